"""The restraint of the GE BDD and STD relays, which rectify all that is not fundamental.

    Iop > f(Irt) + H,    H = the largest Kh Ih + 1/8 of the others + Kdc (|dc| - allowance Iop)

A rectifier follows the largest harmonic and adds little of the rest. The notch filter passes dc.
It also rings at any sudden change, which H imitates by falling no faster than 1/64 a sample.

Bounds. A term is below 2^23.3, as in harmonic_restraint. The dc is below 2^18.5 in Q12, and Kdc and
the allowance are Q8, at most 1. With ten terms H is below 2^24.5, and gains five bits.
"""

from relay87.core.bus import Bus
from relay87.core.elements.inrush.terms import Term
from relay87.core.stage import Config, Stage


class RectifierRestraint(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.terms = [Term(bus, h, k) for h, k in settings["terms"]]
        self.operate = bus.magnitude("differential")
        self.slope_term = bus.signal("slope term")
        self.positive = bus.signal("differential positive")
        self.negative = bus.signal("differential negative")
        self.k_dc: int = settings["dc"]
        self.dc_allowance: int = settings["dc_allowance"]
        self.ringing = [0, 0, 0]  # 32 H, so that it falls at the true rate
        self.harmonic_term = bus.signal("harmonic term")
        self.pickup = bus.flag("pickup")
        self.restrained = bus.flag("restraint")

    def harmonics(self, n: int) -> int:
        every = largest = 0
        for term in self.terms:
            weighted = term.of(n)
            every += weighted
            largest = max(largest, weighted)
        return largest + (every - largest) // 8

    def dc(self, n: int) -> int:
        mean = (self.positive[n] - self.negative[n]) // 8  # of 32 samples, as a magnitude
        excess = abs(mean) - (self.operate[n] * self.dc_allowance >> 8)
        return max(excess, 0) * self.k_dc >> 8

    def step(self) -> None:
        restrained = 0
        for n in range(self.phases):
            ringing = self.ringing[n]
            ringing = max(ringing - ringing // 64, 32 * (self.harmonics(n) + self.dc(n)))
            self.ringing[n] = ringing
            self.harmonic_term[n] = ringing // 32
            if self.operate[n] <= self.slope_term[n] + self.harmonic_term[n]:
                restrained |= 1 << n
        self.restrained.phases = restrained & self.pickup.phases


build = RectifierRestraint
