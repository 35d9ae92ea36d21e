"""The saturable core, against the closed forms for a sharp knee."""

import numpy as np
import pytest

from relay87_host.simulator import simulate
from simulator.waves import (
    LOSSLESS_CORE,
    angles,
    currents,
    difference,
    first_sample,
    phasors,
    sliding,
    voltages,
)

SHARP = {"knee_width": 0.001, "load_loss": 0.02, "x_over_r": 100, "before": 1, **LOSSLESS_CORE}
# The source, the energized winding's half of the leakage, and the saturated core.
REACTANCE = 0.01 + 0.035 + 0.15


def cap(t, residual, knee, angle):
    flux = residual + np.cos(np.radians(angle)) - np.cos(t + np.radians(angle))
    return np.sign(flux) * np.maximum(abs(flux) - knee, 0) * (t > 0)


def cap_harmonic(half_base, order):
    """The Fourier coefficient of cos(t) - cos(half_base), where that is positive."""
    sinc = [half_base * np.sinc(k * half_base / np.pi) for k in (order - 1, order + 1)]
    return abs(sinc[0] - sinc[1]) / (np.pi * order)


@pytest.mark.parametrize(
    ("residual", "knee", "angle"), [(0, 1.2, 0), (0.85, 1.1, 0), (0.5, 1.3, 60), (-0.6, 1.2, 170)]
)
def test_peak_conduction_angle_and_harmonics(residual, knee, angle):
    case = simulate(
        "inrush",
        phases=1,
        residual=residual,
        knee=knee,
        angle=angle,
        cycles=2,
        samples=128,
        **SHARP,
    )
    current, start = currents(case, 1)[0], first_sample(case)
    assert current == pytest.approx(cap(angles(case), residual, knee, angle) / REACTANCE, abs=0.08)
    cycle = current[start : start + 128]
    excess = abs(residual + np.cos(np.radians(angle))) + 1 - knee
    half_base = np.arccos(1 - excess)
    assert abs(cycle).max() == pytest.approx(excess / REACTANCE, rel=0.005)
    assert (abs(cycle) > 0.002).mean() * 360 == pytest.approx(2 * np.degrees(half_base), abs=4)
    spectrum = abs(np.fft.rfft(cycle))
    for order in (2, 3, 4, 5):
        expected = cap_harmonic(half_base, order) / cap_harmonic(half_base, 1)
        assert spectrum[order] / spectrum[1] == pytest.approx(expected, abs=0.003)


def test_closing_on_the_residual_flux_draws_no_inrush():
    case = simulate("inrush", phases=1, residual=-0.5, angle=60, cycles=2)
    assert abs(currents(case, 1)).max() < 0.005


def test_the_three_phase_example_of_general_electric():
    """Appendix II of the BDD paper, computed exactly. Its phase B is closed at a voltage zero."""
    plant = {"phase": "b", "residual": 0.4, "knee": 1.15, "vector_group": "YNyn0", **SHARP}
    plant |= {"impedance": 1, "source_impedance": 0.1, "saturated_reactance": 200}
    # Residual fluxes of 0.4 in B, 0.1 in C and -0.5 in A.
    case = simulate("inrush", residual_split=-0.25, cycles=2, **plant)
    lines = currents(case, 1)
    delta = lines - np.roll(lines, -1, axis=0)
    start = first_sample(case)
    first, second, third = (abs(phasors(delta, order, start)) for order in (1, 2, 3))
    assert 100 * second / first == pytest.approx([21.4, 24.5, 54.3], abs=0.5)
    assert 100 * third / first == pytest.approx([8.5, 13.5, 3.4], abs=0.5)


def test_each_pulse_loses_the_flux_that_the_resistance_drops():
    plant = SHARP | {"x_over_r": 1, "residual": 0.6}
    case = simulate("inrush", phases=1, cycles=6, **plant)
    cycles = currents(case, 1)[0][first_sample(case) :][:384].reshape(6, 64)
    resistance, reactance = 0.00707 + 0.0001, REACTANCE - 0.01 + 0.00707
    lost = resistance * cycles.mean(axis=1) * 2 * np.pi
    expected = (lost[1:] + lost[:-1]) / 2 / reactance
    assert -np.diff(cycles.max(axis=1)) == pytest.approx(expected, rel=0.03)


def test_late_poles_carry_nothing_until_they_close():
    case = simulate("inrush", scatter_b=90, scatter_c=180, cycles=1)
    current, t = currents(case, 1), np.degrees(angles(case))
    for phase, delay in enumerate((0, 90, 180)):
        assert abs(current[phase, t < delay]).max() < 1e-9
        assert abs(current[phase, (t > delay) & (t < delay + 10)]).max() > 1e-5


def test_the_low_harmonic_scenario_is_under_ten_percent():
    case = simulate("low-harmonic-inrush", cycles=2)
    wave = currents(case, 1)[0] - currents(case, 1)[1]
    start = first_sample(case)
    assert abs(phasors(wave, 2, start) / phasors(wave, 1, start)) < 0.1


def test_overexcitation_draws_the_odd_harmonics_of_two_caps():
    plant = SHARP | {"phases": 1, "load": 0, "knee": 1.15}
    current = currents(simulate("overexcitation", excitation=1.3, rise=4, cycles=2, **plant), 1)[0]
    half_base = np.arccos(1.15 / 1.3)
    for order in (1, 3, 5):
        expected = 2 * 1.3 * cap_harmonic(half_base, order) / REACTANCE
        assert abs(phasors(current, order)) == pytest.approx(expected, rel=0.02)
    assert abs(phasors(current, 2)) < 0.003


def test_recovery_inrush_follows_a_dip_of_the_asked_depth():
    case = simulate("recovery-inrush", dip=0.2, load=0, before=1, cycles=2, voltages=True)
    assert abs(phasors(voltages(case, 1), start=192)) == pytest.approx(0.2, abs=0.005)
    assert abs(difference(case)[:320]).max() < 0.02
    assert abs(difference(case)[320:]).max() > 0.5


def test_sympathetic_inrush_builds_up_against_the_neighbours():
    case = simulate("sympathetic-inrush", load=0, before=1, cycles=10)
    direct = sliding(currents(case, 1)[0], 0).real[64::64] / 2
    assert abs(direct[0]) < 0.3 * abs(direct[-1])
    assert direct[-1] < -0.2  # The neighbour's own inrush is positive.
