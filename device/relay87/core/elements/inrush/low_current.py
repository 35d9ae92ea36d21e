"""Low-current blocking: an inrush rests near zero for a quarter of every cycle (Guzmán Figure 11).

Each such gap blocks the phase for a cycle. The quiet before a fault is one too, so a fault waits
that long.

Bounds. Only comparisons and two counters that stop.
"""

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer, PickupTimer
from relay87.core.stage import Config, Stage
from relay87.core.units import cycles


class LowCurrent(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.differential = bus.signal("differential")
        self.level: int = settings["level"]
        self.gap = [PickupTimer(cycles(0.25)) for _ in range(bus.phases)]
        self.block = [DropoutTimer(cycles(1)) for _ in range(bus.phases)]
        self.pickup = bus.flag("pickup")
        self.shape = bus.flag("shape")
        self.state = bus.state

    def step(self) -> None:
        blocked = 0
        for n in range(self.phases):
            in_a_gap = self.gap[n].run(abs(self.differential[n]) <= self.level)
            if self.block[n].run(in_a_gap):
                blocked |= 1 << n
        self.shape.phases = blocked & self.pickup.phases
        self.state.held |= self.shape.phases


build = LowCurrent
