"""Arming, the latch, bias, calibration, clipping and open CTs."""

import math

import pytest

import as_on_board
from bench_set import Bench, balanced, settings_text
from relay87.core import bits, config
from relay87.core.relay import Relay
from relay87_host.settings import SCHEMES

CURRENT_SCHEMES = [name for name, scheme in SCHEMES.items() if not scheme.power]
BOARD = "pico-mcp3208"


@pytest.mark.parametrize("scheme", CURRENT_SCHEMES)
def test_power_up_under_load_does_not_trip(scheme):
    for start in (0, 1, 2):
        bench = Bench(settings_text(), scheme, BOARD)
        bench.angle = start
        bench.through(2, 1.5, 1.35)
        assert not bench.out[bits.ARMED]
        bench.through(2, 1.5, 1.35)
        assert bench.out[bits.ARMED] and not bench.tripped


@pytest.mark.parametrize("scheme", CURRENT_SCHEMES)
def test_a_fault_that_stands_at_power_up_trips(scheme):
    assert 2 < Bench(settings_text(), scheme).through(6, 3, 0) < 5


def test_the_trip_latches_with_its_phases_until_it_is_reset():
    bench = Bench(settings_text(), "even-restraint")
    bench.sines(4, [0, 2, -2, 0, 0, 0])
    bench.through(3, 0, 0)
    assert bench.tripped and bench.targets == ["87R-B", "87R-C"]
    assert bits.phases(bench.out[bits.TARGETS]) == 0b110
    bench.relay.reset()
    bench.through(1, 0, 0)
    assert not bench.tripped and not bench.targets


def test_a_reset_does_not_clear_a_standing_fault():
    bench = Bench(settings_text())
    bench.through(4, 2, 0)
    bench.relay.reset()
    assert bench.through(1, 2, 0) == 0


def test_a_restored_trip_keeps_its_targets():
    bench = Bench(settings_text())
    bench.relay.restore(0b010)
    bench.through(4, 12, 0)
    assert bench.tripped and bench.targets == ["87R-B"]


@pytest.mark.parametrize("scheme", ["adaptive", "even-restraint"])
def test_after_missed_samples_nothing_operates_until_the_filters_refill(scheme):
    bench = Bench(settings_text(), scheme)
    bench.through(3, 1, 0.9)
    bench.angle += 2.5
    bench.relay.refill()
    bench.through(3, 1, 0.9)
    assert not bench.tripped
    bench.relay.refill()
    assert 34.5 / 32 < bench.through(3, 12, 0) < 1.25


def test_a_bias_error_is_learnt_in_the_first_cycle():
    bench = Bench(settings_text(1), board=BOARD)
    counts = 0.4 / bench.compiled.inputs[0].per_count
    bench.play(2, lambda angle: [0.4 + math.sin(angle), -math.sin(angle)])
    assert [b / 256 - 2048 for b in bench.relay.bias()] == pytest.approx([counts, 0], abs=0.3)


def test_a_drifting_bias_is_followed():
    bench = Bench(settings_text(1), board=BOARD)
    bench.through(3, 0, 0)
    drift = 2 * bench.compiled.inputs[0].per_count
    bench.play(80, lambda angle: [drift, 0])
    assert bench.relay.bias()[0] / 256 == pytest.approx(2050, abs=0.1)


@pytest.mark.parametrize("quiet_cycles", [0, 3])
def test_the_dc_of_an_inrush_is_not_taken_for_bias(quiet_cycles):
    bench = Bench(settings_text(1), board=BOARD)
    bench.through(quiet_cycles, 0, 0)
    bench.play(60, lambda angle: [max(-2 * math.cos(angle), 0), 0])
    assert bench.relay.bias() == [2048 * 256] * 2
    assert not bench.tripped


def test_calibration_scales_a_channel():
    bench = Bench(settings_text(1), calibration=[(round(16384 * 1.08), 0), (16384, 0)])
    bench.through(3, 1, 1.08)
    meter = bench.relay.meter()
    assert meter["operate"][0] <= 2
    assert meter["restraint"][0] == pytest.approx(1.08 * 1024, rel=0.005)


@pytest.mark.parametrize("pairs", [[(16384, 0)], [(19000, 0)] * 2, [(16384, 300)] * 2])
def test_a_calibration_beyond_the_bounds_is_refused(pairs):
    with pytest.raises(ValueError, match="calibration"):
        Bench(settings_text(1), board=BOARD, calibration=pairs)


def narrow_range(text):
    """Winding 2 clips at 16.5 pu peak, and winding 1 at 30."""
    first, second, rest = text.split("tap = 1\n")
    return f"{first}tap = 1\n{second}tap = 1\nburden = 200\n{rest}"


def offset_fault(size, start, directions):
    def wave(angle):
        decay = math.exp(-(angle - start) / 20)
        shifts = [0, -2 * math.pi / 3, 2 * math.pi / 3]
        lines = [math.sin(angle + s) - math.sin(start + s) * decay for s in shifts]
        return [way * size * math.sqrt(2) * line for way in directions for line in lines]

    return wave


@pytest.mark.parametrize("scheme", ["adaptive", "even-restraint", "harmonic-blocking", "ge-std"])
@pytest.mark.parametrize("size", [15, 25, 60])
def test_clipping_trips_for_an_internal_fault_only(scheme, size):
    for directions in ((1, -1), (1, 0), (0, 1), (1, 0.7)):
        bench = Bench(narrow_range(settings_text()), scheme, BOARD)
        bench.through(2.5 + size / 100, 0, 0)
        cycles = bench.play(4, offset_fault(size, bench.angle, directions))
        assert cycles is None if sum(directions) == 0 else cycles < 1.25


@pytest.mark.parametrize("channel", range(6))
@pytest.mark.parametrize(("action", "trips"), [("alarm", True), ("block", False)])
def test_an_open_ct_alarms_and_may_block(channel, action, trips):
    bench = Bench(settings_text(open_ct=action))
    bench.through(4 + channel / 7, 1, 1)
    currents = balanced(1) + balanced(-1)
    currents[channel] = 0
    bench.sines(4, currents)
    assert bits.mask("open-ct", *bench.out[bits.BITS0 : bits.BITS1 + 1]) == 1 << channel % 3
    assert bench.out[bits.ALARM] and bench.tripped == trips
    bench.through(2, 1, 1)
    assert not bench.out[bits.ALARM]


def test_an_open_ct_under_light_load_is_not_a_turn_fault():
    bench = Bench(settings_text())
    bench.through(4, 0.3, 0.3)
    bench.sines(6, [0, *balanced(0.3)[1:], *balanced(-0.3)])
    assert "open-ct" in bench.seen and not bench.tripped


def test_a_mended_ct_does_not_trip_a_blocked_relay():
    for phases in (1, 3):
        bench = Bench(settings_text(phases, open_ct="block"))
        bench.through(4, 1.2, 1.2)
        bench.sines(4, [0, *balanced(1.2, phases)[1:], *balanced(-1.2, phases)])
        bench.through(4, 1.2, 1.2)
        assert not bench.tripped


def test_a_fault_trips_through_open_ct_blocking():
    bench = Bench(settings_text(open_ct="block"))
    bench.through(4, 1, 1)
    bench.sines(2, [0, *balanced(1)[1:], *balanced(-1)])
    assert bench.sines(2, [0, 4, -4, *balanced(-1)]) < 1.25


@pytest.mark.parametrize("phases", [1, 3])
def test_a_breaker_that_opens_is_not_an_open_ct(phases):
    bench = Bench(settings_text(phases))
    bench.through(4, 1, 1)
    bench.through(3, 0, 0)
    assert "open-ct" not in bench.seen


def test_an_inrush_through_a_drooping_ct_is_not_a_sine():
    bench = Bench(settings_text(1))
    bench.through(3, 0, 0)
    droop = 0.0

    def wave(angle):
        nonlocal droop
        current = 6 * max(0.75 - math.cos(angle), 0)
        droop += (current - droop) / 100
        return [current - droop, 0]

    assert bench.play(8, wave) is None and "shape" in bench.seen


@pytest.mark.parametrize("scheme", ["adaptive", "even-restraint"])
@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("size", [3, -25, 60])
def test_one_wild_sample_does_not_trip(scheme, phases, size):
    bench = Bench(settings_text(phases), scheme)
    bench.through(3, 0, 0)
    bench.play(1 / 32, lambda angle: [size] + [0] * 5)
    bench.through(3, 0, 0)
    assert not bench.tripped


def test_ground_current_through_an_earthed_winding_is_an_external_fault():
    bench = Bench(settings_text(group="YNd1"))
    bench.through(3, 0, 0)
    bench.sines(0.25, [3, 3, 3, 0, 0, 0])
    assert bench.seen == {"external"}


def test_a_standing_ground_fault_inside_is_not():
    bench = Bench(settings_text(group="YNd1"))
    bench.through(3, 0, 0)
    bench.sines(4, [5, 0, 0, 0, 0, 0])
    assert bench.tripped and "external" not in bench.seen


def test_a_method_that_is_off_has_no_stage():
    def kernels(scheme):
        relay = Bench(settings_text(), scheme).relay
        return {kernel.__qualname__ for group in relay.stages for kernel in group[::2]}

    assert kernels("even-restraint") - kernels("harmonic-blocking") == {
        "HarmonicRestraint.step", "HalfWaveSums.step", "DcBlocking.step",
    }  # fmt: skip


def test_the_board_runs_the_default_scheme_in_few_calls():
    stages = as_on_board.Relay(Bench(settings_text()).compiled.table).stages
    assert sum(len(group) // 2 for group in stages) <= 6


def test_compiled_settings_survive_storage_and_any_damage_is_found():
    compiled = Bench(settings_text()).compiled
    assert config.decode(compiled.blob) == compiled.table
    assert Relay(config.decode(compiled.blob)).counts == [65536] * 6
    for place in range(0, len(compiled.blob), 7):
        damaged = bytearray(compiled.blob)
        damaged[place] ^= 4
        for blob in (bytes(damaged), compiled.blob[:place]):
            with pytest.raises(ValueError, match="the settings are"):
                config.decode(blob)


def test_a_fault_that_a_through_fault_hides_trips_once_that_clears():
    bench = Bench(settings_text())
    bench.through(3, 1, 1)
    assert bench.through(5, 12, 10) is None and "external" in bench.seen
    assert bench.through(3, 3, 1) < 2.25


def test_every_flag_has_a_place_of_its_own_in_words_and_in_a_joined_number():
    assert all(len(word) <= bits.FLAGS_PER_WORD for word in bits.WORDS)
    for flag in bits.FLAGS:
        word, bit = bits.place(flag)
        words = [0b010 << bit if n == word else 0 for n in range(len(bits.WORDS))]
        for given in (words, [bits.joined(*words)]):
            assert bits.names(*given) == [flag + "-B"]
            assert [bits.mask(f, *given) for f in bits.FLAGS] == [
                2 * (f == flag) for f in bits.FLAGS
            ]
        assert bits.phases(bits.joined(*words)) == 0b010
