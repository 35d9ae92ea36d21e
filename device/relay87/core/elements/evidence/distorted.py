"""Faults that come with harmonics: onto an inrush, during an external fault, or behind a
saturating CT. Either evidence releases a phase that has picked up, a little after one cycle.

no-gap: a large new current had no gap in its first cycle, and has the dc of an inrush, which
explains its harmonics. Later cycles do not count, since an inrush loses its gaps once its CTs
saturate. While a through fault flows any 1.4 cycles do, if the current flows both ways, which a
saturated CT's error does not.

collapse: a new current fell twice as fast as it rose, or had no gap, as when a CT
saturates. So does an inrush behind a saturating CT, but an inrush needs the voltage to have been
away, which disturbs the load first. So this counts only after steady load, or if the current was
large in both directions in all its phases, which no inrush is.

A wave with no dc that repeats exactly is a test set's, and is left to the harmonic thresholds.

Bounds. Levels are below 2^18.1 and sums of magnitudes below 2^20.5, times at most 4.
"""

from relay87.core.bus import Bus
from relay87.core.elements.evidence.gaps import LONG, WHOLE_CYCLE
from relay87.core.logic import DropoutTimer
from relay87.core.signals import Shape, Through
from relay87.core.stage import Config, Stage
from relay87.core.trip import NEARLY_FULL
from relay87.core.units import cycles, magnitude, sample

_LOADED = magnitude(0.05)
_STIR = sample(1 / 16)
_LARGE = magnitude(0.75)  # in a phase
_HIGH = sample(3)  # over the phases
_WATCH = cycles(1.875)
_LATE = cycles(0.375)  # of the watch remaining: the second cycle is well under way
_JUDGED = cycles(1.1)  # a cycle, and the ringing of its first instant


class Distorted(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.shape = bus.share(Shape)
        self.through = bus.share(Through)
        self.level1 = self.level2 = 0  # one and two samples ago
        self.lately = 0  # a bit for each of the last eight samples: the load was disturbed
        self.unsteady = DropoutTimer(cycles(8))
        self.watching = 0
        self.in_service = False
        self.rise = self.fall = self.peak = 0
        self.at_onset = 0  # the operate current
        self.external = bus.flag("external")
        self.fifth = bus.flag("fifth")
        self.pickup = bus.flag("pickup")
        self.collapse = bus.flag("collapse")
        self.no_gap = bus.flag("no-gap")

    def step(self) -> None:
        state, shape = self.state, self.shape
        step = shape.level - self.level2
        self.level2, self.level1 = self.level1, shape.level
        load = state.largest_restraint - state.largest_operate
        if state.filling > NEARLY_FULL:
            self.unsteady.left = self.unsteady.delay if load < _LOADED else 0
            self.watching = 0
            return
        # A fault disturbs the load too, so each disturbance counts only from a few samples on.
        disturbed = load < _LOADED or self.through.windings_disturbance > _STIR + load // 8
        self.lately = (self.lately << 1 | disturbed) & 255
        self.unsteady.run(self.lately >> 7)
        watching = self.watch(step)

        # Overexcitation has no gaps either, but it is small and rich in fifth harmonic.
        large = self.pickup.phases & ~self.fifth.phases if state.largest_operate > _LARGE else 0
        operate = shape.total_operate
        transient = 4 * shape.dc > operate or self.through.differential_disturbance > operate // 32
        self.no_gap.phases = large if self.has_no_gap(watching, transient) else 0
        self.collapse.phases = self.collapsed(watching, transient, large)

    def watch(self, step: int) -> int:
        """Returns the samples that were left of the watch."""
        if self.shape.event_age == 1:
            self.watching = _WATCH
            self.in_service = not self.unsteady.left
            self.at_onset = self.shape.total_operate
            self.rise = self.fall = self.peak = 0
        watching = self.watching
        if watching:
            self.watching -= 1
            if step > self.rise:
                self.rise = step
            elif -step > self.fall:
                self.fall = -step
            self.peak = max(self.peak, self.shape.level)
        return watching

    def has_no_gap(self, watching: int, transient: int) -> int:
        shape = self.shape
        operate = shape.total_operate
        grown = watching and 2 * operate > 3 * self.at_onset
        if self.through.through_fault:
            return shape.since_gap == LONG and transient and (grown or 4 * shape.dc < 3 * operate)
        explained = 3 * shape.dc > 2 * shape.total_second + operate // 4
        return shape.since_gap >= WHOLE_CYCLE and grown and watching > _LATE and explained

    def collapsed(self, watching: int, transient: int, large: int) -> int:
        due = _LATE < watching < _WATCH - _JUDGED
        if not (due and transient and self.peak > _HIGH) or self.external.phases:
            return 0
        if self.shape.bipolar or (self.in_service and self.fall > 2 * self.rise):
            return self.pickup.phases
        return large if self.in_service and self.shape.since_gap >= WHOLE_CYCLE else 0


build = Distorted
