"""Any parameters give a finite record or one clear error."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

from relay87_host.errors import InputError
from relay87_host.settings import compile_settings, parse_settings
from relay87_host.simulator import NAMED_KINDS, PARAMETERS, SCENARIOS, simulate

BRIEF = {"before": 1, "cycles": 1}


def shortened(scenario):
    waits = {"rise", "duration", "delay", "dead_time"}
    return dict.fromkeys(waits & set(SCENARIOS[scenario].parameters), 1)


@pytest.mark.parametrize(
    ("scenario", "plant"),
    [
        (name, plant)
        for name, scenario in SCENARIOS.items()
        for plant in ({}, {"phases": 1}, {"transformer": "lab"})
        if not ("phases" in plant and "neutral_ct" in scenario.defaults)
    ],
)
def test_every_scenario_runs_and_its_settings_compile(scenario, plant):
    case = simulate(scenario, **plant, **BRIEF, **shortened(scenario))
    compiled = compile_settings(parse_settings(case.settings_toml))
    assert compiled.table["phases"] == case.parameters["phases"]
    assert "scheme" not in case.settings_toml
    assert np.isfinite([channel.values for channel in case.record.analog]).all()


def extreme(dice, name):
    if name == "vector_group":
        return dice.choice(["Yy0", "Dd6", "YNd5", "Dzn0", "ZNyn11", "Yd1", "YNy6", "Dy7"])
    parameter = PARAMETERS[name]
    options = [*(parameter.limits or parameter.choices or (True, False))]
    return dice.choice(options + [None] * bool(parameter.blank))


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_ends_of_the_ranges_never_break_the_solver(scenario):
    dice = random.Random(scenario)
    lengths = BRIEF | shortened(scenario)
    names = [name for name in SCENARIOS[scenario].parameters if name not in lengths]
    ran = 0
    for _ in range(50):
        values = {name: extreme(dice, name) for name in dice.sample(names, 5)}
        try:
            case = simulate(scenario, **values, **lengths)
        except InputError:
            continue
        assert np.isfinite([channel.values for channel in case.record.analog]).all()
        if (ran := ran + 1) == 4:
            break
    assert ran == 4


@pytest.mark.parametrize(
    ("scenario", "parameters", "message"),
    [
        ("inrsh", {}, 'did you mean "inrush"'),
        ("inrush", {"resdual": 0.5}, 'did you mean "residual"'),
        ("inrush", {"current": 5}, "inrush has no such parameter"),
        ("inrush", {"residual": 1.5}, "residual: 1.5 is not accepted; give -0.9 to 0.9"),
        ("inrush", {"residual": "nan"}, "residual"),
        ("inrush", {"residual": None}, "residual"),
        ("inrush", {"frequency": 55}, "give 50, 60"),
        ("inrush", {"voltages": "perhaps"}, "true, false"),
        ("inrush", {"vector_group": "Dyn0"}, "odd clock number"),
        ("inrush", {"vector_group": "YNyn0d1"}, "two-winding"),
        ("inrush", {"load_loss": 8}, "below impedance"),
        ("inrush", {"no_load_loss": 1}, "below no_load_current"),
        ("load", {"load": 2, "source_impedance": 100}, "cannot deliver"),
        ("external-fault", {"current": 20}, "gives only 12.5 pu"),
        ("external-fault", {"current": 0.5}, "flows without the fault"),
        ("external-fault", {"phases": 1, "fault": "bc"}, "can only be ag"),
        ("external-fault", {"ct_knee": 10, "ct_saturation": 1}, "give only one"),
        ("turn-fault", {"shorted_turns": 2.5}, "whole number"),
        ("turn-fault", {"transformer": "lab", "shorted_turns": 152}, "the coil has 152 turns"),
    ],
)
def test_bad_parameters_name_the_mend(scenario, parameters, message):
    with pytest.raises(InputError, match=message):
        simulate(scenario, **parameters)


def test_one_way_to_give_a_size_sets_aside_the_default_of_the_other():
    assert simulate("external-fault-ct-saturation", ct_knee=9, **BRIEF).facts["ct2_knee"] == 9
    case = simulate("turn-fault", transformer="lab", turn_current=0.1, **BRIEF)
    assert case.facts["turn_current"] == pytest.approx(0.1, rel=0.002)


def test_the_manual_gives_the_ranges_of_each_kind_with_a_time_limit():
    page = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text(encoding="utf-8")
    timed = {name for name, kind in NAMED_KINDS.items() if kind.within}
    assert timed == set(re.findall(r"^\| `([a-z-]+-fault|fault-[a-z-]+)` \|", page, re.M))
