"""50 and 51 against the standards' equations."""

import numpy as np
import pytest

from backup.rig import BEFORE, DYN, EARTH_FAULT, OVERCURRENT, angle, run, trip
from reference.filters import magnitude
from reference.overcurrent import CONSTANTS, operate_time, trip_time
from relay87.core import bits
from relay87_host.replay import replay
from relay87_host.settings import parse_settings
from relay87_host.settings.curves import CURVES, curve_table
from relay87_host.simulator import simulate


def stage(curve="iec-normal-inverse", dial=10, more=""):
    return f'{DYN}{OVERCURRENT}curve = "{curve}"\ntime_dial = {dial}\n{more}\n'


def in_time(cycles, due_s):
    return cycles == pytest.approx(50 * due_s, rel=0.03, abs=1.5)


def test_the_reference_gives_published_times():
    """At a dial of 1 and 2 and 10 times pickup, from GE's L90 and LS's GIPAM manuals."""
    published = [(10.029, 2.971), (13.5, 1.5), (26.667, 0.808), (120, 13.333)]
    published += [(3.803, 1.207), (7.028, 0.689), (9.522, 0.407), (1, 1)]
    for curve, times in zip(CURVES, published, strict=True):
        assert operate_time(curve, 1, np.array([2, 10])) == pytest.approx(times, abs=1e-3)


@pytest.mark.parametrize("curve", CONSTANTS)
def test_steady_times(curve):
    for multiple in (1.2, 2, 2.9, 5.3, 11, 20, 30):
        dial = round(max(0.8 / operate_time(curve, 1, multiple), 0.01), 4)
        due = operate_time(curve, dial, multiple)
        if due < 2:
            wave = multiple * np.sqrt(2) * np.sin(angle(60 * due))
            cycles, targets = trip(stage(curve, dial), [0, wave, 0])
            assert in_time(cycles, due) and targets == ["51-B"], multiple


@pytest.mark.parametrize("curve", CONSTANTS)
def test_the_integers_keep_their_bounds_and_precision_at_any_dial(curve):
    for dial in (0.01, 0.1, 1, 15, 100):
        table = curve_table(CURVES[curve], dial, 60)
        assert max(table["rates"]) <= 2**19 + 1 and table["fall"] < 2**18
        for point, multiple in ((8, 2), (20, 6), (34, 20)):
            seconds = table["full"] / table["rates"][point] / 480
            assert seconds == pytest.approx(operate_time(curve, dial, multiple), rel=0.01)


@pytest.mark.parametrize("curve", CONSTANTS)
@pytest.mark.parametrize("between", [0, 0.7, 3])
def test_a_changing_current_is_integrated_and_a_pause_resets_as_the_curve_says(curve, between):
    dial, t = round(1 / operate_time(curve, 1, 6), 3), angle(170)
    cycles = t / 2 / np.pi
    multiples = np.select([cycles < 25, cycles < 45], [6, between], np.minimum(cycles / 10, 9))
    due = trip_time(curve, dial, multiples[BEFORE:], 1 / 1600)
    assert due < 3
    assert in_time(trip(stage(curve, dial), [np.sqrt(2) * multiples * np.sin(t), 0, 0])[0], due)


def test_51_picks_up_at_its_setting():
    for multiple in (0.98, 1.02):
        wave = multiple * np.sqrt(2) * np.sin(angle(6))
        assert bool(trip(stage("definite-time", 0.06), [wave, 0, 0])[1]) == (multiple > 1)


@pytest.mark.parametrize("x_over_r", [1, 3, 10, 30, 100])
def test_50_overreaches_less_than_5_percent(x_over_r):
    for late in np.arange(0, 4, 0.5):
        t = np.maximum(angle(3) - late * np.pi / 16, 0)
        wave = 12 * np.sqrt(2) * (np.exp(-t / x_over_r) - np.cos(t))
        text = stage(more="instantaneous = 12")
        assert trip(text, [0, 0, wave / 1.05])[1] == []
        cycles, targets = trip(text, [0, 0, wave * 1.05])
        assert targets == ["50-C"] and cycles < 2.5


def test_it_measures_phases_the_residual_or_the_neutral():
    text = DYN + EARTH_FAULT + "pickup = 2\n"
    for measure in ("phase", "residual", "neutral"):
        text += f'{OVERCURRENT}measure = "{measure}"\n'
    t = angle(2)
    waves = [k * np.sin(t + k) + 0.3 * np.sin(3 * t) + 0.2 * np.sin(5 * t) for k in (1, 2, 3, 4)]
    *_, relay = run(text, waves)
    read = [*relay.bus.signal("51"), relay.bus.signal("51.2")[0], relay.bus.signal("51.3")[0]]
    wanted = magnitude(np.array([*waves[:3], sum(waves[:3]), waves[3]]))[:, -1]
    assert np.array(read) / 4096 == pytest.approx(wanted, rel=0.004)


@pytest.mark.parametrize("percent", [13, 17])
def test_the_second_harmonic_blocks_only_if_set(percent):
    t = angle(5)
    waves = [5 * np.sin(t) + percent / 20 * np.sin(2 * t), 0, 0]
    for keys in ("", "instantaneous = 2\n"):
        assert trip(stage("definite-time", 0.04, keys), waves)[1]
        assert bool(trip(stage("definite-time", 0.04, keys + "second = 15"), waves)[1]) == (
            percent < 15
        )


def test_inrush_in_one_phase_blocks_another_unless_that_is_twice_as_large():
    t, text = angle(5), stage("definite-time", 0.04, "second = 15")
    for size, targets in ((5, []), (7, ["51-B"])):
        assert trip(text, [3 * np.sin(t) + np.sin(2 * t), size * np.sin(t), 0])[1] == targets


def test_missed_samples_neither_trip_50_nor_reset_51():
    t = angle(14)
    for missed in range(1, 32, 2):
        wave = 4 * np.sqrt(2) * np.sin(t + missed * np.pi / 16 * (t > 8 * np.pi))
        for n, relay in enumerate(
            run(stage("definite-time", 0.2, "instantaneous = 4.3"), [wave, 0, 0])
        ):
            if n == BEFORE + 128:
                relay.refill()
            assert not bits.mask("inrush", *relay.flags())
        assert bits.names(relay.targets()) == ["51-A"]


def test_off_frequency_it_keeps_time_beside_the_default_scheme():
    case = simulate(
        "changing-overcurrent", frequency=50, system_frequency=46, duration=60, cycles=1
    )
    text = f'{case.settings_toml}{OVERCURRENT}curve = "definite-time"\ntime_dial = 1'
    result = replay(case.record, parse_settings(text))
    assert in_time(50 * (result.trip_time_s - case.inception_s), 1)
    assert "51 (time overcurrent, winding 2) on phase" in result.summary
