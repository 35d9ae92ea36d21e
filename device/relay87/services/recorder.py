"""Oscillography: a ring that the interrupt writes, and from which the main loop takes records.

The ring is as long as a record, and stops only when it holds a trip's, which goes from there to
flash. It is in pages of a cycle each, so nothing here needs a large block of heap.

A row is whole words: the ADC's codes two to a word, the core's flags, and the sample period with
the marks of ``slots``.
"""

from array import array

from micropython import const

from relay87.core.memory import Memory
from relay87.services.slots import BLOCKED_ROW, ROOM, ROW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from relay87.core.stage import Words

PAGES = const(24)
_PAGE_ROWS = const(32)
RECORD_ROWS = const(PAGES * _PAGE_ROWS)
AFTER_TRIP = const(128)  # rows: few, since the latch waits for them to be saved
LAP = const(RECORD_ROWS << 18)  # a row's number stays a small int: it goes from 2 * LAP back to LAP
_MARGIN = const(64)  # rows that the interrupt may write while the oldest are being copied


class Recorder:
    def __init__(self, state: "Words") -> None:
        self._state = state
        self._pages: list[Any] = []
        self._width = 0
        self.flag_words = 0
        self.links: Any = Memory().zeros(PAGES)
        """To the pages, for the interrupt."""

    def attach(self, channels: int, flag_words: int) -> None:
        """Start afresh, for a new core."""
        self.flag_words = flag_words
        self._width = (channels + 1) // 2 + flag_words + 1
        size = _PAGE_ROWS * self._width
        if len(self._pages) < PAGES or len(self._pages[0]) < size:
            self._pages.clear()
            for n in range(PAGES):
                self.links[n] = 0
            for n in range(PAGES):
                self._pages.append(array("I", bytes(4 * size)))
                self.links[n] = Memory().link(self._pages[n])
        self._state[ROW] = 0
        self._state[ROOM] = self._state[BLOCKED_ROW] = -1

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
        return (self.row() - row) % LAP

    def overwritten(self, row: int) -> int:
        """How many rows from this one on are gone, or about to go."""
        return max(0, self.age(row) - (RECORD_ROWS - _MARGIN))

    def _place(self, row: int) -> "tuple[Any, int]":
        return self._pages[row // _PAGE_ROWS % PAGES], row % _PAGE_ROWS * self._width

    def flags(self, row: int) -> "list[int]":
        page, at = self._place(row)
        end = at + self._width - 1
        return list(page[end - self.flag_words : end])

    def codes(self, channel: int, rows: int) -> "list[int]":
        """The latest of one channel."""
        pair, shift, end = channel // 2, 16 * (channel % 2), self.row()
        pages, width = self._pages, self._width
        return [
            pages[row // _PAGE_ROWS % PAGES][row % _PAGE_ROWS * width + pair] >> shift & 0xFFFF
            for row in range(end - rows, end)
        ]

    def pieces(self, row: int, rows: int, most: int = _PAGE_ROWS) -> "Iterator[Any]":
        """Copies of these rows, at ``most`` so many at a time: a page, or an even part of one."""
        while rows > 0:
            page, at = self._place(row)
            count = min(rows, most - row % most)
            yield page[at : at + count * self._width]
            row += count
            rows -= count
