"""Peak-spacing blocking: the peaks of a fault alternate every half cycle (Rockefeller).

A phase is free only while its last two peaks were of opposite sign and 14 to 19 samples apart,
which is 7.5 to 10 ms at 60 Hz. A peak counts once the current has fallen an eighth below it.

Bounds. Only comparisons, and ages that stop at two cycles.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_SOONEST = const(14)
_LATEST = const(19)
_STALE = const(28)  # by now the next peak should have been counted
_OLD = const(64)

_FIRST = const(0)
_DIFFERENTIAL = const(1)
_LEVEL = const(2)
_PICKUP = const(3)
_SHAPE = const(4)
_HELD = const(5)

# A phase
_NEXT = const(0)
_PHASE = const(1)
_SIGN = const(2)  # of the lobe in progress, or 0 between lobes
_TOP = const(3)  # its highest sample so far, or -1 once its peak has been counted
_TOP_AGE = const(4)
_LAST_SIGN = const(5)
_LAST_AGE = const(6)
_REGULAR = const(7)


@micropython.viper
def block_on_spacing(m: ptr32) -> object:
    p = ptr32(m[_FIRST])
    blocked = 0
    while uint(p):
        x = ptr32(m[_DIFFERENTIAL])[p[_PHASE]]
        if p[_LAST_AGE] < _OLD:
            p[_LAST_AGE] += 1
        if p[_TOP_AGE] < _OLD:
            p[_TOP_AGE] += 1

        height = x * p[_SIGN]
        if p[_TOP] >= 0 and height >= p[_TOP]:
            p[_TOP] = height
            p[_TOP_AGE] = 0
        elif p[_TOP] > 0 and height < p[_TOP] - (p[_TOP] >> 3):
            spacing = p[_LAST_AGE] - p[_TOP_AGE]
            p[_REGULAR] = int(p[_SIGN] != p[_LAST_SIGN] and _SOONEST <= spacing <= _LATEST)
            p[_LAST_SIGN] = p[_SIGN]
            p[_LAST_AGE] = p[_TOP_AGE]
            p[_TOP] = -1

        sign = 1 if x > m[_LEVEL] else -1 if x < -m[_LEVEL] else 0
        if sign != p[_SIGN]:
            p[_SIGN] = sign
            p[_TOP] = x * sign
            p[_TOP_AGE] = 0
        if p[_REGULAR] == 0 or p[_LAST_AGE] > _STALE:
            blocked |= 1 << p[_PHASE]
        p = ptr32(p[_NEXT])
    blocked &= ptr32(m[_PICKUP])[0]
    ptr32(m[_SHAPE])[0] = blocked
    ptr32(m[_HELD])[0] |= blocked


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    phases = [
        {_PHASE: n, _SIGN: 0, _TOP: 0, _TOP_AGE: 0, _LAST_SIGN: 0, _LAST_AGE: _OLD, _REGULAR: 0}
        for n in range(bus.phases)
    ]
    slots = {
        _FIRST: bus.chain(phases),
        _DIFFERENTIAL: bus.signal("differential"),
        _LEVEL: settings["level"],
        _PICKUP: bus.flag("pickup"),
        _SHAPE: bus.flag("shape"),
        _HELD: bus.word("held"),
    }
    return [(block_on_spacing, bus.block(slots))]
