"""The CT model, against the volt-time area of IEEE C37.110."""

import numpy as np
import pytest

from relay87_host.simulator import simulate
from simulator.waves import angles, currents, phasors

# Fully offset: closed at a voltage zero, with X/R 30 throughout.
OFFSET = {
    "phases": 1,
    "load": 0,
    "current": 10,
    "x_over_r": 30,
    "fault_x_over_r": 30,
    "load_loss": 7 / np.hypot(1, 30),
    "angle": np.degrees(np.arctan(30)) - 90,
    "before": 1,
    "samples": 128,
}


def first_error(case, threshold):
    """Cycles from inception until the saturating CT differs from the sound one."""
    error = abs(currents(case, 1) + currents(case, 2)).max(axis=0)
    return angles(case)[np.argmax(error > threshold)] / (2 * np.pi)


@pytest.mark.parametrize(("knee", "remanence"), [(20, 0), (20, 50), (100, 0), (100, 50), (60, -50)])
def test_time_to_saturate(knee, remanence):
    case = simulate("external-fault", ct_knee=knee, ct_remanence=remanence, cycles=4, **OFFSET)
    t = np.linspace(0, 8 * np.pi, 10000)
    area = 10 * (30 * (1 - np.exp(-t / 30)) - np.sin(t))
    expected = t[np.argmax(area > knee * (1 - remanence / 100))] / (2 * np.pi)
    assert case.facts["ct2_saturation"] == pytest.approx(expected, abs=0.015)
    assert first_error(case, 0.005 * knee) == pytest.approx(expected, abs=0.02)


def test_a_ct_of_one_plus_x_over_r_times_the_current_never_saturates():
    case = simulate("external-fault", ct_knee=10 * 31 / 0.9, cycles=15, **OFFSET)
    assert "ct2_saturation" not in case.facts
    assert abs(currents(case, 1) + currents(case, 2)).max() < 0.1


@pytest.mark.parametrize("power_factor", [1, 0.5])
@pytest.mark.parametrize("cycles", [0.25, 0.5, 1.4])
def test_a_ct_sized_by_time_saturates_then(cycles, power_factor):
    ct = {"ct_saturation": cycles, "ct_remanence": 50, "ct_power_factor": power_factor}
    case = simulate("external-fault", cycles=3, **ct, **OFFSET)
    assert first_error(case, 0.005 * case.facts["ct2_knee"]) == pytest.approx(cycles, abs=0.02)
    assert abs(currents(case, 1) + currents(case, 2)).max() > 5


def test_symmetrical_saturation_passes_a_fixed_area_each_half_cycle():
    plant = OFFSET | {"angle": OFFSET["angle"] + 90, "samples": 64}
    current = currents(simulate("external-fault", ct_knee=4, cycles=4, **plant), 2)[0]
    # The flux swings between the two points at which the core takes the whole primary current.
    area = abs(current[-64:]).mean() * np.pi
    assert area == pytest.approx(2 * 4 * (9.8 / (0.005 * 4)) ** (1 / 31), rel=0.02)
    assert abs(phasors(current, 3)) > 0.3 * abs(phasors(current))
    assert abs(phasors(current, 2)) < 0.01 * abs(phasors(current))


def test_a_saturated_ct_leaves_a_tail_after_the_fault_clears():
    case = simulate("external-fault-clearing", ct_saturation=0.5, duration=2, cycles=3, **OFFSET)
    tail = currents(case, 2)[0, -128:]
    assert tail.min() > 0
    assert np.all(np.diff(tail) < 0)
