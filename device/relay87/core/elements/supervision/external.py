"""The external-fault detector: through current that changes before the differential current does.

A CT needs time to saturate, so for the first milliseconds of an external event the windings'
currents change and their sum does not. In an internal fault both change together.

    rise           through change > 0.4 + 3 noise, and twice the differential's, for three samples
    through fault  1.25 cycles after a rise, and 5 after the through current was last above 1.5
    external       that, or 30 cycles after a rise to less than 2.5, whose dc saturates a CT late

Ground current that an earthed winding feeds to a fault outside counts as through current:
compensation removes it, but it saturates CTs all the same. A relay that arms to find more than
plain load has missed the rise, and takes one for granted.

Bounds. Three changes of at most 180 pu in Q10 sum to less than 2^19.1, and a cycle to 2^21.5.
"""

from relay87.core.bus import Bus
from relay87.core.elements.supervision.disturbance import Disturbance
from relay87.core.logic import CountingTimer, size
from relay87.core.signals import AFTER_RISE, FAULT_CURRENT, Event, Through, Winding
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import cycles, magnitude, times

_RISE = magnitude(0.4)
_BALANCED = magnitude(0.25)
_OVERLOAD = magnitude(1.2)
_NO_MOTOR = magnitude(2.5)
_MISMATCH = magnitude(0.17)
_DC = magnitude(0.1)
_ARMING = 2  # samples still to fill
_AFTER_FAULT = cycles(5)


class Terminal(Part):
    def __init__(self, bus: Bus, name: str) -> None:
        self.current = bus.signal(name)
        self.change = bus.change(name)
        self.magnitude = bus.magnitude(name)
        self.winding = bus.share(Winding, name)
        self.cycle_sum = [0, 0, 0]


class External(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.event = bus.share(Event)
        self.through = bus.share(Through)
        self.terminals = [Terminal(bus, name) for name in bus.windings]
        self.operate = bus.magnitude("differential")
        self.phases = bus.phases
        self.own_change = 0  # the differential's, fading, so that its zero crossings do not count
        self.rising = CountingTimer(3)
        self.hold: int = settings["hold"]
        self.swell = 0  # samples left
        self.all_phases = bus.all_phases
        self.external = bus.flag("external")

    def measure_rise(self) -> int:
        """The change of the through current."""
        rise = flowing = passing = 0
        for n in range(self.phases):
            changes = currents = magnitudes = 0
            for terminal in self.terminals:
                change = terminal.change[n]
                terminal.cycle_sum[n] += change
                changes += size(change)
                currents += size(terminal.current[n])
                magnitudes += terminal.magnitude[n]
            rise = max(rise, changes)
            flowing = max(flowing, currents)
            passing = max(passing, magnitudes - self.operate[n])
        self.through.passing = passing // 2
        # Load that an internal fault takes away is a change too, but leaves nothing flowing.
        rise = 2 * rise if rise < 4 * flowing else 0
        if self.phases > 1 and self.state.largest_operate < _BALANCED:
            for terminal in self.terminals:
                rise = max(rise, times(size(terminal.winding.ground), 21 / 32))
        return rise

    def is_unusual(self) -> bool:
        """More than plain load."""
        noise, dc = self.event.noise, 0
        for terminal in self.terminals:
            for n in range(3):
                dc = max(dc, size(terminal.cycle_sum[n]) // 8)
        return (
            self.through.passing > _OVERLOAD
            or self.state.largest_operate > _MISMATCH + noise
            or dc > _DC + noise // 2
        )

    def step(self) -> None:
        event, through = self.event, self.through
        rise = self.measure_rise()
        self.own_change = max(self.own_change - self.own_change // 16, event.change)
        rose = self.rising.run(
            rise > _RISE + 3 * event.noise and rise > 2 * self.own_change and not event.blind
        )
        unseen = self.state.filling == _ARMING and not event.age and self.is_unusual()

        fault, swell = max(through.fault - 1, 0), max(self.swell - 1, 0)
        if (rose and fault <= AFTER_RISE) or unseen:
            swell = self.hold
        if rose:
            fault = max(fault, AFTER_RISE)
        if swell | fault:
            self.external.phases = self.all_phases
            through.age = min(through.age + 1, self.hold)
            if through.passing > FAULT_CURRENT:
                fault = _AFTER_FAULT
        else:
            through.age = 0
        through.fault = fault
        self.swell = 0 if through.passing > _NO_MOTOR else swell


def build(bus: Bus, settings: Config) -> "list[Stage]":
    return [Disturbance(bus), External(bus, settings)]
