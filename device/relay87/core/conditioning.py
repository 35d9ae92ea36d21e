"""ADC codes to per-unit samples: clip detection, bias, TAP scaling and multiplexer skew.

Codes of any width are shifted up to 18 bits, so the bias of a 12-bit ADC has 6 fraction bits.

Bounds. The bias stays within 1/8 of the span from mid-scale, so |code - bias| <= 1.25 * 2^17.
The gain is below 2^13 * 1.1 with calibration: the product is below 2^30.5. The limits low and
high keep a sample within 52 pu. The skew weights are Q14 and their absolute sum is at most 1.29:
the sum is below 2^30.1, and what leaves is within 67.2 pu.
"""

from relay87.core.bus import Bus
from relay87.core.logic import rounded
from relay87.core.stage import Config, Part

CODE_BITS = 18


class Channel(Part):
    def __init__(self, bus: Bus, settings: Config, number: int, gain: int, offset: int) -> None:
        channel = settings["inputs"][number]
        span = 1 << settings["adc_bits"]
        rail = span >> 7  # clamp diodes and op-amps flatten a wave a little before the last code
        centre, reach = (span >> 1) + offset, (channel["reach"] << 14) // gain
        self.number = number
        self.winding_bit = (1 << number // bus.phases) % (1 << len(bus.windings))  # 0: a voltage
        self.low = max(centre - reach, rail)
        self.high = min(centre + reach, span - rail)
        self.gain: int = (channel["gain"] * gain + 8192) >> 14
        self.shift: int = channel["shift"]
        self.half: int = 1 << self.shift - 1
        weights: list[int] = channel["skew"]
        self.weight0, self.weight1, self.weight2 = weights
        self.past1 = self.past2 = 0

    def scaled(self, code: int) -> int:
        return (code * self.gain + self.half) >> self.shift

    def delayed(self, x: int) -> int:
        """To the instant of the first channel, by a fraction of a sample."""
        y = x * self.weight0 + self.past1 * self.weight1 + self.past2 * self.weight2
        self.past2 = self.past1
        self.past1 = x
        return rounded(y, 14)


class Conditioning(Part):
    def __init__(self, bus: Bus, settings: Config, gains: list[int], offsets: list[int]) -> None:
        self.channels = [Channel(bus, settings, n, gains[n], offsets[n]) for n in range(len(gains))]
        self.counts = bus.counts
        self.bias = bus.shared("bias", len(gains))
        self.widen: int = CODE_BITS - settings["adc_bits"]
        self.samples = bus.samples
        self.state = bus.state

    def step(self) -> None:
        clipped = 0
        for channel in self.channels:
            n = channel.number
            code = self.counts[n]
            if code >= channel.high:
                code = channel.high
                clipped |= channel.winding_bit
            elif code <= channel.low:
                code = channel.low
                clipped |= channel.winding_bit
            self.samples[n] = channel.delayed(channel.scaled((code << self.widen) - self.bias[n]))
        self.state.clipped = clipped
