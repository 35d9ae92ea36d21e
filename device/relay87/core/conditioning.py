"""ADC codes to per-unit samples: clip detection, bias, TAP scaling and multiplexer skew.

Codes of any width are shifted up to 18 bits, so the bias of a 12-bit ADC has 6 fraction bits.

Bounds. The bias stays within 1/8 of the span from mid-scale, so |code - bias| <= 1.25 * 2^17.
The gain is below 2^13 * 1.1 with calibration: the product is below 2^30.5. The limits _LOW and
_HIGH keep a sample within 52 pu. The skew weights are Q14 and their absolute sum is at most 1.29:
the sum is below 2^30.1, and what leaves is within 67.2 pu.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

CODE_BITS = const(18)

_FIRST = const(0)
_COUNTS = const(1)
_BIAS = const(2)
_SAMPLES = const(3)
_CLIPPED = const(4)
_WIDEN = const(5)

# A channel
_NEXT = const(0)
_LOW = const(1)
_HIGH = const(2)
_GAIN = const(3)
_SHIFT = const(4)
_HALF = const(5)
_WEIGHT0 = const(6)
_WEIGHT1 = const(7)
_WEIGHT2 = const(8)
_PAST1 = const(9)
_PAST2 = const(10)
_WINDING_BIT = const(11)  # 0 for a voltage


@micropython.viper
def condition(m: ptr32) -> object:
    c = ptr32(m[_FIRST])
    x = 0
    n = 0
    clipped = 0
    while uint(c):
        x = ptr32(m[_COUNTS])[n]
        if x >= c[_HIGH]:
            x = c[_HIGH]
            clipped |= c[_WINDING_BIT]
        elif x <= c[_LOW]:
            x = c[_LOW]
            clipped |= c[_WINDING_BIT]
        x = (((x << m[_WIDEN]) - ptr32(m[_BIAS])[n]) * c[_GAIN] + c[_HALF]) >> c[_SHIFT]
        # A late channel is delayed to the instant of the first, by a fraction of a sample.
        ptr32(m[_SAMPLES])[n] = (
            x * c[_WEIGHT0] + c[_PAST1] * c[_WEIGHT1] + c[_PAST2] * c[_WEIGHT2] + 8192
        ) >> 14
        c[_PAST2] = c[_PAST1]
        c[_PAST1] = x
        n += 1
        c = ptr32(c[_NEXT])
    ptr32(m[_CLIPPED])[0] = clipped


def build(bus: "Bus", settings: "Config", gains: "list[int]", offsets: "list[int]") -> "Stage":
    span = 1 << settings["adc_bits"]
    rail = span >> 7  # clamp diodes and op-amps flatten a wave a little before the last code
    channels = []
    for n, channel in enumerate(settings["inputs"]):
        centre = (span >> 1) + offsets[n]
        reach = (channel["reach"] << 14) // gains[n]
        channels.append(
            {
                _LOW: max(centre - reach, rail),
                _HIGH: min(centre + reach, span - rail),
                _GAIN: (channel["gain"] * gains[n] + 8192) >> 14,
                _SHIFT: channel["shift"],
                _HALF: 1 << channel["shift"] - 1,
                _WEIGHT0: channel["skew"][0],
                _WEIGHT1: channel["skew"][1],
                _WEIGHT2: channel["skew"][2],
                _PAST1: 0,
                _PAST2: 0,
                _WINDING_BIT: (1 << n // bus.phases) % (1 << len(bus.windings)),
            }
        )
    return condition, bus.block(
        {
            _FIRST: bus.chain(channels),
            _COUNTS: bus.counts,
            _BIAS: bus.shared("bias", len(channels)),
            _SAMPLES: bus.samples,
            _CLIPPED: bus.word("clipped"),
            _WIDEN: CODE_BITS - settings["adc_bits"],
        }
    )
