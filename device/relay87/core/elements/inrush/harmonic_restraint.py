"""Harmonic restraint: harmonics of the differential current add to the slope.

    Iop > f(Irt) + K2 I2 + K4 I4 + ...                       (Guzmán eq. 7, 9 and 19)

With common restraint, every phase bears the harmonic terms of all three (eq. 10).

Bounds. A term is below 2^23.3, so 30 of them sum to less than 2^28.3.
"""

from relay87.core.bus import Bus
from relay87.core.elements.inrush.terms import Term
from relay87.core.logic import total
from relay87.core.stage import Config, Stage


class HarmonicRestraint(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.terms = [Term(bus, h, k) for h, k in settings["terms"]]
        self.common: int = settings["common"]
        self.operate = bus.magnitude("differential")
        self.slope_term = bus.signal("slope term")
        self.harmonic_term = bus.signal("harmonic term")
        self.pickup = bus.flag("pickup")
        self.restrained = bus.flag("restraint")

    def step(self) -> None:
        for n in range(self.phases):
            harmonics = 0
            for term in self.terms:
                harmonics += term.of(n)
            self.harmonic_term[n] = harmonics
        restrained = 0
        for n in range(self.phases):
            harmonics = total(self.harmonic_term) if self.common else self.harmonic_term[n]
            if self.operate[n] <= self.slope_term[n] + harmonics:
                restrained |= 1 << n
        self.restrained.phases = restrained & self.pickup.phases


build = HarmonicRestraint
