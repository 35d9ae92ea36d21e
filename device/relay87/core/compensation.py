"""Bring every winding to one phase position, and add them into the differential current.

Each vector group, CT connection and polarity is a circulant matrix, so three numbers describe it:
the weight of a phase's own current, of the next phase's and of the last's. They sum to zero where
zero sequence is removed.

Bounds. Samples are within 67.2 pu (2^16.1); the weights are Q13 and their absolute sum is at most
4/3: a sum of products is below 2^29.5 and a winding's current is within 90 pu. The differential
current is limited to the same.
"""

from relay87.core.bus import Bus
from relay87.core.logic import limited, rounded
from relay87.core.signals import Winding
from relay87.core.stage import Config, Part
from relay87.core.units import sample

_LIMIT = sample(90)


class Matrix(Part):
    def __init__(self, bus: Bus, name: str, row: list[int], number: int) -> None:
        nothing = len(bus.counts)
        self.channel_a = number * bus.phases
        self.channel_b = self.channel_a + 1 if bus.phases == 3 else nothing
        self.channel_c = self.channel_a + 2 if bus.phases == 3 else nothing
        self.own, self.following, self.preceding = row
        self.output = bus.signal(name)
        self.winding = bus.share(Winding, name)

    def row(self, own: int, following: int, preceding: int) -> int:
        return rounded(own * self.own + following * self.following + preceding * self.preceding, 13)

    def turn(self, a: int, b: int, c: int) -> None:
        self.winding.ground = a + b + c
        output = self.output
        output[0] = self.row(a, b, c)
        output[1] = self.row(b, c, a)
        output[2] = self.row(c, a, b)


class Sum(Part):
    def __init__(self, bus: Bus, names: list[str], total: str) -> None:
        self.first = bus.signal(names[0])
        self.second = bus.signal(names[1])
        self.third = bus.signal(names[2] if len(names) > 2 else "nothing")
        self.total = bus.signal(total)

    def add(self) -> None:
        for n in range(3):
            self.total[n] = limited(self.first[n] + self.second[n] + self.third[n], _LIMIT)


class Compensation(Part):
    def __init__(self, bus: Bus, settings: Config) -> None:
        names = bus.windings + bus.voltages
        rows = settings["compensation"] + settings["voltage_compensation"]
        self.matrices = [Matrix(bus, names[n], row, n) for n, row in enumerate(rows)]
        self.samples = bus.samples
        self.sums = [Sum(bus, bus.windings, "differential")]
        if settings["voltage_compensation"]:
            self.sums.append(Sum(bus, bus.voltages, "voltage sum"))

    def step(self) -> None:
        x = self.samples
        for matrix in self.matrices:
            matrix.turn(x[matrix.channel_a], x[matrix.channel_b], x[matrix.channel_c])
        for each in self.sums:
            each.add()
