"""Four proofs of a fault that comes with harmonics: beside an inrush, or behind a saturating CT.

reverse (flag `collapse`). A core draws its current one way, and what a CT makes of it flows back
only as a tail that decays. So a half wave that is driven against the event's first one, and
returns through zero with no rest, is a fault. With `first` the peak of that first half wave:

    area = the sum, since the last rest, of level - max(that rest's level, 0.3 + first/32 + It/4)
    reverse = area > 2 + 28 noise + first/32

Two limbs that take turns behind saturating CTs can look the same, but then current has flowed
across the first half wave's direction. With X that current, the proof also needs

    the peak of X, which fades in two cycles < max(X + dc - I2 + 5/8 Iop, Iop/4)

heavy (the same flag). A current that flows one way has dc and second harmonic to match its
fundamental. With DC the highest dc since the onset, before any CT lost it, for a quarter cycle:

    Iop > 1.5 + 3/4 DC + I2 + It

unbroken (flag `no-gap`). A sine is driven at every instant of a cycle, larger than saturation
explains. Saturation fills the rests only where a CT has lost the dc, or limbs take turns, and
both leave more second harmonic than goes with the dc:

    root of the least swing > 0.5 + 4 noise + 3/8 Iop + It/8 + 8 max(I2 - 9/32 dc, 0)
                            > 0.5 + 4 noise + 3/8 Iop + It/8 + I2 + 0.5  in a through fault, It > 2

surge (the same flag). An inrush has stood for three cycles, and within one its rests fill up:

    least swing - twice its fading peak of a cycle ago > (0.6 + 8 noise + Iop/4)^2

Where the inputs droop, a wide inrush, with much dc and little second harmonic, may pass for reverse
or unbroken. There a level counts only above Iop - 2 I2 and (DC - dc)/2. The swing must be greater
by 3/8 (2 DC - dc - 4 I2), at most 5/8 Iop; and by all of that if the relay did not see the onset.

Bounds. The wave is taken to Q7, at most 11520, so three products sum to less than 2^28.6, and
`first` times what is explained is below 2^29. An area is at most 288 levels below 2^18.5.
"""

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer, PickupTimer, ago, size, squared
from relay87.core.signals import AFTER_RISE, Event, Shape, Through
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import ALL_PHASES, CYCLE, cycles, magnitude, times

_FIRST_HALF_WAVE = 26  # samples of age within which it peaks
_BURST = 5  # samples for which a switching burst shows in the wave
_SOONEST = cycles(0.75)
_LEAST_FIRST = magnitude(1)
_LEAST_OPERATE = magnitude(0.9)  # overexcitation also flows both ways, but stays below this
_FLOOR = magnitude(0.3)
_RETURNED = magnitude(0.5)
_LEAST_AREA = magnitude(2)
_LEAST_HEAVY = magnitude(1.5)
_LEAST_SWING = magnitude(0.5)
_LEAST_SURGE = magnitude(0.6)
_BEYOND_MOTORS = magnitude(2)
_LARGEST = magnitude(200)  # that can be squared


class Phase(Part):
    def __init__(self, bus: Bus, number: int) -> None:
        self.wave = bus.shared("wave %d" % number, CYCLE)
        self.now = 0
        self.first = 0


class Reverse(Part):
    def __init__(self, bus: Bus) -> None:
        self.state = bus.state
        self.phases = [Phase(bus, n) for n in range(3)]
        self.first = 0
        self.aside = 0  # the fading peak of the current across the first half wave, times `first`
        self.rest = 0
        self.area = 0
        self.width = 0  # of that area, in samples

    def find_first(self, clock: int) -> None:
        """The highest level that lasts longer than a burst, and its direction."""
        level = 0
        for phase in self.phases:
            new, old = phase.wave[clock], ago(phase.wave, clock, _BURST)
            if new ^ old >= 0:
                level = max(level, min(size(new), size(old)))
        if level >= self.first:
            self.first = level
            for phase in self.phases:
                phase.first = phase.wave[clock] + ago(phase.wave, clock, _BURST) >> 6

    def is_one_limb(self, shape: Shape, across: int) -> bool:
        first, operate = self.first >> 5, self.state.largest_operate
        explained = shape.dc - shape.second + times(operate, 5 / 8)
        return self.aside < max(across + first * (explained >> 5), first * (operate >> 7))

    def follow(self, event: Event, shape: Shape, passing: int, droop: int) -> bool:
        """True as a driven half wave returns through zero."""
        clock = self.state.clock
        if event.age == 1:
            self.first = self.aside = self.rest = self.area = self.width = 0
        if event.age < _FIRST_HALF_WAVE:
            self.find_first(clock)
        level = against = 0
        for phase in self.phases:
            x = ago(phase.wave, clock, 2)  # the instant that `resting` speaks of
            phase.now = x >> 5
            level = max(level, size(x))
            against -= phase.now * phase.first
        a, b = self.phases[0], self.phases[1]
        across = size(a.now * b.first - b.now * a.first)
        self.aside = max(self.aside - self.aside // cycles(2), across)

        proved = False
        if shape.resting:
            self.rest = level if against > 0 else 0
            self.area = self.width = 0
        elif against // 2 > 2 * across - across // 4:  # within 26 degrees: not another limb's
            floor = _FLOOR + max(self.first // 32, droop) + passing // 4
            self.area += max(level - max(self.rest, floor), 0)
            self.width += 1
        elif against < 0 and level > _RETURNED:
            enough = self.area > _LEAST_AREA + 28 * event.noise + self.first // 32
            if enough and self.width > _BURST and event.age >= _SOONEST:
                proved = self.first > _LEAST_FIRST and self.is_one_limb(shape, across)
            self.rest = self.area = self.width = 0
        return proved


class Swing(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.event = bus.share(Event)
        self.through = bus.share(Through)
        self.shape = bus.share(Shape)
        self.reverse = Reverse(bus)
        self.tainted = False
        self.reversed = DropoutTimer(cycles(1.25))
        self.peak_dc = 0
        self.heavy = PickupTimer(cycles(0.25))
        self.swings = [0] * CYCLE
        self.before = 0
        self.standing = PickupTimer(cycles(3.25))
        self.pickup = bus.flag("pickup")
        self.collapse = bus.flag("collapse")
        self.no_gap = bus.flag("no-gap")

    def is_reversed(self) -> bool:
        event, shape, proved = self.event, self.shape, False
        # What began as a CT's error says nothing of the way in which a core will saturate.
        self.tainted = event.age > 0 and (self.tainted or self.through.fault > AFTER_RISE)
        if event.age and not self.tainted:
            droop = self.state.largest_operate - 2 * shape.second
            droop = max(droop, (self.peak_dc - shape.dc) // 2) * shape.droops
            proved = self.reverse.follow(event, shape, self.through.passing, droop)
        if not self.reversed.run(proved) or self.through.fault:
            return False
        return self.state.largest_operate > _LEAST_OPERATE

    def is_heavy(self) -> bool:
        beyond = False
        if self.event.age >= CYCLE and not self.through.age:
            explained = times(self.peak_dc, 3 / 4) + self.shape.second + self.through.passing
            beyond = self.state.largest_operate > _LEAST_HEAVY + explained
        return self.heavy.run(beyond)

    def is_unbroken(self) -> bool:
        shape = self.shape
        enough = _LEAST_SWING + 4 * self.event.noise
        enough += times(self.state.largest_operate, 3 / 8) + self.through.passing // 8
        # An inrush comes with the rise of a load or a motor, and as a through fault is cleared.
        if self.through.fault and self.through.passing > _BEYOND_MOTORS:
            enough += shape.second + magnitude(0.5)
        else:
            enough += 8 * max(shape.second - times(shape.dc, 9 / 32), 0)
            wide = times(self.state.largest_operate, 5 / 8)
            if self.event.age:
                offset = 2 * self.peak_dc - shape.dc - 4 * shape.second
                wide = min(wide, max(times(offset, 3 / 8), 0))
            enough += wide * shape.droops
        return shape.least_swing > squared(min(enough, _LARGEST))

    def is_surging(self) -> bool:
        swing, clock = self.shape.least_swing, self.state.clock
        self.before = max(self.before - self.before // cycles(4), self.swings[clock])
        surge = swing // 2 - self.before
        self.swings[clock] = max(swing, 0)
        if not self.standing.run(self.pickup.phases) or self.through.fault:
            return False
        enough = _LEAST_SURGE + 8 * self.event.noise + self.state.largest_operate // 4
        return surge > squared(enough) // 2

    def step(self) -> None:
        self.collapse.phases = self.no_gap.phases = 0
        self.peak_dc = max(self.peak_dc if self.event.age > 1 else 0, self.shape.dc)
        reverse, heavy, surging = self.is_reversed(), self.is_heavy(), self.is_surging()
        if self.shape.transient and self.pickup.phases | self.through.fault:
            leading = ALL_PHASES & ~self.state.lesser
            if reverse or heavy:
                self.collapse.phases = leading
            if surging or self.is_unbroken():
                self.no_gap.phases = leading


build = Swing
