"""The restraint current: a scaled sum or the maximum of magnitudes (Guzmán eq. 3 and 4).

    Irt = k (|I1| + |I2| + |I3|)      or      max(|I1|, |I2|, |I3|)

Bounds. Three magnitudes of at most 116 pu in Q12 sum to less than 2^20.5; k is Q10, at most 1.
"""

from relay87.core.bus import Bus
from relay87.core.stage import Config, Stage


class ScaledSum(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.first = bus.magnitude("winding0")
        self.second = bus.magnitude("winding1")
        self.third = bus.magnitude("winding2") if len(bus.windings) > 2 else bus.signal("nothing")
        self.k: int = settings["k"]
        self.restraint = bus.signal("restraint")

    def step(self) -> None:
        for n in range(3):
            self.restraint[n] = (self.first[n] + self.second[n] + self.third[n]) * self.k >> 10


def build(bus: Bus, settings: Config) -> Stage:
    if settings["kind"] == "sum":
        return ScaledSum(bus, settings)
    from relay87.core.elements.differential import other_restraints

    return other_restraints.KINDS[settings["kind"]](bus, settings)
