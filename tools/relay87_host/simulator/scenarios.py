"""The named scenarios: which events happen, with which parameters and defaults."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from relay87_host.simulator import cable, events, gaps
from relay87_host.simulator.plant import Plant
from relay87_host.simulator.study import PARAMETERS

Event = Callable[[Plant], None]

_CLOSING = (
    "residual",
    "residual_split",
    "scatter_b",
    "scatter_c",
    "switch_resistance",
    "weak_phase",
)
_FAULT = ("fault", "fault_side", "current", "fault_x_over_r")
_RINGING = ("ringing", "ringing_order", "ringing_cycles")
_TURNS = ("turn_winding", "shorted_turns", "shorting_ohms", "turn_current")
_INTERNAL = ("internal_fault", "internal_side", "internal_current", "internal_x_over_r")

_READS: dict[Event, tuple[str, ...]] = {
    events.nothing: (),
    events.energize: (*_CLOSING, "tapped_load"),
    events.energize_neighbour: (*_CLOSING, "twin_size"),
    events.energize_downstream: (*_CLOSING, "twin_size"),
    cable.charge: ("charging", *_RINGING),
    cable.discharge: _RINGING,
    gaps.add_rectifier: ("rectifier", "rectifier_peak"),
    events.reclosed_external_fault: (*_FAULT, "duration", "dead_time"),
    events.arcing_fault: (*_FAULT, "arc_voltage", "arc_spread"),
    events.changing_external_fault: (*_FAULT, "duration", "later_current"),
    events.set_load_breaker: ("load_breaker",),
    events.earth_fault: ("position", "fault_resistance", "earth_current"),
    events.open_pole: ("side",),
    events.overexcite: ("excitation", "rise"),
    events.external_fault: _FAULT,
    events.cleared_external_fault: (*_FAULT, "duration"),
    events.cleared_dip: ("fault", "dip", "duration"),
    events.internal_fault: _FAULT,
    events.turn_fault: _TURNS,
    events.later_internal_fault: ("delay", *_INTERNAL),
    events.later_turn_fault: ("delay", *_TURNS),
    events.step_load: ("new_load",),
    events.open_breaker: ("side",),
    events.open_ct: ("side",),
    events.blow_fuses: ("side", "fuses"),
}
# A second source would keep the transformer alive, or leave no load to step.
_RADIAL = (events.energize, events.step_load)

_OWN = {name for names in _READS.values() for name in names} | {"second_source"}
COMMON = tuple(name for name in PARAMETERS if name not in _OWN)
"""The parameters that every scenario takes."""


@dataclass(frozen=True)
class Scenario:
    summary: str
    should_trip: bool
    events: tuple[Event, ...]
    defaults: dict[str, Any] = field(default_factory=dict)

    @property
    def parameters(self) -> tuple[str, ...]:
        """Its own first, then the common ones."""
        own = [name for event in self.events for name in _READS[event]]
        if not any(event in _RADIAL for event in self.events):
            own.append("second_source")
        return (*own, *COMMON)


def _holds(summary: str, *happens: Event, **defaults: Any) -> Scenario:
    return Scenario(summary, False, happens, defaults)


def _trips(summary: str, *happens: Event, **defaults: Any) -> Scenario:
    return Scenario(summary, True, happens, defaults)


_NEUTRAL = {"vector_group": "Dyn11", "earthed_winding": 2, "neutral_ct": True}

SCENARIOS = {
    "load": _holds("Through load with a tap-changer error", events.nothing, tap_error=5.0),
    "load-step": _holds("Load is switched on or off", events.step_load, load=0.2),
    "breaker-opening": _holds("A breaker interrupts the load", events.open_breaker),
    "inrush": _holds("Energization with residual flux", events.energize, load=0.0),
    "low-harmonic-inrush": _holds(
        "Energization with under 10% second harmonic",
        events.energize,
        load=0.0,
        residual=0.85,
        residual_split=1.0,
        knee=1.1,
        knee_width=0.05,
        voltage=1.05,
        angle=350.0,
    ),
    "reduced-voltage-inrush": _holds(
        "Energization while one phase of the supply is low",
        events.energize,
        load=0.0,
        vector_group="Dyn1",
        weak_phase=0.4,
        residual=0.8,
        knee=1.15,
        knee_width=0.1,
    ),
    "inrush-ct-saturation": _holds(
        "Energization through CTs that saturate",
        events.energize,
        load=0.0,
        ct_side="supply",
        ct_saturation=1.5,
        ct_remanence=30.0,
    ),
    "recovery-inrush": _holds(
        "The voltage returns after a fault on the supply side",
        events.cleared_dip,
        fault="abc",
        source_impedance=5.0,
        x_over_r=6.0,
    ),
    "sympathetic-inrush": _holds(
        "A twin on the same bus is energized",
        events.energize_neighbour,
        residual=0.8,
        source_impedance=12.0,
        x_over_r=4.0,
        load=0.3,
        cycles=30.0,
    ),
    "cable-inrush": _holds(
        "Energization with capacitance inside the zone", events.energize, cable.charge, load=0.0
    ),
    "through-inrush": _holds(
        "A transformer on the load bus is energized; one side's CTs are weak",
        events.energize_downstream,
        twin_size=0.5,
        load=0.2,
        ct_limit=15.0,
        cycles=25.0,
    ),
    "motor-start": _holds(
        "A large motor starts; its dc saturates one side's CTs",
        events.external_fault,
        fault="abc",
        current=1.5,
        fault_x_over_r=60.0,
        load=0.2,
        ct_limit=15.0,
        cycles=25.0,
    ),
    "unbalanced-load": _holds(
        "A load is switched on between two phases",
        events.external_fault,
        fault="bc",
        current=1.0,
        fault_x_over_r=0.3,
        load=0.3,
    ),
    "rectifier-load": _holds("A rectifier is switched on", gaps.add_rectifier, load=0.2),
    "open-phase": _holds("One pole opens under load", events.open_pole),
    "overexcitation": _holds(
        "Volts per hertz rise", events.overexcite, knee=1.15, knee_width=0.1, load=0.3
    ),
    "external-fault": _holds("A fault outside the CTs", events.external_fault, fault="abc"),
    "external-fault-ct-saturation": _holds(
        "A fault outside the CTs; one side's saturate",
        events.external_fault,
        fault="abc",
        current=10.0,
        ct_saturation=0.5,
        ct_remanence=30.0,
    ),
    "external-fault-clearing": _holds(
        "A fault outside the CTs is cleared",
        events.cleared_external_fault,
        fault="abc",
        current=10.0,
    ),
    "reclose-onto-fault": _holds(
        "A fault outside the CTs is cleared, and the breaker recloses onto it",
        events.reclosed_external_fault,
        fault="abc",
        current=10.0,
        ct_limit=30.0,
        ct_other_limit=50.0,
    ),
    "energize-onto-external-fault": _holds(
        "Energization with a fault outside the CTs",
        events.energize,
        events.external_fault,
        load=0.0,
    ),
    "changing-overcurrent": _holds(
        "A fault outside the CTs lasts and changes size; only overcurrent should trip",
        events.changing_external_fault,
        fault="abc",
        duration=20.0,
        cycles=40.0,
    ),
    "open-ct": _holds("One CT's secondary circuit opens under load", events.open_ct),
    "lost-voltage": _holds("A VT fuse blows under load", events.blow_fuses, voltages=True),
    "internal-fault": _trips(
        "A ground fault inside the CTs", events.internal_fault, fault_side="supply"
    ),
    "internal-phase-fault": _trips(
        "A fault between phases inside the CTs", events.internal_fault, fault="bc"
    ),
    "internal-fault-ct-saturation": _trips(
        "A fault inside the CTs, which saturate",
        events.internal_fault,
        fault_side="supply",
        current=12.0,
        ct_side="supply",
        ct_saturation=0.5,
        ct_remanence=30.0,
    ),
    "arcing-fault": _trips(
        "An arc inside the CTs, which pauses at each zero",
        events.arcing_fault,
        fault_side="supply",
        current=2.0,
        fault_x_over_r=0.0,
    ),
    "ringing-fault": _trips(
        "A fault inside the CTs rings with a cable",
        events.internal_fault,
        cable.discharge,
        fault_side="supply",
        ringing=2.0,
        ringing_order=3.5,
        ringing_cycles=3.0,
    ),
    "fault-during-inrush": _trips(
        "Energization, then a fault inside the CTs",
        events.energize,
        events.later_internal_fault,
        load=0.0,
        internal_current=2.0,
    ),
    "fault-during-overexcitation": _trips(
        "Volts per hertz rise, then a fault inside the CTs",
        events.overexcite,
        events.later_internal_fault,
        knee=1.15,
        load=0.3,
    ),
    "turn-fault": _trips("Some turns of one coil are shorted", events.turn_fault),
    "energize-onto-fault": _trips(
        "Energization with a fault inside the CTs",
        events.energize,
        events.internal_fault,
        load=0.0,
        fault="bc",
        current=3.0,
    ),
    "energize-onto-turn-fault": _trips(
        "Energization with shorted turns", events.energize, events.turn_fault, load=0.0, cycles=50.0
    ),
    "earth-fault": _trips(
        "A point on an earthed winding touches earth",
        events.set_load_breaker,
        events.earth_fault,
        **_NEUTRAL,
    ),
    "energize-onto-earth-fault": _trips(
        "Energization with such a fault", events.energize, events.earth_fault, load=0.0, **_NEUTRAL
    ),
    "evolving-fault": _trips(
        "An external fault, then an internal one",
        events.external_fault,
        events.later_internal_fault,
        fault="abc",
    ),
    "evolving-turn-fault": _trips(
        "An external ground fault with a tap error, then shorted turns",
        events.external_fault,
        events.later_turn_fault,
        vector_group="Dyn5",
        tap_error=10.0,
        load=1.0,
        delay=4.0,
    ),
    "turn-fault-after-external-fault": _trips(
        "An external fault is cleared, then turns are shorted",
        events.cleared_external_fault,
        events.later_turn_fault,
        cycles=30.0,
    ),
}
