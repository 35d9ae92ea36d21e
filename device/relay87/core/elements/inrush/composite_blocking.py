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

from relay87.core.bus import Bus
from relay87.core.elements.inrush.terms import Term
from relay87.core.logic import total
from relay87.core.stage import Config, Stage, inline

_KINDS = ("sum", "mean", "rms", "own")
_SUM = _KINDS.index("sum")
_MEAN = _KINDS.index("mean")
_OWN = _KINDS.index("own")
_SQUARABLE = 1 << 13


@inline
def root(square: int) -> int:
    found = 0
    bit = 1 << 14
    while bit:
        if (found | bit) * (found | bit) <= square:
            found |= bit
        bit >>= 1
    return found


class CompositeBlocking(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.terms = [Term(bus, h, k) for h, k in settings["terms"]]
        self.kind = _KINDS.index(settings["kind"])
        self.operate = bus.magnitude("differential")
        self.own = [0, 0, 0]  # each phase's sum of terms
        self.pickup = bus.flag("pickup")
        self.even = bus.flag("even")
        self.state = bus.state

    def step(self) -> None:
        largest = 0
        for n in range(self.phases):
            own = 0
            for term in self.terms:
                own += term.of(n)
                largest = max(largest, term.of(n))
            self.own[n] = own
        added = self.kind == _SUM or self.kind == _OWN
        composite = total(self.own) if added else self.by_squares(largest)
        blocked = 0
        for n in range(self.phases):
            if self.operate[n] < (self.own[n] if self.kind == _OWN else composite):
                blocked |= 1 << n
        self.even.phases = blocked & self.pickup.phases
        self.state.held |= self.even.phases

    def by_squares(self, largest: int) -> int:
        shift = 0
        while largest >> shift >= _SQUARABLE:
            shift += 1
        composite = 0
        for n in range(self.phases):
            squares = 0
            for term in self.terms:
                scaled = term.of(n) >> shift
                squares += scaled * scaled
            composite += root(squares) if self.kind == _MEAN else squares
        if self.kind != _MEAN:
            composite = root(composite)
        return (composite << shift) // self.phases


build = CompositeBlocking
