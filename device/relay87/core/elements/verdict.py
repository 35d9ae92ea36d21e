"""87R and 87U: join pickup, blocking and restraint across the phases, and wait to be sure.

    87R = pickup and not (held or restrained), for `confirm` samples      (Guzmán Figure 17)

Common blocking holds every phase when one is blocked, and two-of-three when two are; a phase's
own blocking holds it in any case. Evidence of a fault releases a phase from all of that.

Bounds. Only masks, and counters that stop.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_PHASES = const(0)
_PICKUP = const(1)
_HELD = const(2)
_RESTRAINED = const(3)
_SINE = const(4)
_VETO = const(5)
_SPREAD = const(6)  # the phases held, for each of the eight patterns of blocked phases
_CONFIRM = const(7)
_TIMERS = const(8)
_RAW_87U = const(9)
_LAST_87U = const(10)
_87R = const(11)
_87U = const(12)
_ENABLED = const(13)  # the phases in which 87R may trip
_COLLAPSE = const(14)
_NO_GAP = const(15)


@micropython.viper
def decide(m: ptr32) -> object:
    n = m[_PHASES]
    timers = ptr32(m[_TIMERS])
    allowed = 7 ^ ptr32(m[_VETO])[0]
    pickup = ptr32(m[_PICKUP])[0] & allowed
    free = pickup & (7 ^ (ptr32(m[_SPREAD])[ptr32(m[_HELD])[0]] | ptr32(m[_RESTRAINED])[0]))
    operated = allowed & (ptr32(m[_SINE])[0] | ptr32(m[_COLLAPSE])[0] | ptr32(m[_NO_GAP])[0])
    while n:
        n -= 1
        if (free >> n) & 1 == 0:
            timers[n] = 1
        elif timers[n] < m[_CONFIRM]:
            timers[n] += 1
        else:
            operated |= 1 << n
    ptr32(m[_87R])[0] = operated & m[_ENABLED]

    # Two samples running, so that one wild sample's passage through the mimic cannot trip.
    unrestrained = ptr32(m[_RAW_87U])[0] & allowed
    ptr32(m[_87U])[0] = unrestrained & m[_LAST_87U]
    m[_LAST_87U] = unrestrained


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    needed = settings["cross_block"]  # how many blocked phases hold them all
    spread = [7 if bin(mask).count("1") >= needed else mask for mask in range(8)]
    slots = {
        _PHASES: bus.phases,
        _PICKUP: bus.flag("pickup"),
        _HELD: bus.word("held"),
        _RESTRAINED: bus.word("flag restraint"),
        _SINE: bus.word("flag sine"),
        _COLLAPSE: bus.word("flag collapse"),
        _NO_GAP: bus.word("flag no-gap"),
        _VETO: bus.word("veto"),
        _SPREAD: bus.table(spread),
        _CONFIRM: settings["confirm"],
        _TIMERS: bus.table([1, 1, 1]),
        _RAW_87U: bus.word("87U"),
        _LAST_87U: 0,
        _87R: bus.flag("87R"),
        _87U: bus.flag("87U"),
        _ENABLED: bus.all_phases * settings["enabled"],
    }
    return [(decide, bus.block(slots))]
