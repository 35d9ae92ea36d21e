"""A relay under CPython with a test transformer, and the currents to try on it."""

import math

from relay87.services import sealed
from relay87_host.boards import load_board
from relay87_host.hosted import HostedBoard
from relay87_host.hosted import Port as Port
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
TWELVE = SETTINGS.replace(
    "tap = 1", "tap = 1\nkv = 1\nvt_ratio = 10\nload_loss_kw = 5\nimpedance = 5"
)
TWELVE += "[power]\nenabled = true\npickup_kw = 50\nreactive_ratio = 3\n"
BOARD, DUAL = "pico-mcp3208", "pico-dual-mcp3208"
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


def currents_and_more(inputs, **wave):
    """As ``currents``, with rated voltage on any voltage inputs, and nothing in a neutral."""
    amps = currents(inputs[:6], **wave)

    def source(t, k):
        if k >= len(inputs) or inputs[k].unit == "A":
            return amps(t, k)
        return inputs[k].code(
            math.sqrt(2) * inputs[k].rated * math.sin(math.tau * (60 * t - k / 3))
        )

    return source


def inrush(inputs, at, peak=6.0):
    """One-sided pulses in the first channel, with gaps between them."""

    def source(t, channel):
        pulse = max(0.0, -math.cos(2 * math.pi * 60 * (t - at)) - 0.2) if t > at else 0.0
        return inputs[0].code(peak * pulse) if channel == 0 else 2048

    return source


class FakeBoard(HostedBoard):
    """At rated load."""

    def __init__(self, folder, text=SETTINGS, scheme=None, start=True, board=BOARD):
        super().__init__(folder, compiled(text, scheme, board))
        self.inputs = self.compiled.inputs
        self.source = currents(self.inputs)
        if start:
            self.boot()
            self.run(0.1)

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
