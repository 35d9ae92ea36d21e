"""Short circuits and switching, against the closed forms of RL circuits and sequence networks."""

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
    power,
    sliding,
    voltages,
)


def uniform(x_over_r):
    """7% in the transformer and 1% in the source, all at one X/R, with no load."""
    return {
        "x_over_r": x_over_r,
        "fault_x_over_r": x_over_r,
        "load_loss": 7 / np.hypot(1, x_over_r),
        "load": 0,
        "before": 1,
        "knee": 2,
        **LOSSLESS_CORE,
    }


@pytest.mark.parametrize("angle", [0, 45, 90, 200])
@pytest.mark.parametrize("x_over_r", [3, 30])
@pytest.mark.parametrize("plant", [{"phases": 1}, {"vector_group": "YNd1"}])
def test_fault_current_and_its_dc_decay(plant, x_over_r, angle):
    case = simulate(
        "external-fault", current=10, angle=angle, cycles=6, **plant, **uniform(x_over_r)
    )
    t = angles(case)
    start = np.radians(angle) - np.arctan(x_over_r)
    expected = 10 * (np.sin(t + start) - np.sin(start) * np.exp(-t / x_over_r)) * (t > 0)
    assert currents(case, 1)[0] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("group", "fault", "supply_side", "load_side"),
    [
        ("Dyn11", "abc", [1 / 0.08] * 3, [1 / 0.08] * 3),
        ("Dyn11", "bc", [0.5 / 0.08, 0.5 / 0.08, 1 / 0.08], [0, 0.866 / 0.08, 0.866 / 0.08]),
        ("YNd1", "ab", [0.5 / 0.08, 0.5 / 0.08, 1 / 0.08], [0, 0.866 / 0.08, 0.866 / 0.08]),
        # The delta keeps the source out of the zero sequence: 3 / (0.08 + 0.08 + 0.07).
        ("Dyn5", "ag", [0, 1.732 / 0.23, 1.732 / 0.23], [0, 0, 3 / 0.23]),
    ],
)
def test_bolted_faults_follow_the_sequence_networks(group, fault, supply_side, load_side):
    case = simulate(
        "external-fault", vector_group=group, fault=fault, current="bolted", cycles=5, **uniform(3)
    )
    for winding, expected in ((1, supply_side), (2, load_side)):
        assert sorted(abs(phasors(currents(case, winding)))) == pytest.approx(expected, abs=0.02)


def test_an_earthed_wye_feeds_zero_sequence_into_a_fault_behind_it():
    plant = uniform(3) | {"source_impedance": 7}
    case = simulate(
        "external-fault", fault="ag", fault_side="supply", current=None, cycles=5, **plant
    )
    assert abs(phasors(currents(case, 1))) == pytest.approx(0.5 / (0.07 + 0.07 + 0.035), rel=0.003)
    assert abs(currents(case, 2)).max() == 0
    assert abs(difference(case)).max() < 0.001


@pytest.mark.parametrize("side", ["supply", "load"])
@pytest.mark.parametrize("fault", ["ag", "bc", "cag", "abc"])
@pytest.mark.parametrize("group", ["YNd11", "Dyn5", "YNyn0"])
def test_an_internal_fault_has_the_asked_size_at_the_cts(group, fault, side):
    plant = {"vector_group": group, "fault": fault, "fault_side": side, **uniform(3)}
    case = simulate("internal-fault", current=2.5, cycles=4, **plant)
    assert abs(phasors(currents(case, 1))).max() == pytest.approx(2.5, rel=0.005)


@pytest.mark.parametrize("group", ["YNd11", "Dyn5", "YNyn0", "YNyn6"])
def test_load_does_not_count_towards_an_internal_fault(group):
    plant = uniform(3) | {"load": 1, "tap_error": 10, "second_source": 20, "vector_group": group}
    case = simulate("internal-fault", fault="abc", current=2, cycles=5, **plant)
    assert abs(difference(case)[-1]) == pytest.approx(2, rel=0.005)


@pytest.mark.parametrize("group", ["YNd11", "Dyn5"])
def test_a_turn_fault_draws_its_share_and_heats_its_resistor(group):
    plant = {"vector_group": group, "load": 0, "voltages": True, **LOSSLESS_CORE}
    case = simulate("turn-fault", turn_current=0.3, before=1, cycles=3, **plant)
    lines = phasors(currents(case, 1))
    # A delta coil's current shows in two lines. A wye's is what phase A carries beyond the zero
    # sequence, which the other winding's delta shares out.
    drawn = abs(lines[0]) * np.sqrt(3) if group == "Dyn5" else abs(lines[0] - lines[1])
    assert drawn == pytest.approx(0.3, rel=0.01)
    watts = case.facts["shorting_amps"] ** 2 * case.facts["shorting_ohms"]
    assert power(case)[0][-1] * 25e6 == pytest.approx(watts, rel=0.03)


def test_an_evolving_fault_is_external_until_its_inception():
    case = simulate("evolving-fault", delay=2.5, before=2, cycles=2, knee=2)
    assert case.inception_s * 60 == pytest.approx(4.5, abs=0.01)
    start = first_sample(case)
    assert abs(currents(case, 2)[:, :start]).max() > 5
    assert abs(difference(case)[:start]).max() < 0.01
    assert abs(difference(case)[start : start + 32]).max() > 2


@pytest.mark.parametrize("fault", ["ag", "bc", "abc"])
@pytest.mark.parametrize("angle", [0, 31, 77, 130])
def test_a_fault_clears_at_current_zeros_and_nothing_rings(fault, angle):
    plant = uniform(15) | {"vector_group": "Dyn11", "voltages": True, "samples": 128}
    case = simulate(
        "external-fault-clearing",
        fault=fault,
        current=7,
        angle=angle,
        duration=2,
        cycles=2,
        **plant,
    )
    current, voltage = currents(case, 2), voltages(case, 2)
    assert abs(np.diff(current)).max() < 1.1 * 7 * 2 * np.pi / 128
    assert abs(current[:, -128:]).max() == 0
    assert abs(voltage).max() < 1.02
    cleared = np.nonzero(abs(current).max(axis=0))[0][-1] + 1
    before = voltage[:, np.arange(cleared, voltage.shape[1]) % 128]
    assert voltage[:, cleared:] == pytest.approx(before, abs=0.01)


@pytest.mark.parametrize("side", ["supply", "load"])
def test_a_breaker_interrupts_load_without_chopping_it(side):
    case = simulate("breaker-opening", side=side, before=1, cycles=2, angle=20)
    current = currents(case, 1 if side == "supply" else 2)
    # Once one pole is open, the other two may have to carry sqrt(3) times as much.
    assert abs(np.diff(current)).max() < np.sqrt(3) * 0.8 * 2 * np.pi / 64
    assert abs(current[:, -64:]).max() == 0


@pytest.mark.parametrize(("old", "new"), [(0, 1), (0.2, 0.9), (1, 0.3), (1, 0)])
def test_a_load_step_goes_from_one_load_to_the_other(old, new):
    case = simulate("load-step", load=old, new_load=new, before=1, cycles=3)
    sizes = abs(sliding(currents(case, 2)))
    assert sizes[:, 0] == pytest.approx(old, abs=0.003)
    assert sizes[:, -1] == pytest.approx(new, abs=0.003)


def test_an_open_ct_and_a_blown_fuse_lose_only_their_own_channels():
    brief = {"before": 1, "cycles": 1, "voltages": True, "tap_error": 0, "phase": "b"}
    healthy = simulate("load", **brief).record.analog
    for case, lost in (
        (simulate("open-ct", **brief), {"IB2"}),
        (simulate("lost-voltage", side="supply", fuses=2, **brief), {"VB1", "VC1"}),
    ):
        start = first_sample(case)
        for channel, whole in zip(case.record.analog, healthy, strict=True):
            assert channel.values[:start] == whole.values[:start]
            after = (
                [0] * len(whole.values[start:]) if channel.name in lost else whole.values[start:]
            )
            assert channel.values[start:] == after
