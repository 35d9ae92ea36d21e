"""Peak-spacing blocking: the peaks of a fault alternate every half cycle (Rockefeller).

A phase is free only while its last two peaks were of opposite sign and 14 to 19 samples apart,
which is 7.5 to 10 ms at 60 Hz. A peak counts once the current has fallen an eighth below it.

Bounds. Only comparisons, and ages that stop at two cycles.
"""

from relay87.core.bus import Bus
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import cycles

_SOONEST = cycles(14 / 32)
_LATEST = cycles(19 / 32)
_STALE = cycles(7 / 8)  # by now the next peak should have been counted
_OLD = cycles(2)
_COUNTED = -1


class Peaks(Part):
    """Of one phase."""

    def __init__(self) -> None:
        self.sign = 0  # of the lobe in progress, or 0 between lobes
        self.top = 0  # its highest sample so far, until it is _COUNTED
        self.top_age = 0
        self.last_sign = 0
        self.last_age = _OLD
        self.regular = False

    def follow(self, x: int, level: int) -> None:
        self.last_age = min(self.last_age + 1, _OLD)
        self.top_age = min(self.top_age + 1, _OLD)
        height = x * self.sign
        if height >= self.top >= 0:
            self.top, self.top_age = height, 0
        elif self.top > 0 and height < self.top - self.top // 8:
            spacing = self.last_age - self.top_age
            self.regular = self.sign != self.last_sign and _SOONEST <= spacing <= _LATEST
            self.last_sign, self.last_age = self.sign, self.top_age
            self.top = _COUNTED
        sign = 1 if x > level else -1 if x < -level else 0
        if sign != self.sign:
            self.sign, self.top, self.top_age = sign, x * sign, 0


class PeakSpacing(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.differential = bus.signal("differential")
        self.level: int = settings["level"]
        self.peaks = [Peaks() for _ in range(bus.phases)]
        self.pickup = bus.flag("pickup")
        self.shape = bus.flag("shape")
        self.state = bus.state

    def step(self) -> None:
        blocked = 0
        for n in range(self.phases):
            peaks = self.peaks[n]
            peaks.follow(self.differential[n], self.level)
            if not peaks.regular or peaks.last_age > _STALE:
                blocked |= 1 << n
        self.shape.phases = blocked & self.pickup.phases
        self.state.held |= self.shape.phases


build = PeakSpacing
