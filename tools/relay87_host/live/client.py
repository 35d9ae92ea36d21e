"""A running relay, as an object. Nothing here stops protection unless it says so."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import MISSING, dataclass, fields
from datetime import datetime
from typing import Any, TypeVar

from relay87.core import bits, config
from relay87.services import sealed
from relay87.services.commands import PROTOCOL
from relay87_host.boards import Board, board_names, load_board
from relay87_host.errors import InputError, Relay87Error
from relay87_host.live import ports
from relay87_host.live.event import capture_record, event_record, parse_event
from relay87_host.live.link import CTRL_B, CTRL_C, CTRL_D, AtPrompt, Link, Silent, wrong_board
from relay87_host.live.settings import settings_file, settings_of
from relay87_host.records.model import Record
from relay87_host.settings import Compiled, Settings

_T = TypeVar("_T")

# Seconds for a reply, and for the first. An emulated board is tens of times slower.
_REAL_S = (15, 4)
_EMULATED_S = (180, 30)


@dataclass(frozen=True)
class Status:
    """The reply to ``status``: docs/console.md explains each field."""

    state: str
    healthy: bool
    reason: str
    tripped: bool
    targets: list[str]
    trip_saved: bool
    alarms: list[str]
    board: str
    version: str
    firmware: str
    scheme: str | None
    frequency: int | None
    phases: int | None
    windings: int | None
    channels: int | None
    calibrated: bool
    run: int
    uptime_ms: int
    missed_samples: int
    worst_us: int
    period: int
    free_heap: int
    blind_ms: int
    discarded_lines: int
    cause: str = ""
    events: int = 0

    @property
    def worst_load(self) -> float | None:
        """The longest interrupt over the nominal sample period."""
        return self.worst_us * 32e-6 * self.frequency if self.frequency else None

    @property
    def summary(self) -> str:
        phases = "three phases" if self.phases == 3 else "one phase"
        return f"{self.scheme}, {self.frequency} Hz, {phases}, {self.windings} windings"

    @property
    def lacks_adc(self) -> bool:
        """All is well but the ADC, as on a bare board."""
        return self.reason.startswith("the ADC")

    @property
    def tracked_hz(self) -> float | None:
        return self.frequency * bits.NOMINAL_PERIOD / self.period if self.frequency else None


@dataclass(frozen=True)
class Moment:
    run: int
    uptime_ms: int
    when: datetime | None
    """Local time, if a computer set the relay's clock during that run."""

    def __str__(self) -> str:
        if self.when:
            return self.when.isoformat(" ", "milliseconds")
        return f"run {self.run} + {self.uptime_ms / 1000:.3f} s"


@dataclass(frozen=True)
class Capture:
    record: Record
    """Secondary amps and volts, a channel an input, 32 samples a cycle of the tracked frequency."""
    settings: Settings


class Client:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.restarted = False
        """The last change of settings or calibration restarted the relay."""
        self._table: dict[str, Any] | None = None
        self._run = 0
        self._epoch_ms = 0

    def greet(self, timeout_s: float | None = None) -> Status:
        """Make sure of the protocol, and lend the relay this computer's clock."""
        try:
            status = self.status(timeout_s)
        except Silent:
            raise wrong_board(self.link.name) from None
        now_ms = round(time.time() * 1000)
        self._run, self._epoch_ms = status.run, now_ms - status.uptime_ms
        self.link.request("clock", now_ms)
        return status

    def status(self, timeout_s: float | None = None) -> Status:
        reply = self.link.request("status", timeout_s=timeout_s)
        # A relay of version 0.1 lacks the fields that have defaults.
        names = [f.name for f in fields(Status) if f.default is MISSING or f.name in reply]
        if reply.get("protocol") != PROTOCOL or not all(name in reply for name in names):
            raise InputError(
                f"{self.link.name}: the board speaks protocol {reply.get('protocol')}, and this "
                f"relay87 speaks {PROTOCOL}; update the board with relay87 deploy"
            )
        return Status(**{name: reply[name] for name in names})

    def settled(self) -> Status:
        """The status, once the filters have filled or have had a second in which to."""
        status = first = self.status()
        while status.state == "arming" and 0 <= status.uptime_ms - first.uptime_ms < 1000:
            status = self.status()
        return status

    def restart(self) -> Status:
        """Stop whatever runs on the board, and start main.py afresh."""
        for _ in range(3):
            self.link.send(b"\r" + CTRL_C + b"\r" + CTRL_B)
            if self.link.skip_to(b">>> ", self.link.timeout_s / 5):
                return self.start()
        raise InputError(f"{self.link.name}: MicroPython does not answer there; check --port")

    def start(self) -> Status:
        """From the MicroPython prompt, run main.py."""
        self.link.send(b"\r" + CTRL_D)
        self.link.skip_to(b"soft reboot", self.link.timeout_s)
        self._table = None
        try:
            self.greet()
        except AtPrompt:
            raise InputError(
                f"{self.link.name}: no relay is installed; run relay87 deploy"
            ) from None
        return self.settled()

    def reset(self) -> dict[str, Any]:
        """Release a latched trip. Has ``was_tripped``, ``targets`` and ``blind_ms``."""
        return self.link.request("reset")

    def meter(self) -> dict[str, Any]:
        """``Relay.meter()``, and ``elements``, ``period``, ``state`` and ``tripped``."""
        return self.link.request("meter")

    # Settings and calibration. A change returns the milliseconds for which protection was off.

    def table(self) -> dict[str, Any]:
        """The stored settings, compiled."""
        if self._table is None:
            self._table = self._fetch(
                lambda data: config.decode(sealed.unseal(sealed.SETTINGS, data)), "settings"
            )
        return self._table

    def settings(self, scheme: str | None = None) -> Settings:
        """With another scheme, if one is given."""
        return settings_of(self.table(), "the relay's settings", scheme)

    def board(self, given: str | None = None) -> Board:
        """The board that was deployed. One that does not ship with relay87 must be given."""
        name = self.status().board
        if given is None and name not in board_names():
            raise InputError(f"{self.link.name} is a {name}; give that board's folder with --board")
        board = load_board(given or name)
        if board.name != name:
            raise InputError(
                f"--board {given}: {self.link.name} was deployed as {name}; leave out --board, "
                "or change the board with relay87 deploy"
            )
        return board

    def change_settings(self, compiled: Compiled) -> int:
        self.link.upload(settings_file(compiled))
        self._table = None
        return self._change("settings")

    def _change(self, *words: object) -> int:
        """A relay that is short of heap restarts for it."""
        reply = self.link.request(*words)
        self.restarted = bool(reply.get("restarts"))
        if not self.restarted:
            return int(reply["blind_ms"])
        self.link.skip_to(b"soft reboot", self.link.timeout_s)
        self.greet()
        status = self.settled()
        if status.state == "unhealthy" and not status.lacks_adc:
            raise Relay87Error(
                f"{self.link.name}: the change is stored, but the relay is NOT protecting: "
                f"{status.reason}"
            )
        return int(reply["blind_ms"] + status.uptime_ms)

    def cost_of_change(self, blind_ms: int) -> str:
        """What the last change did to protection, in words."""
        if not self.restarted:
            return blind_time(blind_ms)
        dropped = ", and dropped the latched TRIP for a moment" * self.status().tripped
        return (
            f"The relay restarted to find memory, which lost any records in RAM{dropped}. "
            f"Protection was off for about {math.ceil(blind_ms / 1000)} s."
        )

    def calibration(self) -> list[tuple[int, int]] | None:
        stored = self._fetch(
            lambda data: sealed.unseal_json(sealed.CALIBRATION, data), "calibration"
        )
        return [(gain, offset) for gain, offset in stored["channels"] or []] or None

    def change_calibration(self, pairs: list[tuple[int, int]] | None) -> int:
        words = ["calibrate", *(n for pair in pairs for n in pair)] if pairs else ["uncalibrate"]
        return self._change(*words)

    # Records

    def capture(self, cycles: int = 4, calibrated: bool = True) -> Capture:
        """The last 1 to 16 cycles of every input, with no compensation.

        Unless ``calibrated`` is false, the gains are applied and the learnt bias is removed.
        """
        table = self.table()
        deadline = time.monotonic() + self.link.timeout_s
        while time.monotonic() < deadline:
            event = self._fetch(lambda data: parse_event(data, table), "capture", cycles)
            if event.header["test"]:
                raise Relay87Error(f"{self.link.name}: the relay is in test mode; try again")
            if len(event.rows) == 32 * cycles:
                return Capture(capture_record(event, calibrated), self.settings())
        raise Relay87Error(f"{self.link.name}: the relay keeps missing samples; see relay87 status")

    def trigger(self) -> int:
        """Have a record made now, and return its number when it is complete."""
        number = int(self.link.request("trigger")["number"])
        self.await_records()
        return number

    def await_records(self) -> None:
        deadline = time.monotonic() + self.link.timeout_s
        while self.link.request("events")["pending"] and time.monotonic() < deadline:
            time.sleep(0.02)

    def events(self) -> list[dict[str, Any]]:
        """A summary of each record, oldest first. One that cannot be read has ``damaged``."""
        found = sorted(self.link.request("events")["events"], key=lambda event: event["number"])
        return [e | {"time": self._moment(*e["time"])} if "time" in e else e for e in found]

    def event(self, number: int) -> Record:
        event = self._fetch(parse_event, "event", number)
        return event_record(event, self._moment(*event.header["time"]).when)

    def erase_events(self) -> int:
        return int(self.link.request("erase", "events")["blind_ms"])

    def log(self) -> list[tuple[Moment, str]]:
        entries = self._fetch(lambda data: sealed.unseal_json(sealed.LOG, data), "log")
        entries.sort(key=lambda entry: entry[:2])
        return [(self._moment(*entry[:3]), entry[3]) for entry in entries]

    def _moment(self, run: int, uptime_ms: int, unix_ms: int) -> Moment:
        if not unix_ms and run == self._run:
            unix_ms = self._epoch_ms + uptime_ms
        return Moment(run, uptime_ms, datetime.fromtimestamp(unix_ms / 1000) if unix_ms else None)

    def _fetch(self, parse: Callable[[bytes], _T], *what: object) -> _T:
        try:
            return parse(self.link.download(*what))
        except ValueError as error:
            name = " ".join(map(str, what))
            raise Relay87Error(f"{self.link.name}: {name} cannot be read: {error}") from None


def blind_time(ms: int) -> str:
    return f"Protection was off for {ms} ms while flash was written." if ms else ""


def link_to(stream: Any, port: str) -> Link:
    return Link(stream, port, (_EMULATED_S if ports.is_emulated(port) else _REAL_S)[0])


def first_reply_s(port: str) -> float:
    return (_EMULATED_S if ports.is_emulated(port) else _REAL_S)[1]


@contextmanager
def connect(port: str | None = None, greet: bool = True) -> Iterator[Client]:
    """The relay on this port, or on the only MicroPython board that is plugged in."""
    port = ports.find_port(port)
    with closing(ports.open_port(port)) as stream:
        client = Client(link_to(stream, port))
        if greet:
            client.greet(first_reply_s(port))
        yield client
