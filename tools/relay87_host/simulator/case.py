"""Runs a named scenario with checked parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from relay87_host.errors import InputError
from relay87_host.records.model import Record
from relay87_host.settings.values import suggestion
from relay87_host.simulator import transient
from relay87_host.simulator.measure import event_time, make_record
from relay87_host.simulator.nameplate import DESIGNS, settings_toml
from relay87_host.simulator.plant import Plant
from relay87_host.simulator.scenarios import SCENARIOS, Scenario
from relay87_host.simulator.study import ALTERNATIVES, PARAMETERS, Study

HEADER_MARK = "Simulated by relay87: "

_ONE_PHASE = {"fault": "ag", "internal_fault": "ag", "phase": "a"}


@dataclass
class Case:
    scenario: str
    record: Record
    settings_toml: str
    should_trip: bool
    inception_s: float
    """When the internal fault starts or, without one, the first event."""
    parameters: dict[str, Any]
    """``simulate(scenario, seed=seed, **parameters)`` gives this case again."""
    seed: int
    facts: dict[str, float]
    """What came out: the fault current, the CTs' size and cycles to saturate, and the like."""


def simulate(scenario: str, /, seed: int = 0, **parameters: Any) -> Case:
    """Parameters may be values or their text. ``seed`` seeds the noise and the arcs."""
    chosen = find_scenario(scenario)
    study = make_study(scenario, parameters)
    plant = build(chosen, study, seed)
    solution = transient.run(plant.circuit, plant.amplitudes())
    record = make_record(scenario, plant, solution, seed)
    values = {name: getattr(study, name) for name in chosen.parameters}
    lines = [f"{name} = {PARAMETERS[name].show(value)}" for name, value in values.items()]
    record.header = "\n".join([f"{HEADER_MARK}{scenario}, seed {seed}", *lines, ""])
    inception_s = event_time(plant, plant.inception)
    return Case(
        scenario,
        record,
        settings_toml(study),
        chosen.should_trip,
        inception_s,
        values,
        seed,
        plant.facts,
    )


def build(scenario: Scenario, study: Study, seed: int = 0) -> Plant:
    plant = Plant(study, seed)
    for event in scenario.events:
        event(plant)
    return plant


def find_scenario(name: str) -> Scenario:
    if name not in SCENARIOS:
        mend = suggestion(name.lower(), SCENARIOS) or "relay87 simulate --list names them"
        raise InputError(f"no scenario is called {name!r}; {mend}")
    return SCENARIOS[name]


def make_study(name: str, parameters: Mapping[str, Any]) -> Study:
    """The caller's values, over the scenario's defaults, over the transformer's."""
    scenario = find_scenario(name)
    accepted = scenario.parameters
    given = {}
    for key, value in parameters.items():
        if key not in accepted:
            listed = f"relay87 simulate {name} --list names them"
            mend = listed if key in PARAMETERS else suggestion(key.lower(), accepted) or listed
            raise InputError(f"{key}: {name} has no such parameter; {mend}")
        given[key] = PARAMETERS[key].read(key, value)
    values = DESIGNS[given.get("transformer", "power")].defaults | scenario.defaults
    for names in ALTERNATIVES:
        named = [key for key in names if given.get(key) is not None]
        if len(named) > 1:
            raise InputError(f"{named[0]} and {named[1]} say the same thing; give only one")
        if named:
            values |= dict.fromkeys(names)
    if given.get("phases") == 1:
        values |= _ONE_PHASE
        for key, only in _ONE_PHASE.items():
            if given.get(key, only) != only:
                raise InputError(f"{key}: with one phase it can only be {only}; leave it out")
    return Study(**values | given)
