"""What follows the core in each sample: the guard, the outputs, and a row for the recorder."""

from relay87.core import bits
from relay87.core.packing import Packing
from relay87.core.stage import Stage, Words
from relay87.services import slots
from relay87.services.occasional.guard import Guard
from relay87.services.occasional.rows import RowWriter
from relay87.services.recorder import AFTER_TRIP

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.setup import Setup


class Finish(Stage):
    def __init__(self, setup: "Setup", state: Words, pages: list[Words], guarded: bool) -> None:
        relay = setup.relay
        self.state = state
        self.out: Words = relay.out
        self.guarded = int(guarded)
        self.guard = Guard(setup, state)
        self.rows = RowWriter(state, relay.counts, relay.out, list(relay.flag_slots[2:]), pages)

    def step(self) -> None:
        if self.guarded:
            self.guard.step()
        self.choose_call(self.state, self.out)
        self.rows.step()

    def choose_call(self, state: Words, out: Words) -> None:
        """The handler makes at most one call into the drivers a sample, the most urgent first."""
        healthy = out[bits.ARMED]
        if state[slots.CREDIT] <= 0 or state[slots.STUCK] | state[slots.DRIFTED]:
            healthy = 0
        elif state[slots.DOUBT]:
            healthy &= state[slots.HEALTHY]  # Doubt keeps it from rising, and no more.
        if out[bits.TRIP] and not state[slots.LATCHED] | state[slots.DOUBT]:
            self.call(slots.CALL_TRIP, 1)
            state[slots.LATCHED] = slots.MARK_OUTPUT
            state[slots.TRIP_ROW] = state[slots.ROW]
            state[slots.ROOM] = AFTER_TRIP
            state[slots.UNKEPT] = 1
        elif state[slots.UNKEPT]:
            self.call(slots.CALL_KEEP, out[bits.TARGETS] | state[slots.KEPT_FLAGS])
            state[slots.UNKEPT] = 0
        elif healthy != state[slots.HEALTHY]:
            self.call(slots.CALL_HEALTHY, healthy)
            state[slots.HEALTHY] = healthy
        elif out[bits.PERIOD] != state[slots.PACE]:
            self.call(slots.CALL_PACE, out[bits.PERIOD])
            state[slots.PACE] = out[bits.PERIOD]
        else:
            state[slots.CALL] = 0

    def call(self, which: int, argument: int) -> None:
        self.state[slots.CALL] = which
        self.state[slots.ARGUMENT] = argument


def build(setup: "Setup", state: Words, pages: list[Words], guarded: bool) -> "tuple[Any, ...]":
    """The step, what to call it with, and the blocks that must be kept for it."""
    packing = Packing()
    return Finish.step, packing.link(Finish(setup, state, pages, guarded)), packing._held
