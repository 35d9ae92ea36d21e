"""Semicycle comparison: both half waves must be above the characteristic (Michelson, Wilkinson).

Each is measured as the rms of a sine whose half wave has the same area.

Bounds. A sum is below 2^21.5 and its scale is below 2^9.2: below 2^30.7.
"""

from relay87.core.bus import Bus
from relay87.core.stage import Config, Stage
from relay87.core.units import times

_AREA_TO_RMS = 569 / 2048  # the sum of a half wave's samples, to the magnitude of its sine


class Semicycle(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.positive = bus.signal("differential positive")
        self.negative = bus.signal("differential negative")
        self.minimum: int = settings["pickup"]
        self.slope_term = bus.signal("slope term")
        self.pickup = bus.flag("pickup")
        self.shape = bus.flag("shape")
        self.state = bus.state

    def step(self) -> None:
        blocked = 0
        for n in range(self.phases):
            weaker = times(min(self.positive[n], self.negative[n]), _AREA_TO_RMS)
            if weaker <= self.minimum or weaker <= self.slope_term[n]:
                blocked |= 1 << n
        self.shape.phases = blocked & self.pickup.phases
        self.state.held |= self.shape.phases


build = Semicycle
