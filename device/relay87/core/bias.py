"""The code that each channel reads at zero current.

A high-pass filter would eat the dc of an inrush, which is evidence. So the bias is taken from the
first cycle, if that wave is symmetric about its mean, and afterwards follows only slowly, one
channel a cycle, and only through cycles in which the transformer is quiet.

Bounds. Codes are 18 bits and a sum has 32 of them: below 2^23.
"""

from relay87.core.bus import Bus
from relay87.core.conditioning import CODE_BITS
from relay87.core.logic import limited, rounded
from relay87.core.stage import Config, Part, Words
from relay87.core.units import CYCLE, magnitude

_SYMMETRY = 192  # 3 counts of a 12-bit ADC, for noise
_QUIET_OPERATE = magnitude(0.2) + 1
_QUIET_RESTRAINT = magnitude(2)
_STEP_LIMIT = 8  # an eighth of a 12-bit count at a time


class Input(Part):
    def __init__(self, number: int, centre: int, reach: int) -> None:
        self.number = number
        self.lowest = centre - reach
        self.highest = centre + reach
        self.total = 0  # of the first cycle
        self.least = 1 << CODE_BITS
        self.most = 0

    def allows(self, bias: int) -> bool:
        return self.lowest <= bias <= self.highest

    def note(self, code: int) -> None:
        self.total += code
        self.least = min(self.least, code)
        self.most = max(self.most, code)

    def is_symmetric(self, mean: int) -> bool:
        lopsided = abs((self.most + self.least) // 2 - mean)
        return lopsided <= _SYMMETRY + (self.most - self.least) // 128


class Bias(Part):
    """``offsets`` are calibration, in counts from mid-scale; ``known`` is from ``Relay.bias``."""

    def __init__(self, bus: Bus, settings: Config, offsets: Words, known: Words | None) -> None:
        self.widen: int = CODE_BITS - settings["adc_bits"]
        centres = [(1 << CODE_BITS - 1) + (offset << self.widen) for offset in offsets]
        self.inputs = [
            Input(n, centres[n], channel["bias_range"])
            for n, channel in enumerate(settings["inputs"])
        ]
        self.bias = bus.shared("bias", len(offsets))
        for n, each in enumerate(self.inputs):
            start = known[n] << self.widen >> 8 if known else centres[n]
            self.bias[n] = min(max(start, each.lowest), each.highest)
        self.counts = bus.counts
        self.channels = len(offsets)
        self.state = bus.state
        self.learning = int(not known)
        self.followed = 0  # the channel whose turn it is
        self.error = 0  # its codes less its bias, summed over this cycle
        self.disturbed = 0

    def step(self) -> None:
        if self.learning:
            self.learn()
        else:
            self.follow()

    def learn(self) -> None:
        for each in self.inputs:
            each.note(self.counts[each.number] << self.widen)
            if self.state.clock == CYCLE - 1:
                self.learning = 0
                mean = rounded(each.total, 5)
                if each.is_symmetric(mean) and each.allows(mean):
                    self.bias[each.number] = mean

    def follow(self) -> None:
        state, n = self.state, self.followed
        self.error += (self.counts[n] << self.widen) - self.bias[n]
        if state.largest_operate > _QUIET_OPERATE or state.largest_restraint > _QUIET_RESTRAINT:
            self.disturbed = 1
        if state.clock == CYCLE - 1:
            # An eighth of the mean error.
            bias = self.bias[n] + limited(rounded(self.error, 8), _STEP_LIMIT)
            if not self.disturbed and self.inputs[n].allows(bias):
                self.bias[n] = bias
            self.error = self.disturbed = 0
            self.followed = n + 1 if n + 1 < self.channels else 0
