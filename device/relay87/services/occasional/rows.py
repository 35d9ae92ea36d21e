"""Writes a row of the recorder's ring, once a sample."""

from relay87.core import bits
from relay87.core.logic import DropoutTimer
from relay87.core.stage import Part, Words
from relay87.core.units import CYCLE, cycles
from relay87.services.recorder import LAP, PAGES, RECORD_ROWS
from relay87.services.slots import BLOCKED_ROW, DOUBT, GAP, LATCHED, MARK_GAP, OUT_SHIFT, ROOM, ROW

_CALM = cycles(10)  # a blocked pickup is a new one after so long without


class RowWriter(Part):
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
            state[GAP] = 0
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
        self.page = self.page + 1 if self.page + 1 < PAGES else 0
        if self.state[ROW] == 2 * LAP:
            self.state[ROW] = LAP
