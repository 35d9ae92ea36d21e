"""Gaps: a saturating core, the transformer's or a CT's, rests once a cycle. A fault never does.

A gap is four samples in which all phases are near zero, give or take the error of the through
current, or one in which they are all low and flat, as behind a CT that has lost the dc.

A gap in the last cycle holds 87R, however little harmonic there is, unless the current is a pure
sine, or is heavy and alike in both half waves, as a fault is through a CT that ac saturates.
During an external fault a gap holds for 1.4 cycles, and holds 87U too.

Second and fifth harmonic that are too much over the phases together also hold 87R, since one phase
of an inrush can have almost none.

Bounds. Sums of three magnitudes are below 2^20.5 and K is Q6, at most 20: below 2^30.8.
"""

from relay87.core.bus import Bus
from relay87.core.logic import PickupTimer, total
from relay87.core.signals import Shape, Through
from relay87.core.stage import Config, Stage
from relay87.core.units import CYCLE, cycles, magnitude, sample, times

WHOLE_CYCLE = CYCLE + 1
LONG = cycles(1.375)  # as an external fault clears, one saturation can run into the next
_NOISE = sample(0.098)


class Gaps(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.shape = bus.share(Shape)
        self.through = bus.share(Through)
        self.operate = bus.magnitude("differential")
        self.second = bus.magnitude("differential", 2)
        self.fifth = bus.magnitude("differential", 5)
        self.k2: int = settings["second"]
        self.k5: int = settings["fifth"]
        self.heavy = magnitude(2) if bus.phases == 3 else magnitude(1.25)
        self.near_zero = PickupTimer(4)
        self.smooth = PickupTimer(25)  # with the nine samples that a kink spans, over a cycle
        self.flattest = 0  # the least swing since the last gap
        self.flattest_age = 0
        self.doubt = 0  # grows while a pickup is held
        self.pickup = bus.flag("pickup")
        self.external = bus.flag("external")
        self.held = bus.flag("shape")

    def step(self) -> None:
        shape = self.shape
        operate = shape.total_operate = total(self.operate)
        shape.total_second = total(self.second)
        second = shape.total_second * self.k2 >> 6
        self.find_gap(operate)
        clear = False
        if self.is_excused(operate, second):
            fifth = total(self.fifth) * self.k5 >> 6
            clear = second + fifth // 2 <= operate and fifth + second // 2 <= operate
        self.hold(clear)

    def find_gap(self, operate: int) -> None:
        shape = self.shape
        # Near zero: 3/32 of the operate current (Q12, where samples are Q10), noise, and 16% of
        # the through current, which is half of what flows.
        near = operate // 32
        near = times(near, 3 / 4) + min(near, _NOISE) + times(self.through.flowing, 5 / 64)
        # Flat: a swing of under 5/8 of the operate current, at a level below that current.
        swing = shape.swing if shape.level < operate // 4 else operate + shape.level
        if swing <= self.flattest or shape.since_gap == 0:
            self.flattest, self.flattest_age = swing, 0
        elif self.flattest_age < WHOLE_CYCLE:
            self.flattest_age += 1
        if self.near_zero.run(shape.level <= near) or shape.event_age == 1:
            shape.since_gap = 0
        elif self.flattest <= times(operate, 5 / 32):
            # What was no gap beside a small current becomes one when the current has grown.
            shape.since_gap = self.flattest_age
            self.flattest, self.flattest_age = swing, 0
        elif shape.since_gap < LONG:
            shape.since_gap += 1

    def is_excused(self, operate: int, second: int) -> bool:
        shape, external = self.shape, self.external.phases
        pure = self.smooth.run(shape.kink <= _NOISE + operate // 32) and shape.dc < operate
        if pure or shape.since_gap >= (LONG if external else WHOLE_CYCLE):
            return True
        if external:
            self.state.unrestrained = 0
            return False
        alike = shape.since_gap <= cycles(0.5) and 2 * shape.dc < operate and 2 * second < operate
        return alike and operate > self.heavy

    def hold(self, clear: int) -> None:
        """An inrush can look clear for a moment as a CT saturates. So what has been held for
        more than its first cycle must then stay clear for a while."""
        held = self.pickup.phases
        if not held:
            self.doubt = 0
        elif not clear:
            self.doubt = self.doubt + 1 if self.doubt < LONG else LONG + WHOLE_CYCLE
        elif self.doubt > LONG and not self.through.through_fault:
            self.doubt -= 1
        else:
            held = 0
        self.held.phases = held
        self.state.held |= held


build = Gaps
