"""Semicycle comparison: both half waves must be above the characteristic (Michelson, Wilkinson).

Each is measured as the rms of a sine whose half wave has the same area.

Bounds. A sum is below 2^21.5 and its scale is below 2^9.2: below 2^30.7.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_AREA_TO_RMS = const(569)  # Q11: the sum of a half wave in Q10 to the rms of its sine in Q12

_PHASES = const(0)
_POSITIVE = const(1)
_NEGATIVE = const(2)
_MINIMUM = const(3)
_SLOPE_TERM = const(4)
_PICKUP = const(5)
_SHAPE = const(6)
_HELD = const(7)


@micropython.viper
def block_on_weak_half(m: ptr32) -> object:
    blocked = 0
    for n in range(m[_PHASES]):
        positive = ptr32(m[_POSITIVE])[n]
        negative = ptr32(m[_NEGATIVE])[n]
        weaker = ((positive if positive < negative else negative) * _AREA_TO_RMS) >> 11
        if weaker <= m[_MINIMUM] or weaker <= ptr32(m[_SLOPE_TERM])[n]:
            blocked |= 1 << n
    blocked &= ptr32(m[_PICKUP])[0]
    ptr32(m[_SHAPE])[0] = blocked
    ptr32(m[_HELD])[0] |= blocked


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _PHASES: bus.phases,
        _POSITIVE: bus.signal("differential positive"),
        _NEGATIVE: bus.signal("differential negative"),
        _MINIMUM: settings["pickup"],
        _SLOPE_TERM: bus.signal("slope term"),
        _PICKUP: bus.flag("pickup"),
        _SHAPE: bus.flag("shape"),
        _HELD: bus.word("held"),
    }
    return [(block_on_weak_half, bus.block(slots))]
