"""The external-fault detector: through current that rises before any differential current.

A CT needs time to saturate, so for the first milliseconds of an external fault the windings'
currents change and their sum does not. In an internal fault both change together. A change is a
sample less the one a cycle before, summed in absolute value over the phases. Ground current
that an earthed winding feeds to a fault outside counts as through current: compensation removes
it, but it saturates CTs all the same.

The verdict stands for `hold` samples after the last such rise, and for as long as the through
current is well above load, which also covers the fault's clearing and the recovery inrush.

Bounds. Nine changes of at most 180 pu in Q10 and the ground currents sum to less than 2^21.
"""

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer, PickupTimer, size, total_size
from relay87.core.signals import Through, Winding
from relay87.core.stage import Config, Part, Stage
from relay87.core.trip import NEARLY_FULL
from relay87.core.units import cycles, magnitude, sample

_RISE = sample(1.5)  # which is 0.75 pu passing through one phase
_THROUGH_FAULT = magnitude(1.5)
_BALANCED = magnitude(0.25)


class Terminal(Part):
    def __init__(self, bus: Bus, name: str) -> None:
        self.current = bus.signal(name)
        self.change = bus.change(name)
        self.winding = bus.share(Winding, name)


class External(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.through = bus.share(Through)
        self.terminals = [Terminal(bus, name) for name in bus.windings]
        self.three_phase = bus.phases == 3
        self.change = bus.change("differential")
        self.peak = 0  # of that change, decaying, so that its zero crossings do not count
        self.rising = PickupTimer(2)
        self.carrying = DropoutTimer(cycles(1.5))
        self.hold: int = settings["hold"]
        self.remaining = 0
        self.all_phases = bus.all_phases
        self.external = bus.flag("external")

    def measure(self) -> int:
        """Returns the rise of the through current."""
        rise = flowing = ground = 0
        for terminal in self.terminals:
            disturbance = total_size(terminal.change)
            terminal.winding.disturbance = disturbance
            rise += disturbance
            flowing += total_size(terminal.current)
            ground += size(terminal.winding.ground)
        ground = ground // 2 * self.three_phase
        self.through.differential_disturbance = total_size(self.change)
        self.through.windings_disturbance = rise
        self.through.flowing = flowing + ground
        # A standing ground fault inside has no change either.
        return rise + ground if self.state.largest_operate < _BALANCED else rise

    def step(self) -> None:
        state, through = self.state, self.through
        rise = self.measure()
        self.peak = max(self.peak - self.peak // 16, through.differential_disturbance)
        heavy = state.largest_restraint - state.largest_operate // 2 > _THROUGH_FAULT
        if state.filling > NEARLY_FULL:
            self.peak = rise = 0
            if state.filling == NEARLY_FULL + 1 and heavy and not self.remaining:
                self.remaining = through.external_age = self.hold  # it began while we were blind

        passing = heavy and self.remaining
        through.through_fault = self.carrying.run(passing)
        # Load that an internal fault takes away is a change too, but leaves nothing flowing.
        rising = rise > _RISE and 4 * self.peak < rise < 4 * through.flowing
        if self.rising.run(rising) or passing:
            self.remaining = self.hold
        if self.remaining:
            self.remaining -= 1
            self.external.phases = self.all_phases
            through.external_age = min(through.external_age + 1, self.hold)
        else:
            through.external_age = 0


build = External
