"""The default scheme's thresholds, as a commissioning engineer would find them with a test set."""

import cmath

import pytest

from bench_set import Bench, balanced, settings_text
from relay87.core import bits

# Nominal and system frequency, and the tolerance.
FREQUENCIES = [(50, 50, 0.01), (60, 60, 0.01), (50, 45, 0.03), (50, 65, 0.03), (60, 45, 0.03),
               (60, 57, 0.03), (60, 65, 0.03), (50, 51, 0.03)]  # fmt: skip
everywhere = pytest.mark.parametrize(("nominal", "hz", "band"), FREQUENCIES)
any_phases = pytest.mark.parametrize("phases", [1, 3])


def loaded(phases, nominal, hz, **keys):
    bench = Bench(settings_text(phases, nominal, **keys), hz=hz)
    bench.through(3 if hz == nominal else 16, 0.5, 0.5)
    return bench


@everywhere
@any_phases
def test_pickup(phases, nominal, hz, band):
    for factor in (1 - band, 1 + band):
        bench = loaded(phases, nominal, hz)
        bench.through(6, 0.5 + 0.3 * factor, 0.5)
        assert bench.tripped == (factor > 1)


@everywhere
@any_phases
def test_pickup_when_the_test_current_is_the_first_that_the_relay_sees(phases, nominal, hz, band):
    for factor in (1 - band, 1 + band):
        bench = Bench(settings_text(phases, nominal), hz=hz)
        bench.through(20, 0.3 * factor, 0)
        assert bench.tripped == (factor > 1)


@everywhere
@any_phases
@pytest.mark.parametrize(("restraint", "operate"), [(2, 0.5), (6, 2.25)])
def test_slopes(phases, nominal, hz, band, restraint, operate):
    for factor in (1 - band, 1 + band):
        bench = loaded(phases, nominal, hz)
        bench.through(6, restraint + operate * factor / 2, restraint - operate * factor / 2)
        assert bench.tripped == (factor > 1)


@everywhere
@pytest.mark.parametrize(("harmonic", "share"), [(2, 0.15), (4, 0.15), (5, 0.35)])
def test_harmonic_thresholds(nominal, hz, band, harmonic, share):
    for n, factor in enumerate((1 - band, 1 + band)):
        bench = loaded(3, nominal, hz)
        extra = balanced(2 * share * factor * cmath.exp(1j * (hz + n)), harmonic=harmonic)
        bench.sines(6, balanced(2.5) + balanced(-0.5), **{f"h{harmonic}": [*extra, 0, 0, 0]})
        assert bench.tripped == (factor < 1)


@any_phases
@pytest.mark.parametrize("load", [0, 0.5])
@pytest.mark.parametrize("size", [0.5, 1, 3, 6])
@pytest.mark.parametrize(("harmonic", "share"), [(2, 0.155), (2, 0.3), (2, 0.6), (5, 0.45)])
def test_wave_evidence_does_not_release_a_test_sets_harmonic(phases, load, size, harmonic, share):
    for degrees in range(0, 360, 45):
        bench = Bench(settings_text(phases))
        bench.through(2.5 + degrees / 1000, load, load)
        extra = balanced(size * share * cmath.exp(1j * degrees / 57.3), phases, harmonic)
        currents = balanced(load + size, phases) + balanced(-load, phases)
        bench.sines(2.5, currents, **{f"h{harmonic}": extra + [0] * phases})
        assert not bench.tripped, (degrees, bench.seen)


def test_unrestrained_pickup():
    for factor in (0.99, 1.01):
        bench = Bench(settings_text(), "even-restraint")
        bench.sines(4, balanced(10 * factor) + balanced(0), h2=balanced(4, harmonic=2))
        assert bench.targets == ["87U-A", "87U-B", "87U-C"] * (factor > 1)


def test_negative_sequence_pickup():
    for factor in (0.98, 1.02):
        bench = loaded(3, 50, 50)
        currents = balanced(0.5) + balanced(-0.5)
        currents[1] += 3 * 0.05 * factor
        bench.sines(4, currents)
        assert bench.targets == ["87Q-B"] * (factor > 1)


@pytest.mark.parametrize("rotation", ["abc", "acb"])
def test_ratio_error_is_not_a_turn_fault_whatever_the_rotation(rotation):
    bench = Bench(f'rotation = "{rotation}"\n' + settings_text())
    bench.through(8, 1.4, 1.26)
    assert not bench.tripped


@pytest.mark.parametrize(("nominal", "hz"), [(50, 45), (50, 65), (60, 45), (60, 65), (50, 50.3)])
def test_the_sample_period_follows_the_frequency_and_returns_without_current(nominal, hz):
    bench = Bench(settings_text(frequency=nominal), hz=hz)
    bench.through(20, 1, 0.9)
    assert bench.out[bits.PERIOD] / bits.NOMINAL_PERIOD == pytest.approx(nominal / hz, rel=0.002)
    bench.through(8, 0, 0)
    assert bench.out[bits.PERIOD] == bits.NOMINAL_PERIOD
    assert not bench.tripped


def test_a_phase_jump_does_not_move_the_sample_period():
    bench = loaded(3, 50, 50)
    for jump in (0.3, 1.2, -0.8):
        bench.through(3, cmath.exp(1j * jump), cmath.exp(1j * jump))
        assert bench.out[bits.PERIOD] == bits.NOMINAL_PERIOD
