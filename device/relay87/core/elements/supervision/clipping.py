"""Clip supervision: a clipped ADC makes differential current out of a through fault.

Clipping takes current away from a winding, so the error that it makes opposes that winding's
current. While such a sample is in the filters, every current element is vetoed. In an internal
fault the differential current flows with the clipped winding's, and the relay trips.

Bounds. Samples are taken to Q6, at most 5760, and three products sum to less than 2^27.
"""

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer
from relay87.core.stage import Config, Stage, Words
from relay87.core.trip import FILL


class Clipping(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.windings = [bus.signal(name) for name in bus.windings]
        self.differential = bus.signal("differential")
        self.in_the_filters = DropoutTimer(FILL + 1)
        self.all_phases = bus.all_phases
        self.external = bus.flag("external")

    def opposes(self, current: Words) -> bool:
        along = 0
        for n in range(3):
            along += (self.differential[n] >> 4) * (current[n] >> 4)
        return along < 0

    def step(self) -> None:
        false_current = False
        clipped = self.state.clipped
        if clipped:
            for current in self.windings:
                if clipped & 1 and self.opposes(current):
                    false_current = True
                clipped >>= 1
        veto = self.all_phases if self.in_the_filters.run(false_current) else 0
        self.state.veto = self.external.phases = veto


build = Clipping
