"""The drivers alone, on the emulated Pico, against the ADC models."""

from ast import literal_eval
from functools import cache
from itertools import pairwise

import pytest
from rp2040py.gpio_pin import GPIOPinState

from emulated import firmware, with_modules
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.repl import execute
from relay87_host.emulator.timing import measure

EMULATED = ["pico-mcp3208", "pico-dual-mcp3208", "pico-onchip", "pico-ad7606"]
MISSED, BAD_FRAME = 1, 2
UNTOUCHED = -7

# The handler leaves the counts, a guard word and the status where the host can see them.
PRELUDE = f"""
import machine, time
from array import array
from uctypes import addressof
from relay87.drivers import load
hardware = load(BOARD)
seen = array('i', [0] * 14)
def handler(_):
    hardware.busy.on()
    seen[13] = sampler.read(seen)
    hardware.busy.off()
def sample(channels, frequency):
    global sampler
    seen[channels] = {UNTOUCHED}
    sampler = hardware.sampler(channels, frequency)
    sampler.start(handler)
print(addressof(seen))
"""


@cache
def prepared(board):
    pico = with_modules(board)
    return int(execute(pico, PRELUDE)) - 0x20000000, pico.snapshot()


class Bench:
    def __init__(self, board, channels=None, frequency=60):
        self.offset, snapshot = prepared(board)
        self.pico = pico = EmulatedPico(board, firmware(), snapshot)
        self.channels = pico.board.channels if channels is None else channels
        self.reads = []
        """What the handler read from each frame but the last: (counts, status)."""
        top = 1 << pico.board.bits
        pico.source = lambda t, channel: (int(t * 1e6) * 7919 + channel * 104729) % top
        pico.pio.on_request = self._note
        self.ask(f"sample({self.channels}, {frequency})")

    def _note(self):
        if self.pico.pio.interrupts:
            words = self.pico.chip.sram[self.offset : self.offset + 56].cast("i")
            assert words[self.channels] == UNTOUCHED
            self.reads.append((list(words[: self.channels]), words[13]))

    def ask(self, script):
        return literal_eval(execute(self.pico, script) or "None")

    def statuses(self, seconds):
        """Those of the frames that begin from now on."""
        self.pico.run(0.0011)
        before = len(self.reads)
        self.pico.run(seconds)
        return {status for _, status in self.reads[before:]}

    def period(self):
        self.pico.run(0.002)
        self.pico.adc.frames.clear()
        self.pico.run(0.01)
        frames = self.pico.adc.frames
        return (frames[-1].time - frames[0].time) / (len(frames) - 1)

    def assert_read_what_the_adc_gave(self):
        given = [frame.codes[: self.channels] for frame in self.pico.adc.frames]
        assert len(self.reads) >= 10
        assert [counts for counts, _ in self.reads] == given[: len(self.reads)]
        assert not self.pico.adc.violations


@pytest.mark.parametrize(
    ("board", "channels"),
    [(board, None) for board in EMULATED]
    + [("pico-dual-mcp3208", 9), ("pico-dual-mcp3208", 6), ("pico-mcp3208", 6)]
    + [("pico-onchip", 2), ("pico-ad7606", 3)],
)
def test_reads_each_code_within_the_datasheets_limits(board, channels):
    bench = Bench(board, channels)
    assert bench.statuses(0.008) == {0}
    bench.assert_read_what_the_adc_gave()


@pytest.mark.parametrize("board", EMULATED)
def test_skew_is_what_the_board_states(board):
    pico, instants = Bench(board).pico, {}
    pico.source = lambda t, channel: instants.setdefault(channel, []).append(t) or 1000
    pico.run(0.003)
    first = instants[0][1]
    skews = [min(t for t in instants[k] if t >= first) - first for k in sorted(instants)]
    assert [skew * 1e6 for skew in skews] == pytest.approx(pico.board.skew_us, abs=0.01)


@pytest.mark.parametrize("frequency", [50, 60])
def test_rate_is_exact_and_follows_pace(frequency):
    bench = Bench("pico-onchip", frequency=frequency)
    assert bench.period() * 32 * frequency == pytest.approx(1, abs=20e-6)
    for hz in (45, 59.9, 65):
        bench.ask(f"sampler.pace({round(65536 * frequency / hz)})")
        assert bench.period() * 32 * hz == pytest.approx(1, abs=40e-6)


@pytest.mark.parametrize("board", EMULATED)
def test_missed_samples_are_counted_exactly_and_nothing_slips(board):
    bench = Bench(board)
    bench.ask(
        "for us in (700, 1200, 3300):\n"
        " state = machine.disable_irq(); end = time.ticks_us() + us\n"
        " while time.ticks_us() < end: pass\n"
        " machine.enable_irq(state); time.sleep_ms(2)\n"
        "open('a', 'w').close(); time.sleep_ms(2)"
    )
    bench.assert_read_what_the_adc_gave()
    pico = bench.pico
    periods = [(b.time - a.time) * 1920 for a, b in pairwise(pico.adc.frames)]
    assert periods == pytest.approx([round(n) for n in periods], abs=0.001)
    gaps = [round(n) - 1 for n in periods]
    assert sum(gaps) >= 6
    assert bench.ask("print(sampler.missed())") == sum(gaps)
    expected = [0] + [MISSED if gap else 0 for gap in gaps]
    assert [status for _, status in bench.reads][: len(expected)] == expected[: len(bench.reads)]
    assert measure(pico, 0, pico.adc.frames[-3].time, 1 / 1920).missed == sum(gaps)


@pytest.mark.parametrize("board", EMULATED)
def test_a_failed_adc_gives_bad_frames_until_it_is_mended(board):
    bench = Bench(board)
    # A front end that has come off the Pico's own ADC still gives well-formed frames.
    for fault in ["dead", "stuck"] + ["unplugged"] * (board != "pico-onchip"):
        bench.pico.adc.fault = fault
        assert bench.statuses(0.002) == {BAD_FRAME}, fault
        bench.pico.adc.fault = None
        assert bench.statuses(0.002) == {0}, fault


@pytest.mark.parametrize(
    ("channels", "chip", "status"), [(12, 0, BAD_FRAME), (12, 1, BAD_FRAME), (6, 1, 0)]
)
def test_either_of_two_chips_is_watched_if_it_is_in_use(channels, chip, status):
    bench = Bench("pico-dual-mcp3208", channels)
    bench.pico.adc.failing = {chip}
    for fault in ("dead", "unplugged"):
        bench.pico.adc.fault = fault
        assert bench.statuses(0.002) == {status}


@pytest.mark.parametrize("board", ["pico-mcp3208", "pico-onchip", "pico-ad7606"])
def test_the_clock_runs_alone_with_no_channels(board):
    bench = Bench(board, 0)
    assert bench.statuses(0.003) == {0}
    assert not bench.pico.adc.frames


@pytest.mark.parametrize("board", EMULATED[1:])
def test_stops_in_mid_frame_and_starts_again_in_order(board):
    bench = Bench(board)
    pico = bench.pico
    halt = pico.chip.clock.create_alarm(pico.pio.halt)
    pico.source = lambda t, channel: halt.schedule(1000) or 0
    pico.run(0.002)
    pico.source = lambda t, channel: 100 * channel + 1
    bench.ask("sampler.start(handler)")
    assert bench.statuses(0.002) == {0}
    assert bench.reads[-1][0] == [100 * channel + 1 for channel in range(bench.channels)]
    bench.ask("sampler.stop()")
    assert bench.statuses(0.002) == set()


def test_the_mcp3208_model_notices_a_clock_that_is_too_fast():
    bench = Bench("pico-mcp3208")
    bench.ask("machine.mem32[0x502000E0] = 4 << 16")  # the converter's divider
    bench.pico.run(0.002)
    assert {"fCLK", "tHI", "tLO", "tCSH", "tDO"} <= set(bench.pico.adc.violations)


def test_power_save_is_ended_on_a_plain_pico_and_a_pico_ws_radio_is_left_off():
    pico = Bench("pico-onchip", 0).pico
    gp23 = pico.chip.gpio[23]
    assert gp23.value == GPIOPinState.HIGH
    pico.chip.adc.channel_values[3] = 100  # with GP25 low, a Pico W shows nothing of VSYS
    execute(pico, "machine.Pin(23, machine.Pin.IN); load(BOARD)")
    assert not gp23.output_enable
    assert pico.chip.gpio[25].value == GPIOPinState.LOW


def test_outputs_are_off_until_asked_and_the_word_outlives_a_reset():
    bench = Bench("pico-mcp3208", 0)
    pico, names = bench.pico, ("trip", "healthy", "target_a", "target_b", "target_c")
    assert not any(pico.edges(name) for name in names)
    assert bench.ask("o = hardware.outputs; print((hardware.kept(), o.reset_pressed()))") == (0, 0)
    pico.press_reset(True)
    script = "o.trip(1); o.targets(5); hardware.keep(0x3ABCDEF1); print(o.reset_pressed())"
    assert bench.ask(script)
    assert [pico.level(name) for name in names] == [1, 0, 1, 0, 1]

    pico.write(b"machine.reset()\x04")
    assert pico.run(0.1, until=lambda: pico.restarts)
    again = f"from relay87.drivers import load; print(load({pico.board.device}).kept())"
    assert bench.ask(again) == 0x3ABCDEF1
    pico.power_cycle()
    assert bench.ask(again) == 0
    assert [level for _, level in pico.edges("trip")] == [1, 0]
    assert not pico.edges("healthy")
