"""The code that each channel reads at zero current.

A high-pass filter would eat the dc of an inrush, which is evidence. So the bias is taken from the
first cycle, if that wave is symmetric about its mean, and afterwards follows only slowly, one
channel a cycle, and only through cycles in which the transformer is quiet.

Bounds. Codes are 18 bits and a sum has 32 of them, or of their differences: below 2^24.
"""

from relay87.core.bus import Bus
from relay87.core.conditioning import CODE_BITS
from relay87.core.logic import limited, rounded, size
from relay87.core.stage import Config, Part, Words
from relay87.core.units import CYCLE, magnitude, sample

_SYMMETRY = 192  # 3 counts of a 12-bit ADC, for noise
_QUIET_OPERATE = magnitude(0.2) + 1
_QUIET_RESTRAINT = magnitude(2)
_STEP_LIMIT = 8  # an eighth of a 12-bit count at a time

# A board's inputs are noisy, and their zeros further off.
_NOISY_STEP_LIMIT = 32
_NOISY_OPERATE = 24  # samples of a cycle in which noise alone may lift the operate current
_BEYOND_NOISE = magnitude(0.5)
_WIDEST = sample(8)  # from peak to peak: in more than load, dc is the current's own


class Input(Part):
    def __init__(self, number: int, centre: int, channel: Config, noisy: int) -> None:
        reach: int = channel["bias_range"]
        self.number = number
        self.lowest = centre - reach
        self.highest = centre + reach
        self.total = 0  # of the first cycle
        self.least = 1 << CODE_BITS
        self.most = 0
        self.widest = (_WIDEST << channel["shift"]) // channel["gain"] if noisy else 1 << CODE_BITS
        self.noisy = noisy
        self.last = centre
        self.slope = 0
        self.kinks = 0  # the sizes of its second differences, about twice the noise each

    def allows(self, bias: int) -> bool:
        return self.lowest <= bias <= self.highest

    def note(self, code: int, clock: int) -> None:
        slope = code - self.last
        if clock >= 2:
            self.kinks += size(slope - self.slope)
        self.last, self.slope = code, slope
        self.total += code
        self.least = min(self.least, code)
        self.most = max(self.most, code)

    def is_symmetric(self, mean: int) -> bool:
        lopsided = abs((self.most + self.least) // 2 - mean)
        swing = self.most - self.least
        noise = (self.kinks // CYCLE - swing // 64) * self.noisy
        return swing < self.widest and lopsided <= _SYMMETRY + max(swing // 128, noise)


class Bias(Part):
    """``offsets`` are calibration, in counts from mid-scale; ``known`` is from ``Relay.bias``."""

    def __init__(self, bus: Bus, settings: Config, offsets: Words, known: Words | None) -> None:
        self.widen: int = CODE_BITS - settings["adc_bits"]
        centres = [(1 << CODE_BITS - 1) + (offset << self.widen) for offset in offsets]
        noisy = settings.get("noisy", 0)
        self.step_limit = _NOISY_STEP_LIMIT if noisy else _STEP_LIMIT
        self.tolerated = _NOISY_OPERATE if noisy else 0
        self.inputs = [
            Input(n, centres[n], channel, noisy) for n, channel in enumerate(settings["inputs"])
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
        self.disturbed = 0  # samples of this cycle

    def step(self) -> None:
        if self.learning:
            self.learn()
        else:
            self.follow()

    def learn(self) -> None:
        for each in self.inputs:
            each.note(self.counts[each.number] << self.widen, self.state.clock)
            if self.state.clock == CYCLE - 1:
                self.learning = 0
                mean = rounded(each.total, 5)
                if each.is_symmetric(mean) and each.allows(mean):
                    self.bias[each.number] = mean

    def follow(self) -> None:
        state, n = self.state, self.followed
        self.error += (self.counts[n] << self.widen) - self.bias[n]
        if state.largest_operate > _BEYOND_NOISE or state.largest_restraint > _QUIET_RESTRAINT:
            self.disturbed = CYCLE
        elif state.largest_operate > _QUIET_OPERATE:
            self.disturbed += 1
        if state.clock == CYCLE - 1:
            # An eighth of the mean error.
            bias = self.bias[n] + limited(rounded(self.error, 8), self.step_limit)
            if self.disturbed <= self.tolerated and self.inputs[n].allows(bias):
                self.bias[n] = bias
            self.error = self.disturbed = 0
            self.followed = n + 1 if n + 1 < self.channels else 0
