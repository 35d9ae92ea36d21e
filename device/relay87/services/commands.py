"""The console's commands. ``do_NAME`` gets the words of a request and returns the reply."""

from binascii import a2b_base64, b2a_base64

from micropython import const

from relay87.core import bits
from relay87.services import events, sealed, storage
from relay87.services.log import describe
from relay87.services.setup import load_calibration, load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from relay87.services.archive import Archive
    from relay87.services.console import Console
    from relay87.services.front import Front
    from relay87.services.log import Log
    from relay87.services.protection import Protection
    from relay87.services.supervisor import Supervisor
    from relay87.services.system import System
    from relay87.services.trips import Trips

    Reply = dict[str, Any]

PROTOCOL = const(1)
UPLOAD_LIMIT = const(16 * 1024)
CAPTURE_CYCLES = const(16)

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
        try:
            verdict, reply = "ok", self._obey(words)
        except ValueError as error:
            verdict, reply = "error", {"reason": str(error)}
        except MemoryError:
            verdict, reply = "error", {"reason": _NO_MEMORY}
        except Exception as error:
            verdict, reply = "error", {"reason": describe(error)}
        self._console.send(tag + verdict, reply)

    def _obey(self, words: "list[str]") -> "Reply":
        # Not getattr: MicroPython would keep every name that noise ever spelt.
        for name, method, least, most in _COMMANDS:
            if words and words[0] == name:
                if not least <= len(words) - 1 <= most:
                    raise ValueError("%s takes %d to %d words" % (name, least, most))
                reply: Reply = method(self, *words[1:])
                return reply
        raise ValueError("no such command; try help")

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
        return self._front.timing(_is(clear, "clear"))

    def do_meter(self) -> "Reply":
        return self._front.meter()

    def do_clock(self, unix_ms: str) -> "Reply":
        self._log.set_clock(_number(unix_ms, 1, 1 << 44))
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
        return {"events": self._archive.summaries(), "pending": pending}

    def do_erase(self, what: str) -> "Reply":
        self._supervisor.not_in_test()
        _is(what, "events")
        self._log.add("event records erased")
        return {"blind_ms": self._supervisor.change(self._archive.erase)}

    # Downloads and uploads

    def do_open(self, what: str, which: str = "") -> "Reply":
        self._download, self._rest = None, b""
        if what == "event":
            self._download = self._archive.pieces(_number(which, 1, 1 << 29))
        elif what == "capture":
            self._front.measuring()
            assert self._trips.cutter
            rows = 32 * _number(which, 1, CAPTURE_CYCLES)
            event = self._trips.cutter.capture(rows, self._log.stamp())
            self._download = event.pieces(self._files)
        elif what == "log":
            self._download = self._log.pieces()
        elif what == "settings":
            self._download = sealed.seal(sealed.SETTINGS, [load_settings(self._files)])
        elif what == "calibration":
            channels = load_calibration(self._files, self._supervisor.board)
            stored = {"board": self._supervisor.board, "channels": channels}
            self._download = sealed.seal_json(sealed.CALIBRATION, stored)
        else:
            raise ValueError("open takes event N, capture CYCLES, log, settings or calibration")
        return {}

    def do_read(self) -> "Reply":
        if not self._download:
            raise ValueError("nothing is open")
        if not self._rest:
            for piece in self._download:
                self._rest = bytes(piece)
                if self._rest:
                    break
            else:
                self._download = None
        data, self._rest = self._rest[: storage.PIECE], self._rest[storage.PIECE :]
        return {"data": b2a_base64(data).decode().strip()}

    def do_put(self, offset: str, data: str) -> "Reply":
        at, piece = _number(offset, 0, UPLOAD_LIMIT), a2b_base64(data)
        if at == 0:
            self._upload = []
        if at != sum([len(earlier) for earlier in self._upload]):
            raise ValueError("a part of the upload is missing")
        if at + len(piece) > UPLOAD_LIMIT or len(self._upload) >= UPLOAD_LIMIT // 32:
            raise ValueError("an upload has at most %d bytes, 32 or more a line" % UPLOAD_LIMIT)
        self._upload.append(piece)
        return {}

    def _take_upload(self, kind: bytes) -> bytes:
        data, self._upload = b"".join(self._upload), []
        try:
            return sealed.unseal(kind, data)
        except ValueError as error:
            raise ValueError("the upload was refused: %s" % error)

    # Changes. Each is tried on a new core before anything is written.

    def do_settings(self) -> "Reply":
        self._supervisor.not_in_test()
        blob = self._take_upload(sealed.SETTINGS)
        setup = self._supervisor.build(blob, load_calibration(self._files, self._supervisor.board))
        if setup.table["board"] != self._supervisor.board:
            raise ValueError("these settings were not compiled for " + self._supervisor.board)

        def job() -> None:
            self._archive.outlive_settings()
            self._files.write(self._files.settings, sealed.seal(sealed.SETTINGS, [blob]))
            self._note("settings changed")

        return {"blind_ms": self._supervisor.change(job, setup)}

    def do_calibrate(self, *numbers: str) -> "Reply":
        self._supervisor.not_in_test()
        if len(numbers) % 2:
            raise ValueError("calibrate takes a gain and an offset for each channel")
        values = [_number(word, -32768, 32767) for word in numbers]
        channels = [values[at : at + 2] for at in range(0, len(values), 2)]
        return self._calibrate(channels)

    def do_uncalibrate(self) -> "Reply":
        self._supervisor.not_in_test()
        return self._calibrate([])

    def _calibrate(self, channels: "list[list[int]]") -> "Reply":
        try:
            blob = load_settings(self._files)
        except ValueError:
            if channels:
                raise
            blob = b""  # With both files corrupt, this one must be able to go first.
        setup = self._supervisor.build(blob, channels) if blob else None
        if setup and channels and len(channels) != setup.table["channels"]:
            raise ValueError("the settings use %d channels" % setup.table["channels"])

        def job() -> None:
            if channels:
                stored = {"board": self._supervisor.board, "channels": channels}
                self._files.save(storage.CALIBRATION, sealed.CALIBRATION, stored)
            else:
                self._files.remove(storage.CALIBRATION)
            self._note("calibration changed" if channels else "calibration cleared")

        return {"blind_ms": self._supervisor.change(job, setup)}

    def _note(self, change: str) -> None:
        self._log.add(change)
        self._log.save()

    # Test mode

    def do_test(self, rows: str, output: str = "") -> "Reply":
        count, trips = _number(rows, 1, 1 << 27), _is(output, "trip-output")
        blob = self._take_upload(sealed.SETTINGS)
        setup = self._supervisor.build(blob, None)
        setup.unstored = blob
        self._supervisor.begin_test(setup, count, trips)
        return self.do_play()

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


def _number(word: str, least: int, most: int) -> int:
    digits = word[1:] if word.startswith("-") else word
    if not (digits.isdigit() and len(digits) < 16 and least <= int(word) <= most):
        raise ValueError("expected a whole number from %d to %d" % (least, most))
    return int(word)


def _is(word: str, expected: str) -> bool:
    if word and word != expected:
        raise ValueError("expected the word " + expected)
    return bool(word)


# The name, the method, and the fewest and most words that follow the name.
_COMMANDS: "tuple[tuple[str, Any, int, int], ...]" = (
    ("help", Commands.do_help, 0, 0),
    ("status", Commands.do_status, 0, 0),
    ("timing", Commands.do_timing, 0, 1),
    ("meter", Commands.do_meter, 0, 0),
    ("clock", Commands.do_clock, 1, 1),
    ("reset", Commands.do_reset, 0, 0),
    ("trigger", Commands.do_trigger, 0, 0),
    ("events", Commands.do_events, 0, 0),
    ("erase", Commands.do_erase, 1, 1),
    ("open", Commands.do_open, 1, 2),
    ("read", Commands.do_read, 0, 0),
    ("put", Commands.do_put, 2, 2),
    ("settings", Commands.do_settings, 0, 0),
    ("calibrate", Commands.do_calibrate, 2, 64),
    ("uncalibrate", Commands.do_uncalibrate, 0, 0),
    ("test", Commands.do_test, 1, 2),
    ("play", Commands.do_play, 0, 1),
    ("endtest", Commands.do_endtest, 0, 0),
)
