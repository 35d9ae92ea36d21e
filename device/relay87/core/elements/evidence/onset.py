"""The first cycle of a current that the relay saw begin: a sine that crosses zero is a fault.

A saturated limb draws a piece of a sine in one direction only, and ends it with a kink. For a sine
on any dc, kink = |x0 - x9 - 2.66 (x3 - x6)| is zero. In the phase whose change spans the most:

    smooth     kink < 0.035 span + 6 noise, since the kink of the onset itself has passed
    both ways  each half wave > 0.35 + 0.04 span + 2 noise, and a quarter of the span flows now
    sine       smooth and both ways, with span > 1 + 36 noise, well above the characteristic

87S trips on a change that no inrush can reach in the first third of a cycle.

Bounds. A change is below 2^19.5 and a span below 2^20.5; the largest factor is 681.
"""

from relay87.core.bus import Bus
from relay87.core.logic import ago, size
from relay87.core.signals import Event, Through
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import ALL_PHASES, CYCLE, magnitude, times

_STEEP = 12  # samples of age, as are these
_SETTLED = 15
_CHECKED = _SETTLED - 9  # what came before was not checked for kinks, and may have been a burst
_SOONEST = 20
_LATEST = 27
_LEAST_HALF_WAVE = magnitude(0.35)
_LEAST_SPAN = magnitude(1)


class Phase(Part):
    def __init__(self, bus: Bus, number: int) -> None:
        self.number = number
        self.wave = bus.shared("wave %d" % number, CYCLE)
        self.high = 0
        self.low = 0  # its size

    def kink(self, clock: int) -> int:
        wave = self.wave
        middle = times(ago(wave, clock, 3) - ago(wave, clock, 6), 681 / 256)
        return size(wave[clock] - ago(wave, clock, 9) - middle)


class Onset(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.event = bus.share(Event)
        self.through = bus.share(Through)
        self.phases = [Phase(bus, n) for n in range(bus.phases)]
        self.change = bus.shared("wave change", 3)
        self.operate = bus.magnitude("differential")
        self.slope_term = bus.signal("slope term")
        self.tolerance: int = settings["tolerance"] * 9 // 4  # Q10
        self.minimum: int = settings["minimum"]
        self.too_steep: int = settings["too_steep"]
        self.smooth = True
        self.sine = bus.flag("sine")
        self.trip_87s = bus.flag("87S")

    def is_sine(self) -> bool:
        age, noise = self.event.age, self.event.noise
        span = kink = widest = 0
        for phase in self.phases:
            if age <= _CHECKED:
                phase.high = phase.low = 0
                self.smooth = True
            phase.high = max(phase.high, self.change[phase.number])
            phase.low = max(phase.low, -self.change[phase.number])
            kink = max(kink, phase.kink(self.state.clock))
            if phase.high + phase.low > span:
                span, widest = phase.high + phase.low, phase.number
        if age >= _SETTLED and kink > (span * self.tolerance >> 10) + 6 * noise:
            self.smooth = False
        half_wave = min(self.phases[widest].high, self.phases[widest].low)
        return (
            age >= _SOONEST
            and self.smooth
            and half_wave > _LEAST_HALF_WAVE + times(span, 5 / 128) + 2 * noise
            and size(self.change[widest]) > span // 4
            and span > _LEAST_SPAN + 36 * noise
            and self.operate[widest] > max(self.minimum, times(self.slope_term[widest], 3 / 2))
        )

    def step(self) -> None:
        age, change = self.event.age, self.event.change
        self.sine.phases = self.trip_87s.phases = 0
        if not 0 < age <= _LATEST:
            return
        if self.is_sine() and not self.through.fault:
            self.sine.phases = ALL_PHASES & ~self.state.lesser
        steep = 2 < age <= _STEEP and change // 4 > self.too_steep
        if steep and not (self.through.fault | self.state.veto):
            for n in range(3):
                if size(self.change[n]) >= times(change, 3 / 4):
                    self.trip_87s.phases |= 1 << n


build = Onset
