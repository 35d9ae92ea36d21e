"""One-cycle sums of the differential current's positive and negative samples (Guzmán eq. 20-23).

Samples within the dead band count in neither. What is added is taken away a cycle later, so the
sums cannot drift. A sine of 1 pu rms gives 14.4 pu in each.

Bounds. 32 samples of at most 90 pu in Q10: below 2^21.5.
"""

from relay87.core.bus import Bus
from relay87.core.stage import Config, Stage
from relay87.core.units import CYCLE


class HalfWaveSums(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.state = bus.state
        self.differential = bus.signal("differential")
        self.dead_band: int = settings["dead_band"]
        self.rings = [bus.zeros(CYCLE) for _ in range(bus.phases)]
        self.positive = bus.signal("differential positive")
        self.negative = bus.signal("differential negative")

    def step(self) -> None:
        clock = self.state.clock
        for n in range(self.phases):
            new = self.differential[n]
            if new >= self.dead_band:
                self.positive[n] += new
            elif new <= -self.dead_band:
                self.negative[n] -= new
            else:
                new = 0
            ring = self.rings[n]
            old = ring[clock]
            ring[clock] = new
            if old > 0:
                self.positive[n] -= old
            else:
                self.negative[n] += old


build = HalfWaveSums
