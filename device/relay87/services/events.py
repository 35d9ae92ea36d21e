"""Cuts event records out of the recorder's ring, around a trip, a blocked pickup or a command."""

from micropython import const

from relay87.services.archive import Event
from relay87.services.recorder import RECORD_ROWS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.archive import Archive
    from relay87.services.recorder import Recorder
    from relay87.services.setup import Setup

TRIP = "trip"
BLOCKED = "blocked"
COMMAND = "command"

# Rows before the trigger. A trip has few after it, since the latch waits for them to be saved.
_BEFORE = {TRIP: 640, BLOCKED: 256, COMMAND: 640}

_BIAS_ROWS = const(128)  # between notes of the learnt bias
_BIAS_NOTES = const(9)  # enough to reach back through the whole ring


class Cutter:
    """One for each core that is started, since rows are numbered from its start."""

    def __init__(self, recorder: "Recorder", archive: "Archive", setup: "Setup", test: bool):
        self._recorder = recorder
        self._archive = archive
        self._setup = setup
        self._test = test
        self._biases: list[tuple[int, list[int]]] = []
        self.pending: dict[str, Any] | None = None
        """The header of the record whose last rows are still to come."""
        self._start = 0

    def note_bias(self) -> "list[int] | None":
        """Now and then, note the bias that a replay would have to start from, and return it."""
        if self._biases and self._recorder.age(self._biases[-1][0]) < _BIAS_ROWS:
            return None
        bias = self._setup.relay.bias()
        self._biases.append((self._recorder.row(), bias))
        del self._biases[:-_BIAS_NOTES]
        return bias

    def trigger(self, kind: str, row: int, time: "list[Any]", elements: "list[str]") -> int:
        """Begin a record, and return its number.

        A trip takes over a record that is under way. Anything else is just a part of that record.
        """
        if self.pending and (kind != TRIP or self.pending["trigger"] == TRIP):
            return int(self.pending["number"])
        number = self.pending["number"] if self.pending else self._archive.next_number()
        before = min(row, _BEFORE[kind])
        self._start = row - before
        self.pending = self._header(number, kind, time, before)
        self.pending["elements"] = elements
        return int(number)

    def due(self) -> bool:
        return bool(self.pending) and self._recorder.age(self._start) >= RECORD_ROWS

    def cut(self) -> "Event | None":
        """Finish the pending record with what rows there are. None if they are overwritten."""
        header, self.pending = self.pending, None
        if not header:
            return None
        self._archive.make_room()
        late = self._recorder.overwritten(self._start)
        header["before"] -= late
        if header["before"] < 0:
            return None
        start = self._start + late
        rows = min(RECORD_ROWS, self._recorder.age(start))
        event = self._event(header, start, rows, self._setup.unstored)
        self._archive.hold(event)
        return event

    def capture(self, rows: int, time: "list[Any]") -> Event:
        """The latest rows, without the settings, as a record that the archive does not hold."""
        rows = min(rows, self._recorder.row())
        header = self._header(0, COMMAND, time, max(0, rows - 1))
        return self._event(header, self._recorder.row() - rows, rows, b"")

    def _header(self, number: int, kind: str, time: "list[Any]", before: int) -> "dict[str, Any]":
        return {
            "number": number,
            "trigger": kind,
            "time": time,
            "before": before,
            "elements": [],
            "test": self._test,
            "channels": self._setup.table["channels"],
            "more_words": self._recorder.more,
            "calibration": self._setup.calibration,
        }

    def _event(
        self, header: "dict[str, Any]", start: int, rows: int, settings: "bytes | None"
    ) -> Event:
        pieces = self._recorder.copy(start, rows)
        header["rows"] = rows
        header["bias"] = self._bias_at(start)
        header["last_bias"] = self._setup.relay.bias()
        return Event(header, settings, pieces)

    def _bias_at(self, row: int) -> "list[int] | None":
        if row == 0 or not self._biases:
            return self._setup.bias  # A replay starts just as the core did.
        age = self._recorder.age
        return min(self._biases, key=lambda note: abs(age(note[0]) - age(row)))[1]
