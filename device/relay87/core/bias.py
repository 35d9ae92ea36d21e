"""The code that each channel reads at zero current.

A high-pass filter would eat the dc of an inrush, which is evidence. So the bias is taken from the
first cycle, if that wave is symmetric about its mean, and afterwards follows only slowly, one
channel a cycle, and only through cycles in which the transformer is quiet.

Bounds. Codes are 18 bits and a sum has 32 of them: below 2^23.
"""

import micropython
from micropython import const

from relay87.core.conditioning import CODE_BITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Block, Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_SYMMETRY = const(192)  # 3 counts of a 12-bit ADC, for noise
_QUIET_OPERATE = const(820)  # 0.2 pu
_QUIET_RESTRAINT = const(8192)  # 2 pu
_STEP_LIMIT = const(8)  # an eighth of a 12-bit count at a time

_FIRST = const(0)
_COUNTS = const(1)
_BIAS = const(2)
_WIDEN = const(3)
_CLOCK = const(4)
_LEARNING = const(5)
_FOLLOWED = const(6)  # the channel whose turn it is
_TOTAL = const(7)
_DISTURBED = const(8)
_OPERATE = const(9)  # of the worst phase
_RESTRAINT = const(10)

# A channel
_NEXT = const(0)
_INDEX = const(1)
_LOWEST_BIAS = const(2)
_HIGHEST_BIAS = const(3)
_SUM = const(4)
_MIN = const(5)
_MAX = const(6)


@micropython.viper
def track_bias(m: ptr32) -> object:
    c = ptr32(m[_FIRST])
    bias = ptr32(m[_BIAS])
    cycle_ends = ptr32(m[_CLOCK])[0] == 31
    if m[_LEARNING]:
        while uint(c):
            x = ptr32(m[_COUNTS])[c[_INDEX]] << m[_WIDEN]
            c[_SUM] += x
            if x < c[_MIN]:
                c[_MIN] = x
            if x > c[_MAX]:
                c[_MAX] = x
            if cycle_ends:
                m[_LEARNING] = 0
                mean = (c[_SUM] + 16) >> 5
                lopsided = ((c[_MAX] + c[_MIN]) >> 1) - mean
                allowed = _SYMMETRY + ((c[_MAX] - c[_MIN]) >> 7)
                symmetric = lopsided <= allowed and lopsided >= -allowed
                if symmetric and mean >= c[_LOWEST_BIAS] and mean <= c[_HIGHEST_BIAS]:
                    bias[c[_INDEX]] = mean
            c = ptr32(c[_NEXT])
        return None

    if m[_FOLLOWED]:
        c = ptr32(m[_FOLLOWED])
    n = c[_INDEX]
    m[_TOTAL] += (ptr32(m[_COUNTS])[n] << m[_WIDEN]) - bias[n]
    if ptr32(m[_OPERATE])[0] > _QUIET_OPERATE or ptr32(m[_RESTRAINT])[0] > _QUIET_RESTRAINT:
        m[_DISTURBED] = 1
    if cycle_ends:
        step = (m[_TOTAL] + 128) >> 8  # an eighth of the mean error
        if step > _STEP_LIMIT:
            step = _STEP_LIMIT
        elif step < -_STEP_LIMIT:
            step = -_STEP_LIMIT
        x = bias[n] + step
        if m[_DISTURBED] == 0 and x >= c[_LOWEST_BIAS] and x <= c[_HIGHEST_BIAS]:
            bias[n] = x
        m[_TOTAL] = 0
        m[_DISTURBED] = 0
        m[_FOLLOWED] = c[_NEXT]


def build(
    bus: "Bus", settings: "Config", offsets: "list[int]", known: "list[int] | None"
) -> "Stage":
    """``offsets`` are calibration, in counts from mid-scale; ``known`` is from ``read``."""
    widen = CODE_BITS - settings["adc_bits"]
    bias = bus.shared("bias", len(offsets))
    channels = []
    for n, channel in enumerate(settings["inputs"]):
        centre = (1 << CODE_BITS - 1) + (offsets[n] << widen)
        lowest, highest = centre - channel["bias_range"], centre + channel["bias_range"]
        bias[n] = min(max(known[n] << widen >> 8, lowest), highest) if known else centre
        channels.append(
            {
                _INDEX: n,
                _LOWEST_BIAS: lowest,
                _HIGHEST_BIAS: highest,
                _SUM: 0,
                _MIN: 1 << CODE_BITS,
                _MAX: 0,
            }
        )
    return track_bias, bus.block(
        {
            _FIRST: bus.chain(channels),
            _COUNTS: bus.counts,
            _BIAS: bias,
            _WIDEN: widen,
            _CLOCK: bus.word("clock"),
            _LEARNING: int(not known),
            _FOLLOWED: 0,
            _TOTAL: 0,
            _DISTURBED: 0,
            _OPERATE: bus.word("largest operate"),
            _RESTRAINT: bus.word("largest restraint"),
        }
    )


def read(block: "Block", adc_bits: int) -> "list[int]":
    """The bias of each channel in counts, Q8."""
    return [value << 8 >> CODE_BITS - adc_bits for value in block]
