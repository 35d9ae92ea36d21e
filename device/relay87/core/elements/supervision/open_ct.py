"""Open-CT detection: one input falls silent and no other winding notices.

A fault or a breaker changes the current in at least two windings, or adds current to one. When a
CT circuit opens, its current vanishes and the other windings carry on. That needs about 0.15 pu
of load, more on noisy inputs, and takes up to half a cycle, which is sooner than any element.

The flag stands until the channel carries current again. With blocking, it vetoes the current
elements while the operate current is no more than load could explain.

Bounds. Only comparisons, and counters that stop.
"""

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer, size, total, total_size
from relay87.core.signals import Event
from relay87.core.stage import Config, Part, Stage, Words
from relay87.core.trip import FILL, NEARLY_FULL
from relay87.core.units import ALL_PHASES, CYCLE, cycles, magnitude, sample

_SILENT = sample(0.04)
_SOONEST = cycles(0.25)
_MOVED = sample(0.125)
_LOAD = magnitude(1.5)
_LEAST_LOAD = magnitude(0.1)  # a phase


class Ct(Part):
    def __init__(self, channel: int, phase: int) -> None:
        self.channel = channel
        self.bit = 1 << phase
        self.silence = CYCLE  # samples since it last carried current


class CtSet(Part):
    """Of one winding."""

    def __init__(self, bus: Bus, number: int) -> None:
        self.cts = [Ct(number * bus.phases + n, n) for n in range(bus.phases)]
        self.change = bus.change(bus.windings[number])
        self.moving = 0  # the sizes of that change, over the phases and about four samples
        self.magnitude = bus.magnitude(bus.windings[number])
        self.calm = 0  # samples since its current last changed
        self.open = 0

    def listen(self, samples: Words, suspect: int, noise: int) -> None:
        for ct in self.cts:
            if size(samples[ct.channel]) > _SILENT + 3 * noise:
                if not ct.silence:
                    self.open &= ~ct.bit
                ct.silence = 0
            elif ct.silence < CYCLE:
                ct.silence += 1
                if suspect and ct.silence >= _SOONEST:
                    self.open |= ct.bit


class OpenCt(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.event = bus.share(Event)
        self.sets = [CtSet(bus, n) for n in range(len(bus.windings))]
        self.others = len(bus.windings) - 1
        self.samples = bus.samples
        self.least_load = _LEAST_LOAD * bus.phases
        self.others_carry_on = False  # at the last sample
        self.in_the_filters = DropoutTimer(FILL)
        self.blocks: int = settings["blocks"]
        self.open_ct = bus.flag("open-ct")

    def step(self) -> None:
        moderate = self.state.largest_operate < _LOAD
        noise = self.event.noise // 4  # as a sample
        calm = loaded = found = 0
        for each in self.sets:
            each.moving += (total_size(each.change) - each.moving) // 4
            if self.state.filling > NEARLY_FULL:
                each.moving = 0
            if each.moving > _MOVED + 4 * noise:
                each.calm = 0
            elif each.calm < CYCLE:
                each.calm += 1
            else:
                calm += 1
                loaded |= total(each.magnitude) > self.least_load
            each.listen(self.samples, self.others_carry_on and moderate and not each.calm, noise)
            found |= each.open
        self.others_carry_on = calm == self.others and loaded != 0
        self.open_ct.phases = found
        if self.in_the_filters.run(found) and self.blocks and moderate:
            self.state.veto = ALL_PHASES


build = OpenCt
