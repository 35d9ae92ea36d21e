"""Tells a stuck ADC from a real current, before the core can trip on it.

A stuck converter looks like a fault, and a clipped fault looks like a stuck converter. So codes
that stand still away from zero are first only in *doubt*: the core gets them, but its trip waits
until they move again. Codes that stand still for longer than any current can are *stuck*.

| Sign                                                   | In doubt | Stuck after |
|--------------------------------------------------------|----------|-------------|
| Every channel stops dead in mid-swing, none clipped    | at once  | _SOON       |
| One channel leaps far from zero and stays, not clipped | at once  | _SOON       |
| Every channel of more than three sits on one rail      | at once  | _SOON       |
| The first two, but clipped                             | at once  | _FAR_LIMIT  |
| One channel stays far to one side of zero              | never    | _FAR_LIMIT  |
| Every channel stands still, a little off zero          | at once  | _LATE       |

Codes that stand still at zero are a transformer that is switched off. All values are codes of at
most 16 bits or counts that stop at their limit, so nothing can overflow.
"""

import micropython
from micropython import const

from relay87.core.memory import Memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Block, ptr32, uint

DOUBT = const(8)
STUCK = const(16)

_SOON = const(3)  # samples
_FAR_LIMIT = const(64)  # a power of two; even a fully offset fault is back at zero in every cycle
_LATE = const(192)  # a CT's dc tail creeps by a code in less

# The guard's block.
_FIRST = const(0)  # link to the first channel's block
_COUNTS = const(1)
_MID = const(2)
_FAR = const(3)  # codes from mid-scale: an eighth of the span
_RAIL = const(4)  # codes from mid-scale; a clamp flattens a wave some way short of the last code
_NOISE = const(5)  # codes: 1/512 of the span
_SLACK = const(6)  # codes that zero current may read from _ZERO
_DOUBTED = const(7)  # samples in a row

# A channel's block.
_NEXT = const(0)
_INDEX = const(1)
_LAST = const(2)  # the previous code, from mid-scale
_AWAY = const(3)  # samples in a row that were far to one side
_LANDED = const(4)  # where a leap took it, or 0 once it has moved on
_ZERO = const(5)  # what zero current reads, from mid-scale


@micropython.viper
def inspect(m: ptr32) -> int:
    """Look at one sample. Returns 0, DOUBT or STUCK."""
    channel = ptr32(m[_FIRST])
    code = 0  # the first three locals get registers
    counts = ptr32(m[_COUNTS])
    beyond = 0 - 2 * m[_FAR]  # the bits that are set in code + far where the code is far
    moved = 0
    limit = 0  # how long this sample's doubt may last; 0 for no doubt, -1 for none left
    while uint(channel):
        code = counts[channel[_INDEX]] - m[_MID]
        moved |= code - channel[_LAST]
        if not (code + m[_FAR]) & beyond:
            channel[_AWAY] = 0
        elif not channel[_AWAY]:
            channel[_AWAY] = 1
            leap = (code - channel[_LAST] + (m[_FAR] >> 1)) & (beyond >> 1)
            channel[_LANDED] = code if leap else 0
        elif (code ^ channel[_LAST]) >> 31:  # from one side straight to the other
            channel[_AWAY] = 1
            channel[_LANDED] = 0
        elif channel[_AWAY] & _FAR_LIMIT:
            limit = -1
        else:
            channel[_AWAY] += 1
            if channel[_LANDED]:
                if (code - channel[_LANDED] + m[_NOISE]) & (0 - 2 * m[_NOISE]):
                    channel[_LANDED] = 0
                elif code >= m[_RAIL] or 0 - code >= m[_RAIL]:
                    limit |= _LATE
                else:
                    limit = -1 if channel[_AWAY] > _SOON else limit | _LATE
        channel[_LAST] = code
        channel = ptr32(channel[_NEXT])

    if not moved:
        channel = ptr32(m[_FIRST])
        last = 0
        sides = 0  # 1: a channel is on the top rail, 2: on the bottom one, 4: on neither
        off = 0  # about the furthest that a channel is from zero current
        while uint(channel):
            code = channel[_LAST]
            if not (code + m[_NOISE]) & (0 - 2 * m[_NOISE]):
                sides |= 4
            else:
                sides |= 1 if code >= m[_RAIL] else 2 if 0 - code >= m[_RAIL] else 4
                code -= channel[_ZERO]
                off |= code if code > 0 else 0 - code
            last = channel[_INDEX]
            channel = ptr32(channel[_NEXT])
        if limit >= 0 and off >= m[_SLACK]:
            plain = (sides == 4 and off >= m[_NOISE] << 3) or (sides < 3 and last >= 3)
            limit = _SOON if plain else _LATE

    if not limit:
        m[_DOUBTED] = 0
        return 0
    if m[_DOUBTED] >= limit:
        return STUCK
    m[_DOUBTED] += 1
    return DOUBT


class Guard:
    def __init__(self, counts: "Block", channels: int, adc_bits: int) -> None:
        self._memory = memory = Memory()
        span = 1 << adc_bits
        self._channels: list[Block] = []
        following = 0
        for index in range(channels - 1, -1, -1):
            following = memory.block(
                {_NEXT: following, _INDEX: index, _LAST: 0, _AWAY: 0, _LANDED: 0, _ZERO: 0}
            )
            self._channels.insert(0, following)
        self.block = memory.block(
            {
                _FIRST: following,
                _COUNTS: counts,
                _MID: span >> 1,
                _FAR: span >> 3,
                _RAIL: span * 7 >> 4,
                _NOISE: span >> 9,
                _SLACK: span >> 5,  # wide, until the bias is known
                _DOUBTED: 0,
            }
        )

    def doubts(self) -> bool:
        return bool(self.block[_DOUBTED])

    def learn(self, zeros: "list[int]") -> None:
        """Take what each channel reads at zero current, in codes from mid-scale."""
        for channel, zero in zip(self._channels, zeros):
            channel[_ZERO] = zero
        self.block[_SLACK] = self.block[_NOISE]
