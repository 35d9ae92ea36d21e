"""Cables, arcs, rectifiers, weak CTs and reclosing, against closed forms."""

import numpy as np
import pytest

from relay87_host.simulator import simulate
from simulator.waves import LOSSLESS_CORE, angles, currents, difference, phasors

STIFF = {"phases": 1, "before": 1, "load": 0, "source_impedance": 0.1, "samples": 128}


def test_a_cable_rings_and_then_draws_its_charging_current():
    ring = {"ringing": 2, "ringing_order": 12, "ringing_cycles": 1.6, "charging": 0.08}
    case = simulate("cable-inrush", angle=90, residual=0, cycles=3, **ring, **STIFF)
    since = angles(case) - np.pi / 128
    wanted = 2 * np.exp(-since / (2 * np.pi * 1.6)) * np.sin(12 * since) - 0.08 * np.sin(since)
    assert currents(case, 1)[0] == pytest.approx(wanted * (since > 0), abs=0.01)


def test_a_fault_rings_only_in_its_own_phases():
    fault = {"fault": "bc", "cycles": 1, "before": 1}
    with_ring, without = (
        currents(simulate("ringing-fault", ringing=r, **fault), 1) for r in (2, 0)
    )
    ring = with_ring - without
    assert abs(ring).max(axis=1) == pytest.approx([0, 1.95, 1.95], abs=0.03)
    assert abs(ring.sum(axis=0)).max() < 0.01


def test_an_arc_takes_its_voltage_off_each_half_wave():
    case = simulate("arcing-fault", arc_voltage=40, arc_spread=0, cycles=2, **STIFF)
    voltage = np.sin(angles(case)) * (angles(case) > 0)
    wanted = 2 * np.sign(voltage) * np.maximum(abs(voltage) - 0.4, 0)
    assert currents(case, 1)[0] == pytest.approx(wanted, abs=0.02)


@pytest.mark.parametrize("plant", [STIFF, STIFF | {"phases": 3, "fault": "ab", "angle": -30}])
def test_an_arc_differs_from_one_half_wave_to_the_next(plant):
    case = simulate("arcing-fault", **plant)
    half_waves = currents(case, 1)[0, angles(case) > 0][: 24 * 64].reshape(24, 64)
    lost = 1 - abs(half_waves).max(axis=1) / 2
    assert 0.09 < lost.min() < 0.2 and 0.4 < lost.max() < 0.52


@pytest.mark.parametrize("kind", ["bridge", "half-wave"])
def test_a_rectifier_conducts_above_its_dc_voltage(kind):
    lean = {"impedance": 1, "load_loss": 0.9, "rectifier_peak": 0.2, "cycles": 2}
    case = simulate("rectifier-load", rectifier=kind, **lean, **STIFF)
    voltage = np.sin(angles(case)) * (angles(case) > 0)
    bridge = np.sign(voltage) * np.maximum(abs(voltage) - 0.8, 0)
    wanted = bridge if kind == "bridge" else 0.2 * np.maximum(voltage, 0)
    assert -currents(case, 2)[0] == pytest.approx(wanted, abs=0.005)


@pytest.mark.parametrize(("exponent", "power_factor"), [(7, 1), (15, 0.7), (31, 1)])
def test_a_ct_has_ten_percent_error_at_its_limit(exponent, power_factor):
    ct = {"ct_exponent": exponent, "ct_power_factor": power_factor, "ct_side": "supply"}
    fault = STIFF | {"fault_x_over_r": 0, "current": 10, "cycles": 6}
    ideal, weak = (
        currents(simulate("internal-fault", **fault, **ct, ct_limit=limit), 1)[0, -128:]
        for limit in (None, 10)
    )
    assert np.linalg.norm(weak - ideal) / np.linalg.norm(ideal) == pytest.approx(0.1, abs=0.003)


def test_a_tapped_load_is_a_balanced_differential_current():
    case = simulate("inrush", tapped_load=0.2, knee=2, residual=0, before=1, cycles=3)
    assert abs(phasors(currents(case, 1))) == pytest.approx([0.2] * 3, abs=0.01)
    assert not currents(case, 2).any()


def test_the_middle_limb_draws_its_share():
    core = {"no_load_current": 10, "middle_limb": 0.5, "vector_group": "Dy1"}
    case = simulate("load", load=0, before=1, cycles=1, **core)
    limbs = 0.1 * np.array([1, 0.5, 1]) * np.exp(-2j * np.pi / 3 * np.arange(3))
    wanted = abs(limbs - np.roll(limbs, 1)) / np.sqrt(3)
    assert sorted(abs(phasors(currents(case, 1)))) == pytest.approx(sorted(wanted), rel=0.02)


def test_another_transformers_inrush_passes_through():
    case = simulate("through-inrush", ct_limit=None, load=0, before=1, cycles=2, **LOSSLESS_CORE)
    assert abs(currents(case, 2)).max() > 1
    assert abs(difference(case)).max() < 0.01


def test_a_reclosed_fault_is_the_same_fault():
    ideal = {"ct_limit": None, "ct_other_limit": None, "fault_x_over_r": 1}
    case = simulate("reclose-onto-fault", duration=2, dead_time=3, cycles=2, **ideal, **STIFF)
    first, dead, second = (currents(case, 2)[0, n * 128 : (n + 1) * 128] for n in (2, 4, 7))
    assert np.ptp(first) / 2 == pytest.approx(10, rel=0.03)
    assert not dead.any()
    assert second == pytest.approx(first, abs=0.02)
