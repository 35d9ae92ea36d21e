"""The restraint of the GE BDD and STD relays, which rectify all that is not fundamental.

    Iop > f(Irt) + H,    H = the largest Kh Ih + 1/8 of the others + Kdc (|dc| - allowance Iop)

A rectifier follows the largest harmonic and adds little of the rest. The notch filter passes dc.
It also rings at any sudden change, which H imitates by falling no faster than 1/64 a sample.

Bounds. A term is below 2^23.3, as in harmonic_restraint. The dc is below 2^18.5 in Q12, and Kdc and
the allowance are Q8, at most 1. With ten terms H is below 2^24.5, and gains five bits.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_PHASES = const(0)
_FIRST = const(1)
_OPERATE = const(2)
_SLOPE_TERM = const(3)
_POSITIVE = const(4)
_NEGATIVE = const(5)
_K_DC = const(6)
_DC_ALLOWANCE = const(7)
_HARMONIC_TERM = const(8)
_PICKUP = const(9)
_RESTRAINED = const(10)
_RINGING = const(11)  # H with five more fraction bits, so that it falls at the true rate

# A term
_NEXT = const(0)
_HARMONIC = const(1)
_K = const(2)


@micropython.viper
def restrain(m: ptr32) -> object:
    t = ptr32(m[_FIRST])
    n = m[_PHASES]
    restrained = 0
    while n:
        n -= 1
        total = 0
        largest = 0
        t = ptr32(m[_FIRST])
        while uint(t):
            term = (ptr32(t[_HARMONIC])[n] * t[_K]) >> 7
            total += term
            if term > largest:
                largest = term
            t = ptr32(t[_NEXT])
        total = largest + ((total - largest) >> 3)

        operate = ptr32(m[_OPERATE])[n]
        dc = (ptr32(m[_POSITIVE])[n] - ptr32(m[_NEGATIVE])[n]) >> 3
        dc = (dc if dc > 0 else -dc) - ((operate * m[_DC_ALLOWANCE]) >> 8)
        if dc > 0:
            total += (dc * m[_K_DC]) >> 8

        ringing = ptr32(m[_RINGING])[n]
        ringing -= ringing >> 6
        if ringing < total << 5:
            ringing = total << 5
        ptr32(m[_RINGING])[n] = ringing
        total = ringing >> 5
        ptr32(m[_HARMONIC_TERM])[n] = total
        if operate <= ptr32(m[_SLOPE_TERM])[n] + total:
            restrained |= 1 << n
    ptr32(m[_RESTRAINED])[0] = restrained & ptr32(m[_PICKUP])[0]


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    terms = [{_HARMONIC: bus.magnitude("differential", h), _K: k} for h, k in settings["terms"]]
    slots = {
        _PHASES: bus.phases,
        _FIRST: bus.chain(terms),
        _OPERATE: bus.magnitude("differential"),
        _SLOPE_TERM: bus.signal("slope term"),
        _POSITIVE: bus.signal("differential positive"),
        _NEGATIVE: bus.signal("differential negative"),
        _K_DC: settings["dc"],
        _DC_ALLOWANCE: settings["dc_allowance"],
        _HARMONIC_TERM: bus.signal("harmonic term"),
        _PICKUP: bus.flag("pickup"),
        _RESTRAINED: bus.flag("restraint"),
        _RINGING: bus.zeros(3),
    }
    return [(restrain, bus.block(slots))]
