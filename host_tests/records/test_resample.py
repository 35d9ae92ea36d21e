"""The sampler's gain, alias rejection, ends and gaps, against closed-form waves."""

import math
import random

import numpy as np
import pytest

from relay87_host.errors import InputError
from relay87_host.records import Analog, Record
from relay87_host.records.resample import Sampler

RELAY_HZ = 1600


def record_of(time, *waves, skew_s=0.0):
    time = np.asarray(time, dtype=float)
    analog = [Analog("I", "A", wave(time + skew_s).tolist(), skew_s=skew_s) for wave in waves]
    return Record("made", time.tolist(), analog)


def even(per_cycle, cycles=6):
    return np.arange(round(per_cycle * cycles) + 1) / (50 * per_cycle)


def tone(harmonic, angle=0.7):
    return lambda t: np.cos(2 * np.pi * 50 * harmonic * t + angle)


def sampled(record, instants):
    sampler = Sampler(record, range(len(record.analog)), RELAY_HZ)
    return np.array([sampler.at(t) for t in instants]).T


def errors(time, waves, margin_s=0.0, skew_s=0.0):
    """The worst error of each wave, at instants that fall anywhere between the samples."""
    instants = np.linspace(margin_s, time[-1] - margin_s, 397)
    got = sampled(record_of(time, *waves, skew_s=skew_s), instants)
    return [abs(values - wave(instants)).max() for values, wave in zip(got, waves, strict=True)]


def stepped(*runs):
    return np.cumsum([0, *(1 / rate for rate, count in runs for _ in range(count))])


def jittered(per_cycle, spread):
    steps = np.random.default_rng(1).uniform(1 - spread, 1 + spread, per_cycle * 6)
    return np.cumsum([0, *steps]) / (50 * per_cycle)


@pytest.mark.parametrize("per_cycle", [16, 50 / 3, 20, 24, 32, 100 / 3, 48, 100, 1000, 20000])
def test_harmonics_to_the_fifth_hold_a_thousandth_from_end_to_end(per_cycle):
    assert max(errors(even(per_cycle, 4), [tone(h) for h in range(6)])) < 1e-3


@pytest.mark.parametrize("per_cycle", [28, 32, 100 / 3, 36, 40, 48, 100, 5000])
def test_the_eleventh_holds_three_percent(per_cycle):
    assert errors(even(per_cycle), [tone(11)], margin_s=0.01)[0] < 0.03


@pytest.mark.parametrize("per_cycle", [56, 64, 100, 256, 1024, 5120])
def test_what_would_alias_is_60_db_down(per_cycle):
    folds = [32 * k + h for k in (1, 2, 3, 16, 32) for h in (-5, -4, -3, -2, -1, 1, 2, 3, 4, 5)]
    waves = [tone(h) for h in folds if h < per_cycle / 2]
    got = sampled(record_of(even(per_cycle, 2), *waves), np.linspace(0.01, 0.03, 41))
    assert abs(got).max() < 1e-3


@pytest.mark.parametrize(
    "time",
    [
        stepped((4800, 240), (1200, 60), (4800, 200)),
        stepped((1000, 60), (10000, 400), (1000, 60)),
        stepped((2401.5, 100), (2398.2, 24), (2394.9, 100)),
        stepped((1000, 50), (1004, 20), (1008, 50)),
        jittered(100, 0.9),
        jittered(24, 0.1),
    ],
    ids=["4:1", "1:10", "tracking", "slow tracking", "variable step", "jitter"],
)
def test_uneven_sources_keep_the_same_accuracy(time):
    assert max(errors(time, [tone(1), tone(2), tone(5)], margin_s=0.012)) < 1e-3
    assert errors(time, [tone(1)])[0] < 1e-3


def test_the_fast_part_of_a_two_rate_source_does_not_alias():
    time = stepped((9600, 600), (1200, 120))
    got = sampled(record_of(time, tone(31), tone(63)), np.linspace(0.01, 0.05, 65))
    assert abs(got).max() < 1e-3


@pytest.mark.parametrize("time", [even(32), stepped((1600, 50), (1603, 64), (1598, 50))])
def test_a_record_at_the_relays_rate_passes_unchanged(time):
    noise = np.random.default_rng(2).normal(size=len(time))
    got = sampled(record_of(time, lambda _: noise), time)[0]
    assert got == pytest.approx(noise, abs=0 if len(set(np.diff(time).round(9))) == 1 else 1e-2)


@pytest.mark.parametrize("skew_s", [-400e-6, 37e-6, 900e-6])
def test_skew_is_taken_out(skew_s):
    assert max(errors(even(20), [tone(1), tone(5)], skew_s=skew_s)) < 1e-3


@pytest.mark.parametrize("hertz", [45, 49.5, 50, 55, 65])
@pytest.mark.parametrize("per_cycle", [12, 20, 100])
def test_load_is_steady_to_both_ends_at_any_frequency(hertz, per_cycle):
    waves = [tone(hertz / 50, angle) for angle in (0, 1, 2)]
    assert max(errors(even(per_cycle, 4.3), waves)) < (0.01 if per_cycle == 12 else 0.003)


@pytest.mark.parametrize("cycles", [3.0, 3.1, 3.25, 3.5, 3.8, 3.9])
@pytest.mark.parametrize("per_cycle", [20, 100])
def test_an_inrush_cut_short_keeps_its_shape(cycles, per_cycle):
    def inrush(t):
        return np.maximum(np.cos(2 * np.pi * 50 * t) - 0.3 - t, 0) / 0.7

    time = even(per_cycle, cycles)
    instants = np.linspace(time[-1] - 0.01, time[-1], 60)
    whole = sampled(record_of(even(per_cycle), inrush), instants)
    error = abs(sampled(record_of(time, inrush), instants) - whole).max()
    assert error < (0.03 if per_cycle == 20 else 0.01)


@pytest.mark.parametrize("inception_s", [0.016, 0.018, 0.0195, 0.02, 0.021])
def test_a_fault_one_cycle_in_does_not_echo_at_the_start(inception_s):
    def fault(t):
        return tone(1)(t) + 20 * np.sin(2 * np.pi * 50 * (t - inception_s)) * (t > inception_s)

    instants = np.linspace(0, 0.005, 41)
    got = sampled(record_of(even(20), fault), instants)[0]
    assert abs(got - tone(1)(instants)).max() < 0.01


def test_a_gap_or_a_hole_is_never_bridged():
    record = record_of(np.delete(even(40, 9), 120), tone(1), tone(1))
    record.analog[1].values[239] = math.nan
    assert Sampler(record, [0], RELAY_HZ).spans == [(0, 0.0595), (0.0605, 0.18)]
    sampler = Sampler(record, [0, 1], RELAY_HZ)
    assert sampler.spans == [(0, 0.0595), (0.0605, 0.1195), (0.1205, 0.18)]
    for t in (-0.01, 0.0596, 0.06, 0.12, 0.19):
        assert all(map(math.isnan, sampler.at(t)))
    for t in np.ravel(sampler.spans):
        assert sampler.at(t) == pytest.approx([tone(1)(t)] * 2, abs=1e-3)


def test_a_slow_tail_is_left_out():
    sampler = Sampler(record_of(stepped((2000, 200), (50, 100)), tone(1)), [0], RELAY_HZ)
    assert sampler.spans == [(0, pytest.approx(0.1))]
    assert "too slowly" in sampler.warnings[0]


def test_a_slow_record_is_refused_and_a_marginal_one_warned_of():
    with pytest.raises(InputError, match="too slow to carry the harmonics"):
        Sampler(record_of(even(10), tone(1)), [0], RELAY_HZ)
    assert "marginal" in Sampler(record_of(even(12), tone(1)), [0], RELAY_HZ).warnings[0]
    assert Sampler(record_of(even(16), tone(1)), [0], RELAY_HZ).warnings == []


def test_a_channel_with_no_data_is_refused():
    with pytest.raises(InputError, match="all its data is missing"):
        Sampler(record_of(even(20), lambda t: t * math.nan), [0], RELAY_HZ)


@pytest.mark.parametrize("seed", range(60))
def test_any_span_however_short_or_ragged_gives_bounded_values(seed):
    chance = random.Random(seed)
    step, ragged = 10 ** chance.uniform(-7, -2.9), chance.choice([0, 0.01, 1, 3])
    count = chance.choice([2, 3, 5, 12, 40, 300])
    time = np.cumsum([0] + [step * 10 ** -chance.uniform(0, ragged) for _ in range(count - 1)])
    sampler = Sampler(record_of(time, tone(1)), [0], RELAY_HZ)
    for start, end in sampler.spans:
        for t in np.linspace(start, end, 7):
            assert sampler.at(t)[0] == pytest.approx(tone(1)(t), abs=0.1)
