"""Blocking on a signal composed of several harmonics, each already weighted by its K.

    blocked:  Iop < Ich                                          (Guzmán eq. 18)
    sum:   Ich = the sum over phases and harmonics               (eq. 14)
    mean:  Ich = 1/3 of the sum of each phase's rms, Ihn         (eq. 15 and 16)
    rms:   Ich = 1/3 of the root of the sum of Ihn squared       (eq. 17)
    own:   Ich = the sum over this phase's harmonics

Sharp and Glassburn's unit (eq. 11) is "own" with negative weights on all but the second harmonic.

Bounds. Weighted harmonics are as in harmonic_restraint. Before squaring, one is limited to 116 pu
and taken to Q7, below 2^13.9, so nine squares sum to less than 2^31.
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
_LIMIT = const(475136)

_PHASES = const(0)
_FIRST = const(1)
_KIND = const(2)
_OPERATE = const(3)
_PARTS = const(4)  # each phase's share of Ich
_PICKUP = const(5)
_EVEN = const(6)
_HELD = const(7)

# A term
_NEXT = const(0)
_HARMONIC = const(1)
_K = const(2)


@micropython.viper
def _root(square: int) -> int:
    root = 0
    bit = 1 << 15
    while bit:
        trial = root | bit
        if trial <= 46340 and trial * trial <= square:
            root = trial
        bit >>= 1
    return root


@micropython.viper
def block_on_composite(m: ptr32) -> object:
    parts = ptr32(m[_PARTS])
    kind = m[_KIND]
    for n in range(m[_PHASES]):
        total = 0
        t = ptr32(m[_FIRST])
        while uint(t):
            term = (ptr32(t[_HARMONIC])[n] * t[_K]) >> 7
            if kind == _MEAN or kind == _RMS:  # noqa: SIM109 (viper has no "in")
                term = (term if term < _LIMIT else _LIMIT) >> 5
                term *= term
            total += term
            t = ptr32(t[_NEXT])
        parts[n] = int(_root(total)) if kind == _MEAN else total

    composite = parts[0] + parts[1] + parts[2]
    if kind == _RMS:
        composite = int(_root(composite))
    if kind == _MEAN or kind == _RMS:  # noqa: SIM109
        composite = (composite << 5) // m[_PHASES]

    blocked = 0
    for n in range(m[_PHASES]):
        if ptr32(m[_OPERATE])[n] < (parts[n] if kind == _OWN else composite):
            blocked |= 1 << n
    blocked &= ptr32(m[_PICKUP])[0]
    ptr32(m[_EVEN])[0] = blocked
    ptr32(m[_HELD])[0] |= blocked


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    terms = [{_HARMONIC: bus.magnitude("differential", h), _K: k} for h, k in settings["terms"]]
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
