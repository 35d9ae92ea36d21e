"""The other measures of restraint current (Guzmán eq. 2, 4 and 6).

    max:         Irt = the largest of the windings' magnitudes
    difference:  Irt = k |I1 - I2|
    rectified:   Irt = k times the unfiltered mean of |i1| + |i2| + |i3|, as in a rectifier relay

Bounds. A part of a phasor difference is below 2^19.9, and is multiplied by at most 2^10.
A cycle of rectified samples sums to less than 2^23.1, and loses 4 bits before it is scaled.
"""

from relay87.core.bus import Bus
from relay87.core.logic import CycleSum
from relay87.core.stage import Config, Stage, inline
from relay87.core.units import times

_MEAN_TO_RMS = 569 / 256  # 1/16 of 32 rectified samples of a sine, to its magnitude


class Maximum(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.windings = [bus.magnitude(name) for name in bus.windings]
        self.restraint = bus.signal("restraint")

    def step(self) -> None:
        for n in range(self.phases):
            largest = 0
            for current in self.windings:
                largest = max(largest, current[n])
            self.restraint[n] = largest


@inline
def hypotenuse(high: int, low: int) -> int:
    if low > high:
        high, low = low, high
    if high:
        # The root of 1 + r^2, for r = low / high in Q10, as a cubic in r: within 0.1%.
        r = (low << 10) // high
        high += low * (r * (541 - (r * 116 >> 10)) >> 10) >> 10
    return high


class Difference(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.first = [bus.phasor("winding0", n) for n in range(bus.phases)]
        self.second = [bus.phasor("winding1", n) for n in range(bus.phases)]
        self.k: int = settings["k"]
        self.restraint = bus.signal("restraint")

    def step(self) -> None:
        for n in range(self.phases):
            first, second = self.first[n], self.second[n]
            re = (first[0] // 2 - second[0] // 2) >> 11
            im = (first[1] // 2 - second[1] // 2) >> 11
            self.restraint[n] = hypotenuse(abs(re), abs(im)) * self.k >> 10


class Rectified(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.phases = bus.phases
        self.state = bus.state
        self.windings = [bus.signal(name) for name in bus.windings]
        self.k: int = settings["k"]
        self.rectified = bus.shared("rectified", 3)
        self.sums = [CycleSum() for _ in range(bus.phases)]
        self.cycle = bus.shared("rectified positive", 3)
        self.restraint = bus.signal("restraint")

    def step(self) -> None:
        for n in range(self.phases):
            rectified = 0
            for current in self.windings:
                rectified += abs(current[n])
            self.rectified[n] = rectified * self.k >> 10
            self.cycle[n] = self.sums[n].add(self.rectified[n], self.state.clock)
            self.restraint[n] = times(self.cycle[n] // 16, _MEAN_TO_RMS)


KINDS = {"max": Maximum, "difference": Difference, "rectified": Rectified}
