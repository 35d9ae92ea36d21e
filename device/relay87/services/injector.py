"""Test mode's stand-in for the ADC: a queue of codes that the host fills."""

from array import array

import micropython
from micropython import const

from relay87.core.memory import Memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Block, ptr16, ptr32

IDLE = const(4)  # from read(): no sample is ready, so the core must wait

_QUEUE_BYTES = const(16 * 1024)
_FEWEST_ROWS = const(32)

# The injector's block. The interrupt moves _TAKEN alone, and the main loop _GIVEN alone.
_QUEUE = const(0)
_COUNTS = const(1)
_CHANNELS = const(2)
_SIZE = const(3)  # codes
_AT = const(4)  # the next code to play
_GIVEN = const(5)  # rows
_TAKEN = const(6)
_PLAYING = const(7)
_WAITS = const(8)  # sample periods in which the queue was empty
_TOTAL = const(9)


@micropython.viper
def read(m: ptr32) -> int:
    if m[_PLAYING] == 0 or m[_TAKEN] == m[_TOTAL]:
        return IDLE
    if m[_TAKEN] == m[_GIVEN]:
        m[_WAITS] += 1
        return IDLE
    queue = ptr16(m[_QUEUE])
    counts = ptr32(m[_COUNTS])
    at = m[_AT]
    for k in range(m[_CHANNELS]):
        counts[k] = queue[at + k]
    at += m[_CHANNELS]
    m[_AT] = 0 if at == m[_SIZE] else at
    m[_TAKEN] += 1
    return 0


class Injector:
    def __init__(self, counts: "Block", channels: int, adc_bits: int, total: int) -> None:
        self._channels = channels
        self._top = (1 << adc_bits) - 1
        self._rows = min(total, _QUEUE_BYTES // (2 * channels))
        while True:
            try:
                self._queue = array("H", range(self._rows * channels))
                break
            except MemoryError:  # A shorter queue only plays more slowly.
                if self._rows < _FEWEST_ROWS:
                    raise
                self._rows //= 2
        self.block = Memory().block(
            {
                _QUEUE: self._queue,
                _COUNTS: counts,
                _CHANNELS: channels,
                _SIZE: len(self._queue),
                _AT: 0,
                _GIVEN: 0,
                _TAKEN: 0,
                _PLAYING: 0,
                _WAITS: 0,
                _TOTAL: total,
            }
        )

    def room(self) -> int:
        m = self.block
        return int(min(self._rows - (m[_GIVEN] - m[_TAKEN]), m[_TOTAL] - m[_GIVEN]))

    def give(self, data: bytes) -> None:
        """Queue whole rows of 16-bit codes. Play begins once the queue is full or has them all."""
        rows, odd = divmod(len(data), 2 * self._channels)
        if odd or not 0 < rows <= self.room():
            raise ValueError("send whole rows, and at most %d" % self.room())
        codes = array("H", data)
        if max(codes) > self._top:
            raise ValueError("a code is beyond the ADC's range")
        at = self.block[_GIVEN] % self._rows * self._channels
        first = min(len(codes), len(self._queue) - at)
        self._queue[at : at + first] = codes[:first]
        self._queue[: len(codes) - first] = codes[first:]
        self.block[_GIVEN] += rows
        if self.room() == 0:
            self.block[_PLAYING] = 1

    def done(self) -> bool:
        return bool(self.block[_TAKEN] == self.block[_TOTAL])

    def waits(self) -> int:
        return int(self.block[_WAITS])
