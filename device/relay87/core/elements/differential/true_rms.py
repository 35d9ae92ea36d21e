"""The instantaneous unit of the GE relays: 87U on the true rms, dc and harmonics included.

Bounds. A sample is taken to Q6, at most 5760, and 32 squares sum to less than 2^30.
"""

from relay87.core.bus import Bus
from relay87.core.logic import CycleSum, rounded
from relay87.core.stage import Config, Stage


class TrueRms(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.state = bus.state
        self.differential = bus.signal("differential")
        self.squares = [CycleSum() for _ in range(bus.phases)]
        self.threshold: int = settings["threshold"]  # their sum at pickup

    def step(self) -> None:
        for n in range(self.phases):
            x = rounded(self.differential[n], 4)
            if self.squares[n].add(x * x, self.state.clock) > self.threshold:
                self.state.unrestrained |= 1 << n


build = TrueRms
