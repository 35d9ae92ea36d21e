"""A harmonic of the differential current, weighted by K = 100 / its percentage.

Bounds. A harmonic is below 2^18.9 (116 pu in Q12) and K is Q7, at most 20: a product is below
2^30.3 and a term below 2^23.3.
"""

from relay87.core.bus import Bus
from relay87.core.stage import Part


class Term(Part):
    def __init__(self, bus: Bus, harmonic: int, k: int) -> None:
        self.harmonic = bus.magnitude("differential", harmonic)
        self.k = k

    def of(self, phase: int) -> int:
        return self.harmonic[phase] * self.k >> 7
