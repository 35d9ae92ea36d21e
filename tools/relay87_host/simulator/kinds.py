"""Seeded random cases of each kind that the benchmark counts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from relay87_host.errors import InputError
from relay87_host.simulator import draws
from relay87_host.simulator.case import Case, make_study, simulate, suggest
from relay87_host.simulator.draws import Dice, Values
from relay87_host.simulator.faults import OutOfReachError
from relay87_host.simulator.harmonics import least_second_harmonic
from relay87_host.simulator.scenarios import SCENARIOS

_MOST_DRAWS = 300


def _any(scenario: str, values: Values) -> bool:
    return True


def _is_low_in_second_harmonic(scenario: str, values: Values) -> bool:
    start = values | {"before": 1, "cycles": 2, "noise": 0, "voltages": False}
    return least_second_harmonic(simulate(scenario, **start)) < 0.1


@dataclass(frozen=True)
class Kind:
    scenario: str
    draw: Callable[[Dice], Values]
    accepts: Callable[[str, Values], bool] = _any
    note: str = ""
    """Where the scenario's own summary does not fit the kind."""

    @property
    def should_trip(self) -> bool:
        return SCENARIOS[self.scenario].should_trip

    @property
    def summary(self) -> str:
        return self.note or SCENARIOS[self.scenario].summary


KINDS = {
    "inrush": Kind("inrush", draws.inrush),
    "low-harmonic-inrush": Kind(
        "low-harmonic-inrush", draws.low_harmonic_inrush, _is_low_in_second_harmonic
    ),
    "reduced-voltage-inrush": Kind(
        "reduced-voltage-inrush",
        draws.reduced_voltage_inrush,
        note="Energization with one or all phases low",
    ),
    "inrush-ct-saturation": Kind("inrush-ct-saturation", draws.inrush_ct_saturation),
    "recovery-inrush": Kind("recovery-inrush", draws.recovery_from_dip),
    "load-side-recovery-inrush": Kind(
        "external-fault-clearing",
        draws.recovery_from_load_side,
        note="The voltage returns after a fault on the load side",
    ),
    "sympathetic-inrush": Kind("sympathetic-inrush", draws.sympathetic_inrush),
    "overexcitation": Kind("overexcitation", draws.overexcitation),
    "external-fault": Kind("external-fault", draws.external_fault),
    "external-fault-ct-saturation": Kind(
        "external-fault-ct-saturation", draws.external_fault_ct_saturation
    ),
    "external-fault-clearing": Kind("external-fault-clearing", draws.external_fault_clearing),
    "load-step": Kind("load-step", draws.load_step),
    "breaker-opening": Kind("breaker-opening", draws.breaker_opening),
    "internal-fault": Kind("internal-fault", draws.internal_fault, note="A fault inside the CTs"),
    "internal-fault-ct-saturation": Kind(
        "internal-fault-ct-saturation", draws.internal_fault_ct_saturation
    ),
    "energize-onto-fault": Kind("energize-onto-fault", draws.energize_onto_fault),
    "evolving-fault": Kind("evolving-fault", draws.evolving_fault),
    "turn-fault": Kind("turn-fault", draws.turn_fault),
}


def random_case(
    kind: str, /, seed: int, frequency: int | None = None, phases: int = 3, **fixed: Any
) -> Case:
    """The same arguments always give the same case.

    ``fixed`` parameters replace the drawn ones, and the rest is drawn to suit them:
    ``random_case("internal-fault", 7, current=3.5)`` is a fault of 3.5 pu.
    """
    if kind not in KINDS:
        mend = suggest(kind, KINDS, f"the kinds are {', '.join(KINDS)}")
        raise InputError(f"no kind of case is called {kind!r}; {mend}")
    chosen = KINDS[kind]
    fixed |= {"phases": phases} | ({} if frequency is None else {"frequency": frequency})
    study = make_study(chosen.scenario, fixed)
    if study.transformer != "power":
        raise InputError("transformer: a random case draws its own; leave it out")
    dice = Dice(f"{kind} {seed}", {name: getattr(study, name) for name in fixed})
    problem = "no draw is of this kind"
    for _ in range(_MOST_DRAWS):
        values = dice.settle(chosen.draw(dice))
        try:
            if chosen.accepts(chosen.scenario, values):
                return simulate(chosen.scenario, seed=seed, **values)
        except OutOfReachError as error:
            problem = str(error)
    raise InputError(f"{kind}: the fixed parameters leave no case ({problem})")
