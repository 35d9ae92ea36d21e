"""The papers' current schemes give the output of release 0.1.0 on every sample, however run.

That release made the digests, from the waves below. A hand-written stage of its day runs too.
"""

import math
import random
import re
import sys
import zlib

import pytest

import as_on_board
from relay87.core import bits
from relay87.core.relay import Relay
from relay87_host.settings import compile_settings, parse_settings

SETTINGS = """
frequency = 60
phases = {phases}
[transformer]
mva = 1
{group}
[[winding]]
tap = 1
{winding}
[[winding]]
tap = 1
{winding}
"""
VOLTAGE = "kv = 1\nvt_ratio = 1\nload_loss_kw = 5\nimpedance = 5"
POWER = "[power]\npickup_kw = 50\nreactive_ratio = 3\n"
POWER += "[volts_per_hertz]\nalarm_delay = 0.05\ntrip_delay = 0.06"
SINE = [round(1000 * math.sin(math.pi * k / 48)) for k in range(96)]
OUT = (bits.TRIP, bits.TARGETS, bits.BITS0, bits.BITS1, bits.PERIOD, bits.ARMED, bits.BLOCKED)
# Differential current, percent of a harmonic, the level below which it is cut off, load, and volts.
BURSTS = [(0, 0, 0, 1, 14), (2, 0, -2000, 1, 14), (0, 0, 0, 1, 18), (5, 0, 400, 1, 14)]
BURSTS += [(2, 14, -2000, 1, 14), (2, 35, -2000, 1, 14), (9, 5, -2000, 12, 14), (50, 9, 0, 1, 14)]

DIGESTS = {
    ("even-restraint", 3): 0xBF10B24C,
    ("even-restraint", 1): 0x2ABD168B,
    ("harmonic-blocking", 3): 0xAE4FE69B,
    ("common-blocking", 3): 0x983871B3,
    ("two-of-three-blocking", 3): 0x70B2ADCB,
    ("composite-blocking", 3): 0xB0A71CBC,
    ("composite-blocking", 1): 0x6C0AAF87,
    ("per-winding-blocking", 3): 0x74A19FC2,
    ("second-fifth-restraint", 3): 0x9CB02617,
    ("common-restraint", 3): 0x64F6F3B2,
    ("sharp-glassburn", 3): 0x560AE793,
    ("all-harmonic", 3): 0xE0000463,
    ("ge-bdd", 3): 0x60E7972F,
    ("ge-std", 3): 0xBC4B0937,
    ("ge-std", 1): 0x2FB0D366,
    ("low-current", 3): 0xF90D5C19,
    ("peak-spacing", 3): 0xAB502289,
    ("peak-spacing", 1): 0x2FA28E3E,
    ("semicycle", 3): 0xB29C4BD2,
}


def table_for(scheme, phases):
    power = scheme == "park-power"
    group = 'vector_group = "Yd1"' * (phases == 3)
    text = SETTINGS.format(phases=phases, group=group, winding=VOLTAGE * power) + POWER * power
    table = compile_settings(parse_settings(text, scheme=scheme)).table
    for channel in table["inputs"]:  # so that the digests do not hang on the host's scaling
        channel |= {"gain": 4096, "shift": 12, "reach": 40000, "bias_range": 4096}
    return table


def waves(table, seed):
    """Three cycles of each burst."""
    rng, phases, mid = random.Random(seed), table["phases"], 1 << table["adc_bits"] - 1
    for size, share, floor, through, volts in BURSTS:
        h, faulted = rng.choice((2, 3, 4, 5)), rng.choice((1, 3, 5, 7))
        for k in range(96):
            row = []
            for channel in range(table["channels"]):
                group, phase = divmod(channel, phases)
                angle = 3 * k - 32 * phase - 8 * (group % 2) * (phases == 3)
                x = SINE[angle % 96]
                extra = max(x + share * SINE[h * angle % 96] // 100, floor) - max(floor, 0)
                current = (
                    -through * x if group else through * x + size * extra * (faulted >> phase & 1)
                )
                row.append(mid + (volts * x // 10 if group > 1 else current) + rng.randrange(-9, 9))
            yield row


def digest(relay_class, scheme, phases):
    table = table_for(scheme, phases)
    relay, crc = relay_class(table), 0
    for n, row in enumerate(waves(table, scheme)):
        relay.counts[:] = row
        relay.step()
        crc = zlib.crc32(repr([int(relay.out[slot]) for slot in OUT]).encode(), crc)
        if n % 96 == 0:
            relay.reset()
    return crc


@pytest.mark.parametrize(("scheme", "phases"), DIGESTS)
def test_the_output_is_that_of_the_release(scheme, phases):
    assert digest(Relay, scheme, phases) == DIGESTS[scheme, phases]
    assert digest(as_on_board.Relay, scheme, phases) == DIGESTS[scheme, phases]


@pytest.mark.parametrize("scheme", ["adaptive", "park-power"])
def test_the_schemes_with_the_external_fault_detector_agree_with_their_translation(scheme):
    assert digest(Relay, scheme, 3) == digest(as_on_board.Relay, scheme, 3)


def test_with_no_room_for_joined_steps_the_board_runs_them_apart(monkeypatch):
    def load(name, load=as_on_board.load):
        if re.search(r"steps\.run\d", name):
            raise MemoryError
        return load(name)

    table = table_for("harmonic-blocking", 3)
    joined = len(as_on_board.Relay(table).stages)
    monkeypatch.setattr(as_on_board, "load", load)
    assert len(as_on_board.Relay(table).stages) > joined
    assert digest(as_on_board.Relay, "harmonic-blocking", 3) == DIGESTS["harmonic-blocking", 3]


def test_a_build_leaves_the_interrupt_room_on_the_stack():
    """A call takes about 290 of the Pico's 7936 bytes, and the services need over half."""
    table, depths = table_for("adaptive", 3), [0]
    as_on_board.Relay(table)  # loads the modules

    def count(frame, event, _):
        if frame.f_code.co_filename.startswith("<translated") and event in ("call", "return"):
            depths.append(depths[-1] + (1 if event == "call" else -1))

    sys.setprofile(count)
    try:
        as_on_board.Relay(table)
    finally:
        sys.setprofile(None)
    assert 5 < max(depths) <= 10


BY_HAND = """
import micropython
from micropython import const

_OPERATE, _PICKUP, _HELD, _DC, _CLOCK, _MINE = const(0), const(1), const(2), const(3), 4, 5


@micropython.viper
def hold_small(m: ptr32) -> object:
    blocked = ptr32(m[_PICKUP])[0] if ptr32(m[_OPERATE])[0] < 12288 else 0
    ptr32(m[_DC])[0] = blocked
    ptr32(m[_HELD])[0] |= blocked
    ptr32(m[_MINE])[0] = ptr32(m[_CLOCK])[0]


def build(bus, settings):
    words = ("largest operate", "flag pickup", "held", None, "clock", "my own")
    slots = {n: bus.word(name) if name else bus.flag("dc") for n, name in enumerate(words)}
    return [(hold_small, bus.block(slots))]
"""
MISSPELT = """
from relay87.core.stage import Stage

class Mine(Stage):
    def __init__(self, bus, settings):
        self.restraint = bus.signal("restrant")

build = Mine
"""


def with_element(source, monkeypatch, tmp_path, on_board=False):
    (path := tmp_path / "mine.py").write_text(source, encoding="utf-8")
    module = type(sys)("relay87.core.elements.mine")
    if on_board:
        monkeypatch.setitem(
            as_on_board.MODULES, module.__name__, as_on_board.run_file(path, module)
        )
    else:
        exec(source, vars(module))
        monkeypatch.setitem(sys.modules, module.__name__, module)
    table = table_for("harmonic-blocking", 1)
    table["elements"].insert(-1, ["elements.mine", {}])
    return (as_on_board.Relay if on_board else Relay)(table)


@pytest.mark.parametrize("on_board", [False, True])
def test_a_stage_in_hand_written_viper_still_runs(monkeypatch, tmp_path, on_board):

    relay = with_element(BY_HAND, monkeypatch, tmp_path, on_board)
    mid = relay.counts[0]
    for size, trips in ((0, 0), (3, 0), (12, 1)):
        for k in range(96):
            relay.counts[0] = mid + size * SINE[3 * k % 96] // 2
            relay.step()
        assert relay.out[bits.TRIP] == trips
        assert bits.mask("dc", relay.out[bits.BITS0], relay.out[bits.BITS1]) == (size == 3)
    assert relay.bus.word("my own")[0] == 31


def test_a_misspelt_signal_is_an_error(monkeypatch, tmp_path):
    with pytest.raises(ValueError, match='mine: there is no signal "restrant"'):
        with_element(MISSPELT, monkeypatch, tmp_path)
    bus = Relay(table_for("harmonic-blocking", 1)).bus
    for ask in (bus.word, bus.signal, bus.magnitude, bus.change, bus.flag):
        with pytest.raises(ValueError, match=r"there is no .*helt"):
            ask("helt")
    with pytest.raises(AttributeError):
        bus.state.helt = 1
