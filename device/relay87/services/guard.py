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
    from viper import Block, ptr32

DOUBT = const(8)
STUCK = const(16)

_SOON = const(3)  # samples
_FAR_LIMIT = const(64)  # even a fully offset fault comes back to zero in every cycle
_LATE = const(192)  # a CT's dc tail creeps by a code in less

# The guard's block.
_FIRST = const(0)  # link to the first channel's block
_COUNTS = const(1)
_CHANNELS = const(2)
_MID = const(3)
_FAR = const(4)  # codes from mid-scale: an eighth of the span
_NOISE = const(5)  # codes: 1/512 of the span
_SLACK = const(6)  # codes that zero current may read from _ZERO
_STRIDE = const(7)  # about the largest step in the last sample that moved
_DOUBTED = const(8)  # samples in a row

# A channel's block.
_NEXT = const(0)
_LAST = const(1)  # the previous code, from mid-scale
_AWAY = const(2)  # samples in a row that were far to one side
_LANDED = const(3)  # where a leap took it, or 0 once it has moved on
_ZERO = const(4)  # what zero current reads, from mid-scale


@micropython.viper
def inspect(m: ptr32) -> int:
    """Look at one sample. Returns 0, DOUBT or STUCK."""
    channel = ptr32(m[_FIRST])
    counts = ptr32(m[_COUNTS])
    mid = m[_MID]
    far = m[_FAR]
    noise = m[_NOISE]
    rail = mid - (far >> 1)  # a clamp flattens a wave some way short of the last code
    stride = 0
    limit = 0  # how long this sample's doubt may last; 0 for no doubt
    stuck = 0
    for k in range(m[_CHANNELS]):
        code = counts[k] - mid
        last = channel[_LAST]
        channel[_LAST] = code
        step = code - last
        if step < 0:
            step = 0 - step
        stride |= step
        size = code
        if size < 0:
            size = 0 - size
        if size <= far:
            channel[_AWAY] = 0
        elif channel[_AWAY] == 0 or (code ^ last) < 0:
            channel[_LANDED] = code if channel[_AWAY] == 0 and step > far >> 1 else 0
            channel[_AWAY] = 1
        elif channel[_AWAY] >= _FAR_LIMIT:
            stuck = 1
        else:
            channel[_AWAY] += 1
            landed = channel[_LANDED]
            if landed != 0 and code - landed <= noise and landed - code <= noise:
                if size < rail:
                    limit = _SOON
                elif limit == 0:
                    limit = _LATE
            else:
                channel[_LANDED] = 0
        channel = ptr32(channel[_NEXT])

    if stride:
        m[_STRIDE] = stride
    elif limit != _SOON:
        channel = ptr32(m[_FIRST])
        offset = 0  # the furthest that a channel is from zero current
        clipped = 0
        total = 0
        for k in range(m[_CHANNELS]):
            code = counts[k] - mid
            total += code
            size = code if code > 0 else 0 - code
            if size >= rail:
                clipped += 1
            if size > offset and size > noise:
                size = code - channel[_ZERO]
                if size < 0:
                    size = 0 - size
                if size > offset:
                    offset = size
            channel = ptr32(channel[_NEXT])
        if offset > m[_SLACK]:
            limit = _LATE
            if clipped == 0:
                if offset > noise << 3 and m[_STRIDE] >= noise >> 1:
                    limit = _SOON
            elif clipped > 3:
                every = rail * m[_CHANNELS]
                if total >= every or 0 - total >= every:
                    limit = _SOON

    if stuck:
        return STUCK
    if limit == 0:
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
        for _ in range(channels):
            following = memory.block({_NEXT: following, _LAST: 0, _AWAY: 0, _LANDED: 0, _ZERO: 0})
            self._channels.insert(0, following)
        self.block = memory.block(
            {
                _FIRST: following,
                _COUNTS: counts,
                _CHANNELS: channels,
                _MID: span >> 1,
                _FAR: span >> 3,
                _NOISE: span >> 9,
                _SLACK: span >> 5,  # wide, until the bias is known
                _STRIDE: 0,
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
