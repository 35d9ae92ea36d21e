"""The first cycle of a new differential current: a sine that crosses zero is a fault.

A saturated limb draws a piece of a sine in one direction only, and starts and ends it with a kink.
So current that has had no kink since it began, and has flowed both ways in its largest phase, is
no inrush, and no saturating CT either. That is plain after 0.6 to 1 cycle.

It releases a phase that is well above the characteristic. Early in an external fault it also
releases one that the through current's restraint would hide: that is an evolving fault.

87S trips on a sample that no inrush can reach in the first third of a cycle. It must not be
the first of the event, which may be one wild sample.

Bounds. Changes are below 2^17.5 a phase; the largest product is a slope below 2^19.1 times 255.
"""

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer, PickupTimer
from relay87.core.signals import Shape, Through
from relay87.core.stage import Config, Part, Stage
from relay87.core.trip import NEARLY_FULL
from relay87.core.units import CYCLE, cycles, sample, times

_STIR = sample(0.25)  # of change, over the phases
_SETTLED = cycles(11 / 32)  # by now the kink of the onset itself has passed
_SOONEST = cycles(18 / 32)
_LEAST_LOBE = sample(0.195)
_LEAST_SWING = sample(1.25)  # from peak to peak
_BIPOLAR_SWING = sample(7)


class Lobes(Part):
    """The extremes of one phase's change, in this event."""

    def __init__(self, phase: int) -> None:
        self.phase = phase
        self.high = self.low = 0


class Onset(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.shape = bus.share(Shape)
        self.through = bus.share(Through)
        self.change = bus.change("differential")
        self.phases = [Lobes(n) for n in range(bus.phases)]
        self.still = PickupTimer(cycles(0.5))
        self.was_still = False
        self.lately = 0  # a bit for each of the last seven samples: it had a kink
        self.rough = DropoutTimer(CYCLE - _SETTLED)
        self.age = 0  # of the event; 0 when there is none
        self.steepest = 0
        self.kinked = 0
        self.own = self.total = 0  # the event's changes summed: the differential's, the windings'
        self.noise = 24 + 16 * bus.phases
        self.tolerance: int = settings["tolerance"]  # Q8: a kink, over the steepest slope
        self.minimum: int = settings["minimum"]
        self.evolving: int = settings["evolving"]
        self.too_steep: int = settings["too_steep"]
        self.operate = bus.magnitude("differential")
        self.slope_term = bus.signal("slope term")
        self.sine = bus.flag("sine")
        self.trip_87s = bus.flag("87S")

    def step(self) -> None:
        age = self.shape.event_age = self.event_age()
        self.sine.phases = self.trip_87s.phases = 0
        if age:
            self.age = age + 1 if age < CYCLE else 0
            if age == 1:
                self.begin()
            widest = self.follow(age)
            if age < _SETTLED:
                vetoed = self.through.external_age | self.state.veto
                if widest > self.too_steep and age > 1 and not vetoed:
                    self.find_steep()
            elif age >= _SOONEST and widest >= _LEAST_SWING:
                if self.kinked:
                    self.find_bipolar(widest)
                else:
                    self.find_sine(widest, age)

    def event_age(self) -> int:
        through = self.through
        error = times(through.windings_disturbance, 5 / 32)
        quiet = (
            through.differential_disturbance <= _STIR + error or self.state.filling > NEARLY_FULL
        )
        age = 1 if self.was_still and not quiet else self.age
        self.was_still = self.still.run(quiet)
        # A change is measured against the cycle before, so that cycle must have been smooth too.
        # The kink of the onset comes a little before the change is seen, hence the delay.
        self.lately = (self.lately << 1 | (self.shape.kink > _STIR)) & 127
        self.rough.run(self.lately >> 6)
        return age

    def begin(self) -> None:
        self.steepest = self.own = self.total = self.shape.bipolar = 0
        self.kinked = self.rough.left
        for lobes in self.phases:
            lobes.high = lobes.low = 0

    def follow(self, age: int) -> int:
        """Returns the widest swing of any phase."""
        self.own += self.through.differential_disturbance
        self.total += self.through.windings_disturbance
        self.steepest = max(self.steepest, self.shape.slope)
        if age >= _SETTLED and self.shape.kink > self.noise + (self.steepest * self.tolerance >> 8):
            self.kinked = 1
        widest = 0
        for lobes in self.phases:
            x = self.change[lobes.phase]
            if x > lobes.high:
                lobes.high = x
            elif x < lobes.low:
                lobes.low = x
            widest = max(widest, lobes.high - lobes.low)
        return widest

    def find_steep(self) -> None:
        for lobes in self.phases:
            if abs(self.change[lobes.phase]) > self.too_steep:
                self.trip_87s.phases |= 1 << lobes.phase

    def find_bipolar(self, widest: int) -> None:
        self.shape.bipolar = widest > _BIPOLAR_SWING
        for lobes in self.phases:
            swing = lobes.high - lobes.low
            if 3 * swing > widest and (4 * lobes.high < swing or -4 * lobes.low < swing):
                self.shape.bipolar = False

    def find_sine(self, widest: int, age: int) -> None:
        least = _LEAST_LOBE + widest // 32
        evolving = 0 < self.through.external_age < self.evolving and 3 * self.own > self.total
        for lobes in self.phases:
            n = lobes.phase
            # A CT droops, so a small lobe after a large one may be only the tail of an inrush,
            # until a whole cycle has gone by with no kink.
            latest = lobes.high if self.change[n] > 0 else -lobes.low
            both = lobes.high > least and lobes.low < -least
            whole = latest > widest // 4 or age == CYCLE
            if both and whole and lobes.high - lobes.low > widest - widest // 4:
                operate = self.operate[n]
                if operate > self.minimum and (evolving or 2 * operate > 3 * self.slope_term[n]):
                    self.sine.phases |= 1 << n


build = Onset
