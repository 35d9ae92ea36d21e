"""Low-current blocking: an inrush rests near zero for a quarter of every cycle (Guzmán Figure 11).

Each such gap blocks the phase for a cycle. The quiet before a fault is one too, so a fault waits
that long.

Bounds. Only comparisons and two counters that stop.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_QUARTER_CYCLE = const(8)
_CYCLE = const(32)

_PHASES = const(0)
_DIFFERENTIAL = const(1)
_LEVEL = const(2)
_GAP = const(3)  # samples so far in this gap
_REMAINING = const(4)  # samples for which the last gap still blocks
_PICKUP = const(5)
_SHAPE = const(6)
_HELD = const(7)


@micropython.viper
def block_on_gaps(m: ptr32) -> object:
    gap = ptr32(m[_GAP])
    remaining = ptr32(m[_REMAINING])
    blocked = 0
    for n in range(m[_PHASES]):
        x = ptr32(m[_DIFFERENTIAL])[n]
        if x > m[_LEVEL] or x < -m[_LEVEL]:
            gap[n] = 0
        elif gap[n] < _QUARTER_CYCLE:
            gap[n] += 1
        if gap[n] == _QUARTER_CYCLE:
            remaining[n] = _CYCLE
        if remaining[n]:
            remaining[n] -= 1
            blocked |= 1 << n
    blocked &= ptr32(m[_PICKUP])[0]
    ptr32(m[_SHAPE])[0] = blocked
    ptr32(m[_HELD])[0] |= blocked


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _PHASES: bus.phases,
        _DIFFERENTIAL: bus.signal("differential"),
        _LEVEL: settings["level"],
        _GAP: bus.zeros(3),
        _REMAINING: bus.zeros(3),
        _PICKUP: bus.flag("pickup"),
        _SHAPE: bus.flag("shape"),
        _HELD: bus.word("held"),
    }
    return [(block_on_gaps, bus.block(slots))]
