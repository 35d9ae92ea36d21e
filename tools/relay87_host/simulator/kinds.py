"""Seeded random cases of each kind that the benchmark counts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from relay87_host.errors import InputError
from relay87_host.settings.values import suggestion
from relay87_host.simulator import backup_draws, draws, field_draws
from relay87_host.simulator.case import Case, make_study, simulate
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
    within: float | None = None
    """The cycles within which 95% of the cases should trip."""
    median: float | None = None
    burst: bool = False
    """The benchmark's input stage adds a switching burst at the event."""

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
    "turn-fault": Kind("turn-fault", draws.turn_fault, within=3),
}
"""The events of the textbooks."""

FIELD_KINDS = {
    "cable-inrush": Kind("cable-inrush", field_draws.cable_inrush),
    "tapped-load-inrush": Kind(
        "inrush", field_draws.tapped_load_inrush, note="Energization with a load inside the zone"
    ),
    "scattered-inrush": Kind(
        "inrush", field_draws.scattered_inrush, note="Poles close up to 0.6 cycle apart"
    ),
    "loaded-inrush": Kind(
        "inrush", field_draws.loaded_inrush, note="Energization with the load connected"
    ),
    "off-frequency-inrush": Kind(
        "inrush", field_draws.off_frequency_inrush, note="Energization up to 6% off frequency"
    ),
    "weak-ct-inrush": Kind(
        "inrush-ct-saturation",
        field_draws.weak_ct_inrush,
        note="Energization through weak CTs, for 45 cycles",
    ),
    "bench-inrush": Kind(
        "inrush",
        field_draws.bench_inrush,
        note="Energization of a small transformer with unequal limbs",
    ),
    "bench-load-step": Kind("load-step", field_draws.bench_load_step, note="Its load is switched"),
    "through-inrush": Kind("through-inrush", field_draws.through_inrush),
    "motor-start": Kind("motor-start", field_draws.motor_start),
    "remote-fault": Kind(
        "motor-start",
        field_draws.remote_fault,
        note="A distant unbalanced fault; its dc saturates one side's CTs",
    ),
    "heavy-external-fault": Kind(
        "external-fault",
        field_draws.heavy_external_fault,
        note="8 to 20 pu through both sides' weak CTs",
    ),
    "reclose-onto-fault": Kind("reclose-onto-fault", field_draws.reclose_onto_fault),
    "off-frequency-external-fault": Kind(
        "external-fault",
        field_draws.off_frequency_external_fault,
        note="A fault outside the CTs, up to 6% off frequency",
    ),
    "energize-onto-external-fault": Kind(
        "energize-onto-external-fault", field_draws.energize_onto_external_fault
    ),
    "unbalanced-dip": Kind(
        "recovery-inrush",
        field_draws.unbalanced_dip,
        note="One or two phases dip under load, and recover",
    ),
    "unbalanced-load": Kind("unbalanced-load", field_draws.unbalanced_load),
    "rectifier-load": Kind("rectifier-load", field_draws.rectifier_load),
    "open-phase": Kind("open-phase", field_draws.open_phase),
    "switching-burst": Kind(
        "load",
        field_draws.switching_burst,
        note="Steady load, for an input stage to add a burst to",
        burst=True,
    ),
    "burst-inrush": Kind(
        "inrush", draws.inrush, note="Energization, with such a burst", burst=True
    ),
    "medium-internal-fault": Kind(
        "internal-fault",
        field_draws.medium_internal_fault,
        note="2 to 8 pu inside the CTs",
        within=1.25,
        median=0.8,
    ),
    "arcing-fault": Kind("arcing-fault", field_draws.arcing_fault, within=2),
    "ringing-fault": Kind("ringing-fault", field_draws.ringing_fault, within=2.5),
    "fault-during-inrush": Kind("fault-during-inrush", field_draws.fault_during_inrush, within=2.5),
    "weak-ct-fault": Kind(
        "internal-fault-ct-saturation",
        field_draws.weak_ct_fault,
        note="8 to 20 pu inside weak CTs",
        within=3,
    ),
    "evolving-weak-ct-fault": Kind(
        "evolving-fault",
        field_draws.evolving_weak_ct_fault,
        note="An external fault through one side's weak CTs, then an internal one",
        within=3,
    ),
    "off-frequency-fault": Kind(
        "internal-fault",
        field_draws.off_frequency_fault,
        note="A fault inside the CTs, up to 6% off frequency",
    ),
    "fault-during-overexcitation": Kind(
        "fault-during-overexcitation", field_draws.fault_during_overexcitation
    ),
    "energize-onto-turn-fault": Kind(
        "energize-onto-turn-fault", field_draws.energize_onto_turn_fault
    ),
    "turn-fault-after-external-fault": Kind(
        "turn-fault-after-external-fault", field_draws.turn_fault_after_external_fault
    ),
}
"""Those that real plant adds."""

ALL_KINDS = KINDS | FIELD_KINDS
"""All that a differential scheme is judged on."""

BACKUP_KINDS = {
    "neutral-inrush": Kind(
        "inrush", backup_draws.neutral_inrush, note="Energization through weak phase or neutral CTs"
    ),
    "neutral-phase-fault": Kind(
        "external-fault-clearing",
        backup_draws.neutral_phase_fault,
        note="An external phase fault through such CTs",
    ),
    "neutral-ground-fault": Kind(
        "external-fault-clearing",
        backup_draws.neutral_ground_fault,
        note="An external ground fault through such CTs",
    ),
    "solid-earth-fault": Kind(
        "earth-fault",
        backup_draws.solid_earth_fault,
        note="A solidly earthed winding touches earth",
    ),
    "resistance-earth-fault": Kind(
        "earth-fault",
        backup_draws.resistance_earth_fault,
        note="A resistance-earthed winding touches earth",
    ),
    "energize-onto-earth-fault": Kind(
        "energize-onto-earth-fault", backup_draws.energize_onto_earth_fault
    ),
    "changing-overcurrent": Kind("changing-overcurrent", backup_draws.changing_overcurrent),
}
"""For restricted earth fault and overcurrent."""

NAMED_KINDS = ALL_KINDS | BACKUP_KINDS


def random_case(
    kind: str, /, seed: int, frequency: int | None = None, phases: int = 3, **fixed: Any
) -> Case:
    """The same arguments always give the same case.

    ``fixed`` parameters replace the drawn ones, and the rest is drawn to suit them:
    ``random_case("internal-fault", 7, current=3.5)`` is a fault of 3.5 pu.
    """
    if kind not in NAMED_KINDS:
        mend = (
            suggestion(kind.lower(), NAMED_KINDS) or "relay87 simulate --random --list names them"
        )
        raise InputError(f"no kind of case is called {kind!r}; {mend}")
    chosen = NAMED_KINDS[kind]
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
