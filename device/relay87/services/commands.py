"""The console's commands. ``do_NAME`` gets the words of a request and returns the reply."""

from binascii import a2b_base64, b2a_base64

from micropython import const

from relay87.core import bits
from relay87.services import events, storage
from relay87.services.console import is_word, number
from relay87.services.loan import Loan
from relay87.services.log import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from relay87.services.archive import Archive, Event
    from relay87.services.console import Console
    from relay87.services.front import Front
    from relay87.services.log import Log
    from relay87.services.protection import Protection
    from relay87.services.supervisor import Supervisor
    from relay87.services.system import System
    from relay87.services.trips import Trips

    Reply = dict[str, Any]

PROTOCOL = const(1)

_NO_MEMORY = "the heap has no room for that; try after relay87 reset --restart, or relay87 deploy"


class Commands:
    def __init__(
        self,
        front: "Front",
        supervisor: "Supervisor",
        trips: "Trips",
        protection: "Protection",
        archive: "Archive",
        files: storage.Storage,
        log: "Log",
        console: "Console",
        system: "System",
    ) -> None:
        self._front = front
        self._supervisor = supervisor
        self._trips = trips
        self._protection = protection
        self._archive = archive
        self._files = files
        self._log = log
        self._console = console
        self._system = system
        self._download: Iterator[Any] | None = None
        self._rest = b""
        self._upload: list[bytes] = []

    def answer(self, line: str) -> None:
        words = line.split()
        tag = words.pop(0)[:9] + " " if words[0].isdigit() else ""
        verdict, reply = "error", None
        while reply is None:
            try:
                method = _method(words)
                if method:
                    reply = method(self, *words[1:])
                else:  # Not in a function of its own: building a core needs nearly all the stack.
                    with Loan("changes", ("relay87.core.calibration",)) as changes:
                        services = self._supervisor, self._archive, self._files, self._log
                        changer = changes.Changes(self._upload, *services)
                        done = getattr(changer, "do_" + words[0])(*words[1:])
                    reply = self.do_play() if words[0] == "test" else done
                verdict = "ok"
            except ValueError as error:
                reply = {"reason": str(error)}
            except MemoryError:
                # A change is tried again in the room of a record. A download must not cost one.
                if _method(words) or not self._trips.shed():
                    reply = {"reason": _NO_MEMORY}
            except Exception as error:
                reply = {"reason": describe(error)}
        self._console.send(tag + verdict, reply)

    def do_help(self) -> "Reply":
        return {"commands": [command[0] for command in _COMMANDS]}

    def do_status(self) -> "Reply":
        reply = self._front.status()
        reply.update(
            protocol=PROTOCOL,
            firmware=self._system.firmware,
            discarded_lines=self._console.discarded,
            free_heap=self._system.free_heap(),
        )
        return reply

    def do_timing(self, clear: str = "") -> "Reply":
        return self._front.timing(is_word(clear, "clear"))

    def do_meter(self) -> "Reply":
        return self._front.meter()

    def do_clock(self, unix_ms: str) -> "Reply":
        self._log.set_clock(number(unix_ms, 1, 1 << 44))
        return {}

    def do_reset(self) -> "Reply":
        return self._front.reset("command")

    # Records

    def do_trigger(self) -> "Reply":
        self._front.measuring()
        row = self._protection.recorder.row()
        return {"number": self._trips.trigger(events.COMMAND, row, [])}

    def do_events(self) -> "Reply":
        cutter = self._trips.cutter
        pending = cutter.pending["number"] if cutter and cutter.pending else None
        with Loan("records") as records:
            return {"events": records.summaries(self._archive, self._files), "pending": pending}

    # Downloads

    def do_open(self, what: str, which: str = "") -> "Reply":
        self._download, self._rest = None, b""
        services = self._supervisor.board, self._archive, self._files, self._log, self._capture
        with Loan("records") as records:
            self._download = records.download(what, which, *services)
        return {}

    def _capture(self, rows: int) -> "Event":
        self._front.measuring()
        assert self._trips.cutter
        return self._trips.cutter.capture(rows, self._log.stamp())

    def do_read(self) -> "Reply":
        if not self._download:
            raise ValueError("nothing is open")
        if not self._rest:
            for piece in self._download:
                self._rest += bytes(piece)
                if len(self._rest) > storage.PIECE * 2 // 3:
                    break
            if not self._rest:
                self._download = None
        data, self._rest = self._rest[: storage.PIECE], self._rest[storage.PIECE :]
        return {"data": b2a_base64(data).decode().strip()}

    # Test mode

    def do_play(self, data: str = "") -> "Reply":
        self._supervisor.renew_test()
        injector, setup = self._protection.injector, self._protection.setup
        assert injector and setup
        if data:
            injector.give(a2b_base64(data))
        done, tripped = injector.done(), self._protection.latched()
        return {
            "done": done,
            "room": injector.room(),
            "waits": injector.waits(),
            "trip_row": self._protection.trip_row() if tripped else None,
            "targets": bits.names(setup.relay.targets()) if tripped else [],
        }

    def do_endtest(self) -> "Reply":
        self._supervisor.end_test("by command")
        return {}


def _method(words: "list[str]") -> "Any":
    # Not getattr: MicroPython would keep every name that noise ever spelt.
    for name, method, least, most in _COMMANDS:
        if words and words[0] == name:
            if not least <= len(words) - 1 <= most:
                raise ValueError("%s takes %d to %d words" % (name, least, most))
            return method
    raise ValueError("no such command; try help")


# The name, the method or None if it is in occasional.changes, and the fewest and most words after.
_COMMANDS: "tuple[tuple[str, Any, int, int], ...]" = (
    ("help", Commands.do_help, 0, 0),
    ("status", Commands.do_status, 0, 0),
    ("timing", Commands.do_timing, 0, 1),
    ("meter", Commands.do_meter, 0, 0),
    ("clock", Commands.do_clock, 1, 1),
    ("reset", Commands.do_reset, 0, 0),
    ("trigger", Commands.do_trigger, 0, 0),
    ("events", Commands.do_events, 0, 0),
    ("erase", None, 1, 1),
    ("open", Commands.do_open, 1, 2),
    ("read", Commands.do_read, 0, 0),
    ("put", None, 2, 2),
    ("settings", None, 0, 0),
    ("calibrate", None, 2, 64),
    ("uncalibrate", None, 0, 0),
    ("test", None, 1, 2),
    ("play", Commands.do_play, 0, 1),
    ("endtest", Commands.do_endtest, 0, 0),
)
