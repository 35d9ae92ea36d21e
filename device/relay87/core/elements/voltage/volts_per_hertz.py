"""24: the core's flux is voltage over frequency; too much of it alarms, and later trips.

The voltage is the highest fundamental of any winding and phase. Frequency tracking keeps 32
samples in a cycle, so the sample period stands for 1 / frequency.

Bounds. A voltage is below 2^15.1 in Q12, and the period in Q12 is below 2^12.5. A timer stops at
its delay, at most ten minutes: below 2^28.2.
"""

from relay87.core import bits
from relay87.core.bus import Bus
from relay87.core.logic import rounded
from relay87.core.stage import Config, Part, Stage


class Level(Part):
    def __init__(self, bus: Bus, flag: str, threshold: int, samples: int) -> None:
        self.threshold = threshold
        self.delay = samples << 8  # in 1/256 of a nominal sample period, since the period varies
        self.elapsed = 0
        self.flag = bus.flag(flag)


class VoltsPerHertz(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.voltages = [bus.magnitude(name) for name in bus.voltages]
        self.levels = [Level(bus, *level) for level in settings["levels"]]
        self.out = bus.out
        self.all_phases = bus.all_phases

    def step(self) -> None:
        highest = 0
        for voltage in self.voltages:
            highest = max(highest, voltage[0], voltage[1], voltage[2])
        period = self.out[bits.PERIOD] >> 4
        flux = highest * period >> 12
        for level in self.levels:
            if flux <= level.threshold:
                level.elapsed = 0
            elif level.elapsed < level.delay:
                level.elapsed += rounded(period, 4)
            level.flag.phases = self.all_phases if level.elapsed >= level.delay else 0


build = VoltsPerHertz
