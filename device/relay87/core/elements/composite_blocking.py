"""Blocking on a signal composed of several harmonics, each already weighted by its K.

    blocked:  Iop < Ich                                          (Guzmán eq. 18)
    sum:   Ich = the sum over phases and harmonics               (eq. 14)
    mean:  Ich = 1/3 of the sum of each phase's rms, Ihn         (eq. 15 and 16)
    rms:   Ich = 1/3 of the root of the sum of Ihn squared       (eq. 17)
    own:   Ich = the sum over this phase's harmonics

Sharp and Glassburn's unit (eq. 11) is "own" with negative weights on all but the second harmonic.

Bounds. A weighted harmonic is below 2^23.3, as in harmonic_restraint, and there are at most twelve.
Before squaring, all are shifted until the largest is below 2^13: the squares sum to less than 2^30.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_SUM = const(0)
_MEAN = const(1)
_RMS = const(2)
_OWN = const(3)
_KINDS = ("sum", "mean", "rms", "own")

_PHASES = const(0)
_FIRST = const(1)
_KIND = const(2)
_OPERATE = const(3)
_PARTS = const(4)  # each phase's sum of weighted harmonics
_PICKUP = const(5)
_EVEN = const(6)
_HELD = const(7)

# A term
_NEXT = const(0)
_HARMONIC = const(1)
_K = const(2)
_WEIGHTED = const(3)  # K times the harmonic, by phase


@micropython.viper
def _root(square: int) -> int:
    root = 0
    bit = 1 << 14
    while bit:
        trial = root | bit
        if trial * trial <= square:
            root = trial
        bit >>= 1
    return root


@micropython.viper
def _mean_of_roots(m: ptr32, largest: int) -> int:
    shift = 0
    while largest >> shift >= 8192:
        shift += 1
    total = 0
    for n in range(m[_PHASES]):
        squares = 0
        t = ptr32(m[_FIRST])
        while uint(t):
            term = ptr32(t[_WEIGHTED])[n] >> shift
            squares += term * term
            t = ptr32(t[_NEXT])
        total += int(_root(squares)) if m[_KIND] == _MEAN else squares
    if m[_KIND] == _RMS:
        total = int(_root(total))
    return (total << shift) // m[_PHASES]


@micropython.viper
def block_on_composite(m: ptr32) -> object:
    parts = ptr32(m[_PARTS])
    kind = m[_KIND]
    largest = 0
    for n in range(m[_PHASES]):
        total = 0
        t = ptr32(m[_FIRST])
        while uint(t):
            term = (ptr32(t[_HARMONIC])[n] * t[_K]) >> 7
            ptr32(t[_WEIGHTED])[n] = term
            total += term
            if term > largest:
                largest = term
            t = ptr32(t[_NEXT])
        parts[n] = total

    composite = parts[0] + parts[1] + parts[2]
    if kind == _MEAN or kind == _RMS:  # noqa: SIM109 (viper has no "in")
        composite = int(_mean_of_roots(m, largest))

    blocked = 0
    for n in range(m[_PHASES]):
        if ptr32(m[_OPERATE])[n] < (parts[n] if kind == _OWN else composite):
            blocked |= 1 << n
    blocked &= ptr32(m[_PICKUP])[0]
    ptr32(m[_EVEN])[0] = blocked
    ptr32(m[_HELD])[0] |= blocked


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    terms = [
        {_HARMONIC: bus.magnitude("differential", h), _K: k, _WEIGHTED: bus.zeros(3)}
        for h, k in settings["terms"]
    ]
    slots = {
        _PHASES: bus.phases,
        _FIRST: bus.chain(terms),
        _KIND: _KINDS.index(settings["kind"]),
        _OPERATE: bus.magnitude("differential"),
        _PARTS: bus.zeros(3),
        _PICKUP: bus.flag("pickup"),
        _EVEN: bus.flag("even"),
        _HELD: bus.word("held"),
    }
    return [(block_on_composite, bus.block(slots))]
