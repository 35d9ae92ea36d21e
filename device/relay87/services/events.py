"""Cuts event records out of the recorder's ring, around a trip, a blocked pickup or a command."""

from micropython import const

from relay87.services.archive import TRIP, Event
from relay87.services.recorder import AFTER_TRIP, RECORD_ROWS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.archive import Archive
    from relay87.services.recorder import Recorder
    from relay87.services.setup import Setup

BLOCKED = "blocked"
COMMAND = "command"

_BEFORE_BLOCKED = const(256)  # rows
_PIECE_ROWS = const(8)  # so few that a record in RAM fills small holes, and spares the large
_ELBOW_ROOM = const(4096)  # bytes in one block, for the console and for saving a trip
_BIAS_ROWS = const(128)  # between notes of the learnt bias
_BIAS_NOTES = const(8)  # enough to reach back through the whole ring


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
        self._pieces: list[Any] = []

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
        self._pieces = []
        before = min(row, _BEFORE_BLOCKED if kind == BLOCKED else RECORD_ROWS - AFTER_TRIP)
        self._start = row - before
        self.pending = self._header(number, kind, time, before)
        self.pending["elements"] = elements
        return int(number)

    def due(self) -> bool:
        return bool(self.pending) and self._recorder.age(self._start) >= RECORD_ROWS

    def cut_trip(self) -> Event:
        """The pending trip's record. Its rows are still the ring's, which must not go on."""
        header, self.pending = self.pending, None
        assert header
        rows = header["rows"] = min(RECORD_ROWS, self._recorder.age(self._start))
        start, pieces = self._start, self._recorder.pieces
        return self._event(header, start, self._setup.unstored, lambda: pieces(start, rows))

    def gather(self, ended: bool) -> str:
        """Copy what has come of any other record, and finish it. If it is lost, says why."""
        header, recorder = self.pending, self._recorder
        assert header
        if not header["rows"] and not self._archive.make_room(False):
            return self._drop("a trip's record needs the heap")
        if recorder.overwritten(self._start + header["rows"]):
            late = recorder.overwritten(self._start)
            self._start += late
            self._pieces, header["rows"], header["before"] = [], 0, header["before"] - late
            if header["before"] < 0:
                return self._drop("the main loop came too late")
        rows = min(RECORD_ROWS, recorder.age(self._start))
        ended = ended or rows == RECORD_ROWS
        if not ended:
            rows = max(header["rows"], rows - (self._start + rows) % 32)  # whole pages
        try:
            had = header["rows"]
            self._pieces.extend(recorder.pieces(self._start + had, rows - had, _PIECE_ROWS))
            header["rows"] = rows
            if ended:
                bytearray(_ELBOW_ROOM)  # or the record must go
                pieces = self._pieces
                event = self._event(header, self._start, self._setup.unstored, lambda: pieces)
                self._archive.hold(event)
                self._drop("")
        except MemoryError:  # No record is worth an interruption of protection.
            return self._drop("the heap had no room")
        return ""

    def _drop(self, why: str) -> str:
        self.pending, self._pieces = None, []
        return why

    def capture(self, rows: int, time: "list[Any]") -> Event:
        """The latest rows, without the settings, as a record that the archive does not hold."""
        rows = min(rows, self._recorder.row())
        start = self._recorder.row() - rows
        pieces = list(self._recorder.pieces(start, rows))
        header = self._header(0, COMMAND, time, max(0, rows - 1))
        header["rows"] = rows
        return self._event(header, start, b"", lambda: pieces)

    def _header(self, number: int, kind: str, time: "list[Any]", before: int) -> "dict[str, Any]":
        return {
            "number": number,
            "trigger": kind,
            "time": time,
            "before": before,
            "rows": 0,
            "elements": [],
            "test": self._test,
            "channels": self._setup.table["channels"],
            "flag_words": self._recorder.flag_words,
            "calibration": self._setup.calibration,
        }

    def _event(
        self, header: "dict[str, Any]", start: int, settings: "bytes | None", rows: "Any"
    ) -> Event:
        header["bias"] = self._bias_at(start)
        header["last_bias"] = self._setup.relay.bias()
        return Event(header, settings, rows)

    def _bias_at(self, row: int) -> "list[int] | None":
        if row == 0 or not self._biases:
            return self._setup.bias  # A replay starts just as the core did.
        age = self._recorder.age
        return min(self._biases, key=lambda note: abs(age(note[0]) - age(row)))[1]
