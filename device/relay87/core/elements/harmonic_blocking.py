"""Harmonic blocking: a phase is held while a harmonic is too large a part of its current.

    blocked:  I1 < Kh Ih                                      (Guzmán eq. 12 and 13)

The current is the differential one or, in the design that misoperated in Wang's first event, each
winding's. A current below the floor has no say, since the ratio of two noises means nothing.

Bounds. A harmonic is below 2^18.6 and K is Q7, at most 20: below 2^30.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_PHASES = const(0)
_FIRST = const(1)
_FLOOR = const(2)
_EVEN = const(3)
_FIFTH = const(4)
_HELD = const(5)

# A test
_NEXT = const(0)
_FUNDAMENTAL = const(1)
_HARMONIC = const(2)
_K = const(3)
_FLAG = const(4)


@micropython.viper
def block_on_harmonics(m: ptr32) -> object:
    t = ptr32(m[_FIRST])
    n = 0
    ptr32(m[_EVEN])[0] = 0
    ptr32(m[_FIFTH])[0] = 0
    while uint(t):
        blocked = 0
        n = m[_PHASES]
        while n:
            n -= 1
            current = ptr32(t[_FUNDAMENTAL])[n]
            if current > m[_FLOOR] and (ptr32(t[_HARMONIC])[n] * t[_K]) >> 7 > current:
                blocked |= 1 << n
        ptr32(t[_FLAG])[0] |= blocked
        t = ptr32(t[_NEXT])
    ptr32(m[_HELD])[0] |= ptr32(m[_EVEN])[0] | ptr32(m[_FIFTH])[0]


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    tests = [
        {
            _FUNDAMENTAL: bus.magnitude(name),
            _HARMONIC: bus.magnitude(name, h),
            _K: k,
            _FLAG: bus.flag("fifth" if h == 5 else "even"),
        }
        for h, k in settings["terms"]
        for name in (bus.windings if settings["per_winding"] and h != 5 else ["differential"])
    ]
    slots = {
        _PHASES: bus.phases,
        _FIRST: bus.chain(tests),
        _FLOOR: settings["floor"],
        _EVEN: bus.flag("even"),
        _FIFTH: bus.flag("fifth"),
        _HELD: bus.word("held"),
    }
    return [(block_on_harmonics, bus.block(slots))]
