"""Harmonic restraint: harmonics of the differential current add to the slope.

    Iop > f(Irt) + K2 I2 + K4 I4 + ...                       (Guzmán eq. 7, 9 and 19)

With common restraint, every phase bears the harmonic terms of all three (eq. 10).

Bounds. A harmonic is below 2^18.9 (116 pu in Q12) and K is Q7, at most 20: a product is below
2^30.3 and a term below 2^23.3, so 30 terms sum to less than 2^28.3.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_PHASES = const(0)
_FIRST = const(1)
_COMMON = const(2)
_OPERATE = const(3)
_SLOPE_TERM = const(4)
_HARMONIC_TERM = const(5)
_PICKUP = const(6)
_RESTRAINED = const(7)

# A term
_NEXT = const(0)
_HARMONIC = const(1)
_K = const(2)


@micropython.viper
def restrain(m: ptr32) -> object:
    t = ptr32(m[_FIRST])
    terms = ptr32(m[_HARMONIC_TERM])
    for n in range(m[_PHASES]):
        total = 0
        t = ptr32(m[_FIRST])
        while uint(t):
            total += (ptr32(t[_HARMONIC])[n] * t[_K]) >> 7
            t = ptr32(t[_NEXT])
        terms[n] = total
    restrained = 0
    for n in range(m[_PHASES]):
        total = terms[0] + terms[1] + terms[2] if m[_COMMON] else terms[n]
        if ptr32(m[_OPERATE])[n] <= ptr32(m[_SLOPE_TERM])[n] + total:
            restrained |= 1 << n
    ptr32(m[_RESTRAINED])[0] = restrained & ptr32(m[_PICKUP])[0]


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    terms = [{_HARMONIC: bus.magnitude("differential", h), _K: k} for h, k in settings["terms"]]
    slots = {
        _PHASES: bus.phases,
        _FIRST: bus.chain(terms),
        _COMMON: settings["common"],
        _OPERATE: bus.magnitude("differential"),
        _SLOPE_TERM: bus.signal("slope term"),
        _HARMONIC_TERM: bus.signal("harmonic term"),
        _PICKUP: bus.flag("pickup"),
        _RESTRAINED: bus.flag("restraint"),
    }
    return [(restrain, bus.block(slots))]
