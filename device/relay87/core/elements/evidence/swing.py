"""Two proofs of a fault that comes with harmonics: beside an inrush, or behind a saturating CT.

reverse (flag `collapse`). A core draws its current one way, and what a CT makes of it flows back
only as a tail that decays. So a half wave that is driven against the event's first one, and
returns through zero with no rest, is a fault. With `first` the peak of that first half wave:

    area = the sum, since the last rest, of level - max(that rest's level, 0.3 + first/32 + It/4)
    reverse = area > 2 + 28 noise + first/32

unbroken (flag `no-gap`). A sine is driven at every instant of a cycle, larger than saturation
with so much second harmonic explains. A CT's tail fills the rests only as it loses the dc:

    root of the least swing > 5 I2 + Iop/4 - 5/16 dc + 0.5 + It/8
                            >   I2 + Iop/2 -  1/4 dc + 1   + It/8      in a through fault

Bounds. The wave is taken to Q7, at most 11520, so three products sum to less than 2^28.6. An area
is at most 288 levels below 2^18.5.
"""

from relay87.core.bus import Bus
from relay87.core.logic import ago, size, squared
from relay87.core.signals import Event, Shape, Through
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import ALL_PHASES, CYCLE, cycles, magnitude, times

_FIRST_HALF_WAVE = 26  # samples of age within which it peaks
_SOONEST = cycles(0.75)
_LEAST_FIRST = magnitude(1)
_LEAST_TOP = magnitude(0.9)  # overexcitation also flows both ways, but stays below this
_FLOOR = magnitude(0.3)
_RETURNED = magnitude(0.5)
_LEAST_AREA = magnitude(2)
_LARGEST = magnitude(200)


class Phase(Part):
    def __init__(self, bus: Bus, number: int) -> None:
        self.wave = bus.shared("wave %d" % number, CYCLE)
        self.now = 0
        self.first = 0


class Reverse(Part):
    def __init__(self, bus: Bus) -> None:
        self.phases = [Phase(bus, n) for n in range(3)]
        self.first = 0
        self.rest = 0
        self.area = 0
        self.proved = False

    def follow(self, event: Event, shape: Shape, clock: int, passing: int) -> None:
        if event.age == 1:
            self.first = self.rest = self.area = 0
            self.proved = False
        level = 0
        for phase in self.phases:
            x = ago(phase.wave, clock, 2)  # the instant that `resting` speaks of
            phase.now = x >> 5
            level = max(level, size(x))
        peaking = event.age < _FIRST_HALF_WAVE and level >= self.first
        against = 0
        for phase in self.phases:
            if peaking:
                self.first, phase.first = level, phase.now
            against -= phase.now * phase.first
        a, b = self.phases[0], self.phases[1]
        across = size(a.now * b.first - b.now * a.first)

        if shape.resting:
            self.rest, self.area = level if against > 0 else 0, 0
        elif against // 2 > 2 * across - across // 4:  # within 26 degrees: not another limb's
            floor = _FLOOR + self.first // 32 + passing // 4
            self.area += max(level - max(self.rest, floor), 0)
        elif against < 0 and level > _RETURNED:
            enough = self.area > _LEAST_AREA + 28 * event.noise + self.first // 32
            if enough and event.age >= _SOONEST and self.first > _LEAST_FIRST:
                self.proved = True
            self.rest = self.area = 0


class Swing(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.event = bus.share(Event)
        self.through = bus.share(Through)
        self.shape = bus.share(Shape)
        self.reverse = Reverse(bus)
        self.pickup = bus.flag("pickup")
        self.collapse = bus.flag("collapse")
        self.no_gap = bus.flag("no-gap")

    def is_reversed(self) -> bool:
        large = self.shape.top > _LEAST_TOP
        return self.reverse.proved and self.event.age > 0 and large and not self.through.fault

    def is_unbroken(self) -> bool:
        shape, operate = self.shape, self.state.largest_operate
        if self.through.fault:
            enough = shape.second + operate // 2 - shape.dc // 4 + magnitude(1)
        else:
            enough = 5 * shape.second + operate // 4 - times(shape.dc, 5 / 16) + magnitude(0.5)
        enough = min(max(enough + self.through.passing // 8, _RETURNED), _LARGEST)
        return shape.least_swing > squared(enough) and not shape.shrinking

    def step(self) -> None:
        self.collapse.phases = self.no_gap.phases = 0
        if self.event.age:
            self.reverse.follow(self.event, self.shape, self.state.clock, self.through.passing)
        if self.shape.transient and self.pickup.phases | self.through.fault:
            leading = ALL_PHASES & ~self.state.lesser
            if self.is_reversed():
                self.collapse.phases = leading
            if self.is_unbroken():
                self.no_gap.phases = leading


build = Swing
