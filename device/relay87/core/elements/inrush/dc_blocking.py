"""DC-ratio blocking: an inrush flows one way only.

    blocked:  min(S+, S-) / max(S+, S-) < ratio               (Guzmán eq. 24 and 25)

Bounds. A sum is below 2^21.5. One gains 9 bits; the other loses 3 and is multiplied by the
ratio, which is Q12 and below 1: both stay below 2^30.5.
"""

from relay87.core.bus import Bus
from relay87.core.logic import rounded
from relay87.core.stage import Config, Stage


class DcBlocking(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.positive = bus.signal("differential positive")
        self.negative = bus.signal("differential negative")
        self.ratio: int = settings["ratio"]
        self.pickup = bus.flag("pickup")
        self.dc = bus.flag("dc")
        self.state = bus.state

    def step(self) -> None:
        blocked = 0
        for n in range(self.phases):
            lesser = min(self.positive[n], self.negative[n])
            greater = max(self.positive[n], self.negative[n])
            if lesser << 9 < rounded(greater, 3) * self.ratio:
                blocked |= 1 << n
        self.dc.phases = blocked & self.pickup.phases
        self.state.held |= self.dc.phases


build = DcBlocking
