"""Measures of the differential current's shape, each summed in absolute value over the phases.

With d0 the newest sample and d3, d6, d9 those three, six and nine samples older, and for a sine
of peak A on any dc:

    level      |d0|
    slope      |d0 - d6|                        peaks at 1.11 A
    bend       |d0 - 2 d3 + d6|                 peaks at 0.34 A, where the slope is zero
    kink       |d0 - d9 - 2.66 (d3 - d6)|       zero

So 0.9 slope + 3 bend is never below A while a sine flows, and a kink marks the instant at which a
core enters or leaves saturation. The dc is the mean of the last cycle.

Bounds. A sample is below 2^16.5, so the largest product, in the kink, is below 2^26.9, and a
cycle's sum is below 2^21.5.
"""

from relay87.core.bus import Bus
from relay87.core.logic import ago, size
from relay87.core.signals import Shape
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import times


class Wave(Part):
    """One phase."""

    def __init__(self, bus: Bus, phase: int) -> None:
        self.phase = phase
        self.history = bus.history("differential", phase)
        self.cycle_sum = 0


class Waveform(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.waves = [Wave(bus, n) for n in range(bus.phases)]
        self.change = bus.change("differential")
        self.shape = bus.share(Shape)

    def step(self) -> None:
        clock = self.state.clock
        level = slope = bend = kink = dc = 0
        for wave in self.waves:
            history = wave.history
            d0, d3, d6 = history[clock], ago(history, clock, 3), ago(history, clock, 6)
            level += size(d0)
            slope += size(d0 - d6)
            bend += size(d0 - d3 - d3 + d6)
            kink += size(d0 - ago(history, clock, 9) - times(d3 - d6, 681 / 256))
            wave.cycle_sum += self.change[wave.phase]
            dc += size(wave.cycle_sum)
        shape = self.shape
        shape.level, shape.slope, shape.kink = level, slope, kink
        shape.swing = times(slope, 29 / 32) + 3 * bend
        shape.dc = dc // 8  # the mean of 32 samples, as a magnitude


build = Waveform
