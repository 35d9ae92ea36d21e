"""DC-ratio blocking: an inrush flows one way only.

    blocked:  min(S+, S-) / max(S+, S-) < threshold           (Guzmán eq. 24 and 25)

Bounds. A sum is below 2^21.5. One gains 9 bits; the other loses 3 and is multiplied by the
threshold, which is Q12 and below 1: both stay below 2^30.5.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_PHASES = const(0)
_POSITIVE = const(1)
_NEGATIVE = const(2)
_THRESHOLD = const(3)
_PICKUP = const(4)
_DC = const(5)
_HELD = const(6)


@micropython.viper
def block_on_dc(m: ptr32) -> object:
    blocked = 0
    for n in range(m[_PHASES]):
        lesser = ptr32(m[_POSITIVE])[n]
        greater = ptr32(m[_NEGATIVE])[n]
        if lesser > greater:
            greater = lesser
            lesser = ptr32(m[_NEGATIVE])[n]
        if lesser << 9 < ((greater + 4) >> 3) * m[_THRESHOLD]:
            blocked |= 1 << n
    blocked &= ptr32(m[_PICKUP])[0]
    ptr32(m[_DC])[0] = blocked
    ptr32(m[_HELD])[0] |= blocked


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _PHASES: bus.phases,
        _POSITIVE: bus.signal("differential positive"),
        _NEGATIVE: bus.signal("differential negative"),
        _THRESHOLD: settings["ratio"],
        _PICKUP: bus.flag("pickup"),
        _DC: bus.flag("dc"),
        _HELD: bus.word("held"),
    }
    return [(block_on_dc, bus.block(slots))]
