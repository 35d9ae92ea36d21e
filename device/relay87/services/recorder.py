"""Oscillography: a ring that the interrupt writes, and from which the main loop takes records.

The ring is as long as a record, and stops only when it holds a trip's, which goes from there to
flash. It is in pages of a cycle each, so nothing here needs a large block of heap.

A row is whole words: the ADC's codes two to a word, the core's flags, and the sample period with
the marks of ``slots``.
"""

from array import array

from relay87.core import bits
from relay87.core.logic import DropoutTimer
from relay87.core.stage import Stage, Words
from relay87.core.units import CYCLE, cycles
from relay87.services.slots import BLOCKED_ROW, DOUBT, GAP, LATCHED, MARK_GAP, OUT_SHIFT, ROOM, ROW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_PAGES = 24
RECORD_ROWS = cycles(_PAGES)
AFTER_TRIP = cycles(4)  # few, since the latch waits for them to be saved
_MARGIN = cycles(2)  # rows that the interrupt may write while the oldest are being copied
_CALM = cycles(10)  # a blocked pickup is a new one after so long without
_LAP = RECORD_ROWS << 18  # a row's number stays a small int: it goes from 2 * _LAP back to _LAP


class RowWriter(Stage):
    """``more`` are the slots of ``out`` that hold flags, beyond BITS0 and BITS1."""

    def __init__(
        self, state: Words, counts: Words, out: Words, more: Words, pages: list[Words]
    ) -> None:
        self.state = state
        self.counts = counts
        self.out = out
        self.pages = pages
        self.last_channel = len(counts) - 1
        self.more = more
        self.more_count = len(more)
        self.page = 0
        self.at = 0
        self.skipped = 0
        self.blocked = DropoutTimer(_CALM)

    def step(self) -> None:
        state = self.state
        if state[ROOM] == 0 and state[ROW] >= RECORD_ROWS:
            self.skipped = MARK_GAP
            return
        if state[ROOM] > 0:
            state[ROOM] -= 1
        self.write(self.pages[self.page], self.at)
        state[GAP] = self.skipped = 0
        if self.out[bits.BLOCKED] and not self.blocked.left:
            state[BLOCKED_ROW] = state[ROW]
        self.blocked.run(self.out[bits.BLOCKED])
        state[ROW] += 1
        if state[ROW] % CYCLE == 0:
            self.turn_page()

    def write(self, page: Words, at: int) -> None:
        counts, out, state = self.counts, self.out, self.state
        k = 0
        while k < self.last_channel:
            page[at] = counts[k + 1] << 16 | counts[k]
            at += 1
            k += 2
        if k == self.last_channel:
            page[at] = counts[k]
            at += 1
        page[at] = out[bits.BITS0]
        page[at + 1] = out[bits.BITS1]
        for n in range(self.more_count):
            page[at + 2] = out[self.more[n]]
            at += 1
        states = out[bits.ARMED] | out[bits.BLOCKED] << 1 | out[bits.ALARM] << 2
        marks = state[LATCHED] | state[GAP] | state[DOUBT] | self.skipped
        page[at + 2] = states << OUT_SHIFT | marks | out[bits.PERIOD]
        self.at = at + 3

    def turn_page(self) -> None:
        self.at = 0
        self.page = self.page + 1 if self.page + 1 < _PAGES else 0
        if self.state[ROW] == 2 * _LAP:
            self.state[ROW] = _LAP


class Recorder:
    def __init__(self, state: Words) -> None:
        self._state = state
        self._pages: list[Any] = []
        self._width = 0
        self.flag_words = 0

    def attach(self, counts: Words, out: Words, flag_slots: Words) -> RowWriter:
        """Start afresh on a new core. The interrupt is to step what this returns."""
        self.flag_words = len(flag_slots)
        self._width = (len(counts) + 1) // 2 + self.flag_words + 1
        size = CYCLE * self._width
        if len(self._pages) < _PAGES or len(self._pages[0]) < size:
            self._pages.clear()
            for _ in range(_PAGES):
                self._pages.append(array("I", bytes(4 * size)))
        self._state[ROW] = 0
        self._state[ROOM] = self._state[BLOCKED_ROW] = -1
        return RowWriter(self._state, counts, out, flag_slots[2:], self._pages)

    def record_bytes(self) -> int:
        return RECORD_ROWS * 4 * self._width

    def row(self) -> int:
        """The number of the next row to be written."""
        return self._state[ROW]

    def go_on(self) -> None:
        """The trip's record has been taken."""
        self._state[ROOM] = -1

    def take_blocked_row(self) -> int:
        """Where a new blocked pickup began, once; else -1."""
        row = self._state[BLOCKED_ROW]
        if row >= 0:
            self._state[BLOCKED_ROW] = -1
        return row

    def age(self, row: int) -> int:
        """How many rows have been written from this one on."""
        return (self.row() - row) % _LAP

    def overwritten(self, row: int) -> int:
        """How many rows from this one on are gone, or about to go."""
        return max(0, self.age(row) - (RECORD_ROWS - _MARGIN))

    def _place(self, row: int) -> "tuple[Any, int]":
        return self._pages[row // CYCLE % _PAGES], row % CYCLE * self._width

    def flags(self, row: int) -> "list[int]":
        page, at = self._place(row)
        end = at + self._width - 1
        return list(page[end - self.flag_words : end])

    def codes(self, channel: int, rows: int) -> "list[int]":
        """The latest of one channel."""
        pair, shift, end = channel // 2, 16 * (channel % 2), self.row()
        pages, width = self._pages, self._width
        return [
            pages[row // CYCLE % _PAGES][row % CYCLE * width + pair] >> shift & 0xFFFF
            for row in range(end - rows, end)
        ]

    def pieces(self, row: int, rows: int) -> "Iterator[Any]":
        """Copies of these rows, a page at a time."""
        while rows > 0:
            page, at = self._place(row)
            count = min(rows, CYCLE - row % CYCLE)
            yield page[at : at + count * self._width]
            row += count
            rows -= count
