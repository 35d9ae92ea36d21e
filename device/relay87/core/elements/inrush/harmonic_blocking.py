"""Harmonic blocking: a phase is held while a harmonic is too large a part of its current.

    blocked:  I1 < Kh Ih                                      (Guzmán eq. 12 and 13)

The current is the differential one or, in the design that misoperated in Wang's first event, each
winding's. A current below the floor has no say, since the ratio of two noises means nothing.

Bounds. A harmonic is below 2^18.6 and K is Q7, at most 20: below 2^30.
"""

from relay87.core.bus import Bus
from relay87.core.stage import Config, Part, Stage


class Ratio(Part):
    def __init__(self, bus: Bus, name: str, harmonic: int, k: int) -> None:
        self.fundamental = bus.magnitude(name)
        self.harmonic = bus.magnitude(name, harmonic)
        self.k = k
        self.flag = bus.flag("fifth" if harmonic == 5 else "even")


class HarmonicBlocking(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.ratios = [
            Ratio(bus, name, h, k)
            for h, k in settings["terms"]
            for name in (bus.windings if settings["per_winding"] and h != 5 else ["differential"])
        ]
        self.floor: int = settings["floor"]
        self.even = bus.flag("even")
        self.fifth = bus.flag("fifth")
        self.state = bus.state

    def step(self) -> None:
        self.even.phases = self.fifth.phases = 0
        for ratio in self.ratios:
            for n in range(3):
                current = ratio.fundamental[n]
                if ratio.harmonic[n] * ratio.k >> 7 > current > self.floor:
                    ratio.flag.phases |= 1 << n
        self.state.held |= self.even.phases | self.fifth.phases


build = HarmonicBlocking
