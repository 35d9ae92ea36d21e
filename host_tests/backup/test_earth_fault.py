"""87N against its reference, on a model of its own, and on the simulator."""

import math

import numpy as np
import pytest

from backup import through_faults
from backup.rig import DYN, EARTH_FAULT, angle, run, trip
from reference.earth_fault import earth_fault
from relay87.core import bits
from relay87.core.trip import FILL
from relay87_host.bench import earth_fault as bench

TEXT = DYN + EARTH_FAULT
COUNT_PU = 30 / 2048
T = angle(5)
LOAD = [np.sqrt(2) * np.cos(np.arange(len(T)) * np.pi / 16 - k * 2 * np.pi / 3) for k in range(3)]


def sine(rms, t=T, lag=0.0):
    return np.sqrt(2) * rms * np.sin(t - lag) * (t > 0)


def test_the_core_follows_the_reference():
    rng = np.random.default_rng(0)
    waves = np.concatenate([through_faults.faults(rng, 15), through_faults.inrush(rng, 9)])
    t = np.maximum(np.arange(waves.shape[-1]) - rng.integers(100, 700, (24, 1)), 0) * np.pi / 16
    waves[:, 3] += sine(rng.uniform(0, 2, (24, 1)), t)
    waves = np.rint(1024 * (waves + rng.normal(0, 0.02, waves.shape))) / 1024
    operate, threshold, trips = earth_fault(waves[:, :3], waves[:, 3], armed=FILL)
    core = np.array(
        [
            [[*r.bus.signal("87N"), bits.mask("87N", *r.flags())] for r in run(TEXT, case)][3::4]
            for case in waves
        ]
    )
    neutral, *levels = np.moveaxis(core[..., :3] / 4096, -1, 0)
    flowing = (neutral > 0.2) & np.isfinite(threshold)
    for level, wanted in zip(levels, (operate, threshold), strict=True):
        assert np.isclose(level, wanted, 0.02, 0.015 + 0.004 * neutral)[flowing].mean() > 0.99
    assert 0.1 < trips.mean() < 0.9 and ((core[..., 3] != 0) == trips).mean() > 0.99


@pytest.mark.parametrize("model", [through_faults.faults, through_faults.inrush])
def test_it_holds_on_a_model_that_is_not_the_simulator(model):
    rng = np.random.default_rng(1)
    waves = model(rng, 60)
    waves += rng.normal(0, 1, waves.shape) * COUNT_PU * rng.choice([0, 2.5, 7], (60, 1, 1))
    assert [n for n, case in enumerate(waves) if trip(TEXT, case)[1]] == []


@pytest.mark.parametrize("residual", [0, 0.5])
@pytest.mark.parametrize("load", [0, 1])
def test_it_trips_within_one_and_a_half_cycles_at_twice_pickup_with_noise(load, residual):
    rng = np.random.default_rng(2)
    for lag in np.arange(0, np.pi, 0.2):
        waves = np.array([*LOAD, 0 * T]) * load + rng.normal(0, 2.5 * COUNT_PU, (4, len(T)))
        waves[[0, 3]] += np.outer([residual, 1 - residual], sine(0.2, lag=lag))
        cycles, targets = trip(TEXT, waves)
        assert 0 < cycles <= 1.5 and targets[0] == "87N-A"


@pytest.mark.parametrize("pickup", [0.05, 0.1, 2])
def test_it_picks_up_at_its_setting(pickup):
    for share in (0.97, 1.03):
        _, targets = trip(f"{TEXT}pickup = {pickup}", [0, 0, 0, sine(share * pickup)])
        assert bool(targets) == (share > 1)


def test_standing_neutral_current_biases_it_but_does_not_slow_it():
    t = angle(16)
    for fault, trips in ((0.2, False), (0.5, True)):
        inside = sine(fault, np.maximum(t - 24 * np.pi, 0))
        cycles, _ = trip(TEXT, [-sine(0.3, t), 0, 0, sine(0.3, t) + inside])
        assert 12 < cycles < 13.5 if trips else cycles == np.inf


def test_noise_on_a_standing_error_of_the_cts_does_not_trip_it():
    """By the reference, for the sake of 60,000 cycles."""
    rng, t = np.random.default_rng(3), angle(500)
    noise = np.linspace(2.5, 7, 20)[:, None, None] * COUNT_PU * rng.normal(0, 1, (20, 4, len(t)))
    for neutral in (0.05, 0.08, 0.11, 0.14, 0.17, 0.2):
        waves = noise + np.outer([0.05 - neutral, 0, 0, neutral], sine(1, t))
        assert not earth_fault(waves[:, :3], waves[:, 3], armed=FILL)[2].any(), neutral


def test_the_windings_polarity_applies_to_its_phases_only():
    outward = DYN + 'polarity = "out"\n' + EARTH_FAULT
    for sign in (1, -1):
        waves = [sign * sine(1), 0, 0, sine(1)]
        assert [bool(trip(text, waves)[1]) for text in (TEXT, outward)] == [sign > 0, sign < 0]


def test_no_burst_third_harmonic_or_false_residual_trips_it():
    for start in range(80, 88):
        for size in (0.5, 2, 8, 30):
            for ring in (0, 1, 2, 3):
                age = np.arange(len(T)) - start
                burst = size * np.exp(-abs(age) / 0.8) * np.cos(ring * age) * (age >= 0)
                assert not trip(TEXT, [*LOAD, burst])[1]
    assert not trip(TEXT, [0, 0, 0, sine(0.3, 3 * T)])[1]
    assert not trip(TEXT, [sine(10), 0, 0, 0])[1]


def test_on_the_simulator_it_holds_trips_and_covers_more_than_87r():
    for trial in bench.trials(2):
        if isinstance(trial.row, tuple) and trial.row != ("resistance-earth-fault", 30):
            continue
        cycles = bench.run_trial(trial)
        if trial.kind.startswith("neutral-"):
            assert set(cycles) == {math.inf}, trial
        else:
            assert 0 < cycles[0] <= 1.5, trial
            assert trial.relays[1].element == "87N" or cycles[1] == math.inf
