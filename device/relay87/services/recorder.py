"""Oscillography: a ring that the interrupt always writes, and from which the main loop copies.

The ring is never frozen, so a trip has its pre-trigger samples whatever was recorded just before.
A row is the ADC's codes in one array and three words in another: BITS0, BITS1, and the sample
period with the marks below. Further words of flags, if the core has any, are in a third.
"""

from array import array

import micropython
from micropython import const

from relay87.core.memory import Memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import Block, ptr16, ptr32

RECORD_ROWS = const(768)  # 24 cycles
_RING_ROWS = const(1024)
_MARGIN = const(64)  # rows that the interrupt may write while the oldest are being copied
_PIECE_ROWS = const(32)  # copies are in pieces, which fit a fragmented heap
_CALM_ROWS = const(320)  # a blocked pickup is a new one after ten cycles without

# A row's number stays a small int: it goes from 2 * _LAP back to _LAP.
_LAP_BITS = const(28)
_LAP = const(1 << _LAP_BITS)

# The third word.
WORDS = const(3)
PERIOD_MASK = const(0xFFFFF)
MARK_OUTPUT = const(1 << 20)  # the trip is latched at the output
MARK_GAP = const(1 << 21)  # samples are missing before this one
MARK_DOUBT = const(1 << 22)  # the guard would hold a trip back
OUT_SHIFT = const(23)  # then the core's ARMED, BLOCKED and ALARM

# relay.out, as in relay87.core.bits.
_BITS0 = const(2)
_BITS1 = const(3)
_PERIOD = const(4)
_ARMED = const(5)
_BLOCKED = const(6)
_ALARM = const(7)
_BITS2 = const(8)

# The recorder's block.
_COUNTS = const(0)
_OUT = const(1)
_CODE_RING = const(2)
_WORD_RING = const(3)
_CHANNELS = const(4)
_ROW = const(5)  # the number of the next row
_MARKS = const(6)  # for the next row, set by the caller
_BLOCKED_ROW = const(7)  # where the last blocked pickup began, or -1 once it has been taken
_CALM = const(8)  # rows until a blocked pickup counts as new
_MORE = const(9)  # words of flags beyond the two
_MORE_RING = const(10)


@micropython.viper
def record(m: ptr32) -> object:
    ring = ptr16(m[_CODE_RING])  # the first three locals get registers
    k = m[_CHANNELS]
    slot = m[_ROW] & (_RING_ROWS - 1)
    at = slot * k
    counts = ptr32(m[_COUNTS])
    while k:
        k -= 1
        ring[at + k] = counts[k]

    out = ptr32(m[_OUT])
    words = ptr32(m[_WORD_RING])
    k = slot * WORDS
    words[k] = out[_BITS0]
    words[k + 1] = out[_BITS1]
    states = out[_ARMED] | out[_BLOCKED] << 1 | out[_ALARM] << 2
    words[k + 2] = states << OUT_SHIFT | m[_MARKS] | out[_PERIOD]
    k = m[_MORE]
    at = slot * k
    while k:
        k -= 1
        ptr32(m[_MORE_RING])[at + k] = out[_BITS2 + k]

    if out[_BLOCKED]:
        if not m[_CALM]:
            m[_BLOCKED_ROW] = m[_ROW]
        m[_CALM] = _CALM_ROWS
    elif m[_CALM]:
        m[_CALM] -= 1
    k = m[_ROW] + 1
    m[_ROW] = _LAP if k >> _LAP_BITS + 1 else k


class Recorder:
    def __init__(self) -> None:
        # Made from ranges: from bytes they would need twice their size for a moment.
        self._codes = array("H")
        self._words = array("i", range(WORDS * _RING_ROWS))
        self._more_words = array("i", [0])
        self._channels = self.more = 0
        self.block: Block = None

    def attach(self, counts: "Block", out: "Block", channels: int, more: int = 0) -> None:
        """Start afresh, on the inputs and outputs of a new core."""
        if len(self._codes) < channels * _RING_ROWS:
            self._codes = array("H", range(channels * _RING_ROWS))
        if len(self._more_words) < more * _RING_ROWS:
            self._more_words = array("i", range(more * _RING_ROWS))
        self._channels, self.more = channels, more
        self.block = Memory().block(
            {
                _COUNTS: counts,
                _OUT: out,
                _CODE_RING: self._codes,
                _WORD_RING: self._words,
                _CHANNELS: channels,
                _ROW: 0,
                _MARKS: 0,
                _BLOCKED_ROW: -1,
                _CALM: 0,
                _MORE: more,
                _MORE_RING: self._more_words,
            }
        )

    def record_bytes(self) -> int:
        return RECORD_ROWS * (2 * self._channels + 4 * (WORDS + self.more))

    def row(self) -> int:
        """The number of the next row to be written."""
        return int(self.block[_ROW])

    def take_blocked_row(self) -> int:
        """Where a new blocked pickup began, once; else -1."""
        row: int = self.block[_BLOCKED_ROW]
        if row >= 0:
            self.block[_BLOCKED_ROW] = -1
        return row

    def age(self, row: int) -> int:
        """How many rows have been written from this one on."""
        return (self.row() - row) & (_LAP - 1)

    def overwritten(self, row: int) -> int:
        """How many rows from this one on are gone, or about to go."""
        return max(0, self.age(row) - (_RING_ROWS - _MARGIN))

    def bits(self, row: int) -> "list[int]":
        slot = row & (_RING_ROWS - 1)
        more = self._more_words[slot * self.more : (slot + 1) * self.more]
        return [self._words[slot * WORDS], self._words[slot * WORDS + 1]] + list(more)

    def copy(self, row: int, rows: int) -> "list[Any]":
        """Pieces that hold the codes of these rows, then their words, then their further words."""
        codes, words, more = [], [], []
        while rows > 0:
            slot = row & (_RING_ROWS - 1)
            end = min(slot + min(rows, _PIECE_ROWS), _RING_ROWS)
            codes.append(self._codes[slot * self._channels : end * self._channels])
            words.append(self._words[slot * WORDS : end * WORDS])
            if self.more:
                more.append(self._more_words[slot * self.more : end * self.more])
            row += end - slot
            rows -= end - slot
        return codes + words + more
