"""The device's own services under CPython, on pins and a clock of ours, with a folder for flash."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from relay87.core import bits
from relay87.services import storage
from relay87.services.latch import Latch
from relay87.services.station import Station
from relay87_host.live.client import Client
from relay87_host.live.link import Link
from relay87_host.live.settings import settings_file
from relay87_host.settings import Compiled

_PASS_S = 0.0002  # what a pass of the main loop takes
_WRITE_S = 0.05  # and the writing of a file


class HostedBoard:
    """Stands in for the drivers, MicroPython, the watchdog and the serial port at once.

    Set ``source``, which gives the code of a channel at a time, then ``boot`` and ``run``.
    """

    def __init__(self, folder: Path, compiled: Compiled) -> None:
        assert compiled.board
        self.folder, self.compiled, self.name = folder, compiled, compiled.board.name
        self.skews = [skew * 1e-6 for skew in compiled.board.skew_us]
        self.now = 0.0
        middle = 1 << compiled.table["adc_bits"] - 1
        self.source: Callable[[float, int], int] = lambda t, channel: middle
        self.bad_frames = self.pressed = self.reset_by_watchdog = False
        self.reading = True
        """The host takes what the console sends."""
        self.prompt = False
        """The host reads at once, so the board does not idle on a reply."""
        self.on_flash_write: Callable[[], object] = lambda: None
        self.trip, self.healthy, self.targets = (Pin(self) for _ in range(3))
        self.busy, self.probes = bool, ()
        self.outputs = self
        self.clock: Sampler | None = None
        self.register = 0
        self.sent: deque[int] = deque()
        self.received = bytearray()
        self.flash = Flash(self, folder)
        if not self.flash.exists(storage.DATA):
            self.flash.write(self.flash.settings, [settings_file(compiled)])
            self.flash.writes.clear()
        self.client = Client(Link(Port(self), "fake", timeout_s=20))

    def boot(self, power_cut: bool = False) -> None:
        self.clock = None
        for pin in (self.trip, self.healthy, self.targets):
            pin(0)
        if power_cut:
            self.register = 0
        self.watchdog = Watchdog(self)
        watchdog: Any = self.watchdog
        system: Any = System(self)
        latch = Latch(self, self.flash)
        self.station = Station(self.name, self, system, watchdog, self.flash, latch)
        self.station.begin()

    def advance(self, seconds: float) -> None:
        """Time passes, with interrupts but no main loop."""
        end = self.now + seconds
        while self.clock and self.clock.handler and self.clock.due <= end:
            self.now = self.clock.due
            self.clock.tick()
        self.now = end

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        end = self.now + seconds
        while self.now < end and not (until and until()):
            self.station.step()
            self.advance(_PASS_S)
        return bool(until and until())

    # As the drivers

    def sampler(self, channels: int, frequency: int) -> "Sampler":
        self.clock = Sampler(self, channels, frequency)
        return self.clock

    def keep(self, value: int) -> None:
        assert 0 <= value < 1 << 30
        self.register = value

    def kept(self) -> int:
        return self.register

    def reset_pressed(self) -> bool:
        return self.pressed


class Pin:
    def __init__(self, board: HostedBoard) -> None:
        self._board = board
        self.edges: list[tuple[float, int]] = []

    def __call__(self, level: int) -> None:
        if level != self.level:
            self.edges.append((self._board.now, level))

    @property
    def level(self) -> int:
        return self.edges[-1][1] if self.edges else 0


class Sampler:
    def __init__(self, board: HostedBoard, channels: int, frequency: int) -> None:
        self._board, self._channels, self._nominal = board, channels, 1 / (32 * frequency)
        self.handler: Callable[[None], object] | None = None
        self.lose = 0
        """Set it to miss so many samples."""
        self._missed = self._told = 0

    def start(self, handler: Callable[[None], object]) -> None:
        self.handler, self._missed, self._told = handler, 0, 0
        self._unread = False
        self.pace(bits.NOMINAL_PERIOD)
        self.due = self._board.now + self.period

    def stop(self) -> None:
        self.handler = None

    def pace(self, period: int) -> None:
        self.period: float = self._nominal * period / bits.NOMINAL_PERIOD

    def missed(self) -> int:
        return self._told

    def tick(self) -> None:
        if self.lose or self._unread:
            self.lose = max(0, self.lose - 1)
            self._missed += 1
        elif self.handler:
            self._unread = True
            self.handler(None)
        self.due += self.period

    def read(self, counts: Any) -> int:
        board, self._unread = self._board, False
        for k in range(self._channels):
            counts[k] = board.source(board.now + board.skews[k], k)
        status, self._told = int(self._missed != self._told), self._missed
        return status | 2 * board.bad_frames


class Flash(storage.Storage):
    """Refuses to be written while the relay says that it is healthy."""

    def __init__(self, board: HostedBoard, folder: Path) -> None:
        super().__init__("image", self._written, f"{folder}/")
        self._board, self._data = board, folder / storage.DATA
        self.room = 1 << 20
        self.writes: list[str] = []

    def _written(self) -> None:
        self._board.on_flash_write()

    def free(self) -> int:
        return self.room - sum((self._data / name).stat().st_size for name in self.names())

    def write(self, path: str, pieces: Iterable[Any]) -> None:
        assert not self._board.healthy.level
        if self.free() < 0:
            raise OSError(28)
        self.writes.append(path)
        self._board.advance(_WRITE_S)
        super().write(path, pieces)
        self._written()


class System:
    firmware = "1.25.0"
    crowded = False

    def __init__(self, board: HostedBoard) -> None:
        self._board, self._started = board, board.now
        self.write = board.received.extend

    def now(self) -> int:
        return int((self._board.now - self._started) * 1000)

    def ticks_us(self) -> int:
        return int(self._board.now * 1e6)

    def sleep_ms(self, ms: int) -> None:
        self._board.advance(ms / 1000)

    def idle(self, ms: int) -> None:
        if not (self._board.sent or (self._board.prompt and self._board.received)):
            self.sleep_ms(ms)

    def read_byte(self) -> int:
        return self._board.sent.popleft() if self._board.sent else -1

    def can_write(self) -> bool:
        return self._board.reading

    def pack_heap(self, tightly: bool) -> None:
        pass

    def free_heap(self) -> int:
        return 128 * 1024

    def sync(self) -> None:
        pass


class Watchdog:
    def __init__(self, board: HostedBoard) -> None:
        self._board = board
        self.deadline: float | None = None
        self.bit = False

    def start(self, timeout_ms: int) -> None:
        self._timeout_s = timeout_ms / 1000
        self.deadline = self.deadline or math.inf
        self.feed()

    def feed(self) -> None:
        if self.deadline:
            self.bit |= self._board.now > self.deadline
            self.deadline = self._board.now + self._timeout_s

    def caused_reset(self) -> bool:
        return self._board.reset_by_watchdog


class Port:
    """The host's end of the console. The board runs while the host waits for it."""

    def __init__(self, board: HostedBoard) -> None:
        self._board = board

    def write(self, data: bytes) -> None:
        self._board.sent.extend(data)

    def read(self, size: int) -> bytes:
        received = self._board.received
        self._board.run(0.2, until=lambda: received)
        data = bytes(received[:size])
        del received[:size]
        return data

    def close(self) -> None:
        pass
