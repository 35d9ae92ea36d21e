"""The neutral, faults from a winding to earth, and a changing overcurrent."""

import numpy as np
import pytest

from relay87_host.errors import InputError
from relay87_host.simulator import simulate
from simulator.waves import LOSSLESS_CORE, currents, phasors

BRIEF = {"before": 1, "cycles": 3}


def neutral(case):
    """In the units of `currents`."""
    winding = case.parameters["earthed_winding"]
    phase_a, last = case.record.analog[3 * winding - 3], case.record.analog[-1]
    assert (last.name, last.ratio) == (f"IN{winding}", phase_a.ratio)
    rated = case.parameters["mva"] * 1000 / np.sqrt(3) / case.parameters[f"kv{winding}"]
    return np.array([last.values]) * last.ratio / rated / np.sqrt(2)


@pytest.mark.parametrize("position", [0.05, 0.3, 1])
@pytest.mark.parametrize("breaker", ["open", "closed"])
def test_behind_a_resistor_the_supply_sees_the_square_of_the_position(position, breaker):
    fault = {"position": position, "load_breaker": breaker, "fault_resistance": 0.01}
    load = 0.8 if breaker == "open" else 0
    case = simulate("earth-fault", earthing=0.5, load=load, **fault, **BRIEF, **LOSSLESS_CORE)
    assert abs(phasors(neutral(case))) == pytest.approx([0.5 * position], rel=0.01)
    lines = 0.5 * position**2 / np.sqrt(3)
    assert abs(phasors(currents(case, 1))).max() == pytest.approx(lines, rel=0.01, abs=3e-4)
    assert abs(currents(case, 2)).max() < 1e-6


def test_neutral_and_phases_add_up_to_the_current_into_the_fault():
    case = simulate("earth-fault", earth_current=0.2, second_source=20, **BRIEF)
    total = neutral(case) + currents(case, 2).sum(axis=0)
    assert abs(phasors(total)) == pytest.approx([0.2], rel=0.01)


@pytest.mark.parametrize("scenario", ["inrush", "external-fault"])
def test_without_a_fault_they_add_up_to_nothing_until_the_neutral_ct_saturates(scenario):
    fault = {} if scenario == "inrush" else {"fault": "ag", "supply_winding": 2}
    for limit, least, most in ((None, 0, 1e-9), (2, 0.3, 20)):
        case = simulate(scenario, neutral_ct=True, neutral_ct_limit=limit, **fault, **BRIEF)
        assert abs(neutral(case)).max() > 0.5
        assert least <= abs(neutral(case) + currents(case, 1).sum(axis=0)).max() < most


def test_a_winding_without_a_neutral_is_refused():
    with pytest.raises(InputError, match="no neutral on winding 2"):
        simulate("load", neutral_ct=True, earthed_winding=2)
    with pytest.raises(InputError, match="three phases"):
        simulate("earth-fault", phases=1)


@pytest.mark.parametrize("later", [2, 5, 8, None])
def test_an_overcurrent_changes_to_its_later_size(later):
    fault = {"later_current": later, "duration": 3, "fault_x_over_r": 1, "load": 0}
    wave = currents(simulate("changing-overcurrent", **fault, **BRIEF), 2)
    assert abs(phasors(wave[:, : 4 * 64])) == pytest.approx([5] * 3, rel=0.01)
    assert abs(phasors(wave)) == pytest.approx([later or 0] * 3, rel=0.01)
