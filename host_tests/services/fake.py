"""The device's services under CPython, on fake pins, a fake clock and a folder for flash."""

import math
from collections import deque

from relay87.services import sealed, storage
from relay87.services.latch import Latch
from relay87.services.station import Station
from relay87_host.boards import load_board
from relay87_host.live.client import Client
from relay87_host.live.link import Link
from relay87_host.live.settings import settings_file
from relay87_host.settings import compile_settings, parse_settings

SETTINGS = """\
# A test transformer
frequency = 60

[transformer]
mva = 10
vector_group = "Yy0"

[[winding]]
tap = 1

[[winding]]
tap = 1
"""
ONE_PHASE = "frequency = 60\nphases = 1\n[[winding]]\ntap = 1\n[[winding]]\ntap = 1\n"
BOARD = "pico-mcp3208"
CYCLE = 1 / 60


def compiled(text=SETTINGS, scheme=None, board=BOARD):
    return compile_settings(parse_settings(text, scheme=scheme), load_board(board))


def currents(inputs, through=1.0, fault=0.0, fault_at=0.0, second=0.0, hz=60):
    """A source of codes: through load, and from ``fault_at`` more in the first channel. In pu."""
    phases = len(inputs) // 2

    def source(t, channel):
        if channel >= len(inputs):
            return 2048
        winding, phase = divmod(channel, phases)
        per_unit = through * math.sin(2 * math.pi * (hz * t - phase / 3)) * (1 - 2 * winding)
        if channel == 0 and t >= fault_at:
            angle = 2 * math.pi * hz * (t - fault_at)
            per_unit += fault * math.sin(angle) + second * math.sin(2 * angle)
        return inputs[channel].code(math.sqrt(2) * per_unit * inputs[channel].rated)

    return source


def inrush(inputs, at, peak=6.0):
    """One-sided pulses in the first channel, with gaps between them."""

    def source(t, channel):
        pulse = max(0.0, -math.cos(2 * math.pi * 60 * (t - at)) - 0.2) if t > at else 0.0
        return inputs[0].code(peak * pulse) if channel == 0 else 2048

    return source


class Pin:
    def __init__(self, board):
        self._board = board
        self.edges = []

    def __call__(self, level):
        if level != self.level:
            self.edges.append((self._board.now, level))

    @property
    def level(self):
        return self.edges[-1][1] if self.edges else 0


class Sampler:
    def __init__(self, board, channels, frequency):
        self._board, self._channels, self._nominal = board, channels, 1 / (32 * frequency)
        self.handler = None
        self.lose = 0
        """Set it to miss so many samples."""
        self._missed = self._told = 0

    def start(self, handler):
        self.handler, self._missed, self._told = handler, 0, 0
        self._unread = False
        self.pace(65536)
        self.due = self._board.now + self.period

    def stop(self):
        self.handler = None

    def pace(self, period):
        self.period = self._nominal * period / 65536

    def missed(self):
        return self._told

    def tick(self):
        if self.lose or self._unread:
            self.lose = max(0, self.lose - 1)
            self._missed += 1
        else:
            self._unread = True
            self.handler(None)
        self.due += self.period

    def read(self, counts):
        board, self._unread = self._board, False
        for k in range(self._channels):
            counts[k] = board.source(board.now + board.skews[k], k)
        status, self._told = int(self._missed != self._told), self._missed
        return status | 2 * board.bad_frames


class Flash(storage.Storage):
    """Refuses to be written while the relay says that it is healthy."""

    def __init__(self, board, folder):
        super().__init__("image", lambda: board.on_flash_write(), f"{folder}/")
        self._board = board
        self.room = 1 << 20
        self.writes = []

    def free(self):
        return self.room - sum(len(self.read(f"{storage.DATA}/{name}")) for name in self.names())

    def write(self, path, pieces):
        assert not self._board.healthy.level
        if self.free() < 0:
            raise OSError(28)
        self.writes.append(path)
        self._board.advance(0.05)
        super().write(path, pieces)
        self._board.on_flash_write()


class FakeBoard:
    """Stands in for the drivers, MicroPython, the watchdog and the serial port at once."""

    def __init__(self, folder, text=SETTINGS, scheme=None, start=True):
        self.folder = folder
        self.compiled = compiled(text, scheme)
        self.inputs = self.compiled.inputs
        self.skews = [skew * 1e-6 for skew in self.compiled.board.skew_us]
        self.now = 0.0
        self.source = currents(self.inputs)
        self.bad_frames = self.pressed = self.reset_by_watchdog = False
        self.reading = True
        self.on_flash_write = lambda: None
        self.trip, self.healthy, self.targets = (Pin(self) for _ in range(3))
        self.busy = bool
        self.outputs = self
        self.clock = None
        self.register = 0
        self.sent, self.received = deque(), bytearray()
        self.flash = Flash(self, folder)
        if not self.flash.exists(storage.DATA):
            self.flash.write(self.flash.settings, [settings_file(self.compiled)])
            self.flash.writes.clear()
        self.client = Client(Link(Port(self), "fake", timeout_s=20))
        if start:
            self.boot()
            self.run(0.1)

    def boot(self, power_cut=False):
        self.clock = None
        for pin in (self.trip, self.healthy, self.targets):
            pin(0)
        if power_cut:
            self.register = 0
        self.watchdog = Watchdog(self)
        latch = Latch(self, self.flash)
        self.station = Station(BOARD, self, System(self), self.watchdog, self.flash, latch)
        self.station.begin()

    def advance(self, seconds):
        """Time passes, with interrupts but no main loop."""
        end = self.now + seconds
        while self.clock and self.clock.handler and self.clock.due <= end:
            self.now = self.clock.due
            self.clock.tick()
        self.now = end

    def run(self, seconds, until=None):
        end = self.now + seconds
        while self.now < end and not (until and until()):
            self.station.step()
            self.advance(0.0002)
        return bool(until and until())

    def fault(self, per_unit=5.0, after=0.0):
        self.source = currents(self.inputs, fault=per_unit, fault_at=self.now + after)

    def trip_and_save(self):
        """An internal fault, which the breaker clears."""
        self.fault()
        assert self.run(0.1, until=lambda: self.trip.level)
        self.run(3 * CYCLE)
        self.source = currents(self.inputs, through=0)
        assert self.run(1, until=lambda: self.station.latch.saved)
        self.run(0.1)

    def log(self):
        return [text for _, text in self.client.log()]

    def corrupt(self, path):
        data = bytearray(self.flash.read(path))
        data[max(sealed.HEAD_SIZE, len(data) // 2)] ^= 0x10
        (self.folder / path).write_bytes(data)

    # As the drivers

    def sampler(self, channels, frequency):
        self.clock = Sampler(self, channels, frequency)
        return self.clock

    def keep(self, value):
        assert 0 <= value < 1 << 30
        self.register = value

    def kept(self):
        return self.register

    def reset_pressed(self):
        return self.pressed


class System:
    firmware = "1.25.0"

    def __init__(self, board):
        self._board, self._started = board, board.now
        self.write = board.received.extend

    def now(self):
        return int((self._board.now - self._started) * 1000)

    def ticks_us(self):
        return int(self._board.now * 1e6)

    def sleep_ms(self, ms):
        self._board.advance(ms / 1000)

    def idle(self, ms):
        if not self._board.sent:
            self.sleep_ms(ms)

    def read_byte(self):
        return self._board.sent.popleft() if self._board.sent else -1

    def can_write(self):
        return self._board.reading

    def pack_heap(self, tightly):
        pass

    def free_heap(self):
        return 128 * 1024

    def sync(self):
        pass


class Watchdog:
    def __init__(self, board):
        self._board = board
        self.deadline = None
        self.bit = False

    def start(self, timeout_ms):
        self._timeout_s = timeout_ms / 1000
        self.deadline = self.deadline or math.inf
        self.feed()

    def feed(self):
        if self.deadline:
            self.bit |= self._board.now > self.deadline
            self.deadline = self._board.now + self._timeout_s

    def caused_reset(self):
        return self._board.reset_by_watchdog


class Port:
    """The host's end of the console. The board runs while the host waits for it."""

    def __init__(self, board):
        self._board = board

    def write(self, data):
        self._board.sent.extend(data)

    def read(self, size):
        received = self._board.received
        self._board.run(0.2, until=lambda: received)
        data = bytes(received[:size])
        del received[:size]
        return data

    def close(self):
        pass
