"""Every adjustable parameter: its default, its range and its meaning."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from relay87_host.errors import InputError

FAULTS = ("ag", "bg", "cg", "ab", "bc", "ca", "abg", "bcg", "cag", "abc")
SIDES = ("supply", "load")
ALTERNATIVES = (
    ("ct_knee", "ct_saturation", "ct_limit"),
    ("shorting_ohms", "turn_current"),
    ("fault_resistance", "earth_current"),
)
"""Ways to say one thing. Giving one sets aside the others' defaults."""
_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


@dataclass(frozen=True)
class Parameter:
    meaning: str
    kind: type
    limits: tuple[float, float] | None = None
    choices: tuple[Any, ...] = ()
    blank: str = ""
    """The word that stands for None, where the parameter may be left without a value."""

    @property
    def accepts(self) -> str:
        words = [str(choice) for choice in self.choices]
        if self.kind is bool:
            words = ["true", "false"]
        if self.limits:
            words = ["{:g} to {:g}".format(*self.limits)]
        return ", ".join([*words, self.blank] if self.blank else words) or "any"

    def show(self, value: Any) -> str:
        if value is None:
            return self.blank
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value:g}" if isinstance(value, float) else str(value)

    def read(self, name: str, value: Any) -> Any:
        """The checked value, from itself or from its text."""
        text = str(value).strip().lower()
        if self.blank and (value is None or text == self.blank):
            return None
        if self.kind is bool and text in _YES + _NO:
            return text in _YES
        if self.kind is str and (text in self.choices or not self.choices):
            return text
        if self.kind in (int, float):
            number = _number(text)
            allowed = self.limits[0] <= number <= self.limits[1] if self.limits else False
            if (allowed or number in self.choices) and self.kind(number) == number:
                return self.kind(number)
        whole = "a whole number, " if self.kind is int and self.limits else ""
        raise InputError(f"{name}: {value!r} is not accepted; give {whole}{self.accepts}")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _real(default: float | None, low: float, high: float, meaning: str, blank: str = "") -> Any:
    return _field(default, Parameter(meaning, float, (low, high), blank=blank))


def _choice(default: Any, choices: tuple[Any, ...], meaning: str) -> Any:
    return _field(default, Parameter(meaning, type(default), choices=choices))


def _field(default: Any, parameter: Parameter) -> Any:
    return field(default=default, metadata={"parameter": parameter})


@dataclass(frozen=True)
class Study:
    """One case to simulate. Currents are rms, in per unit of the transformer's rated current."""

    # The record
    frequency: int = _choice(60, (50, 60), "Nominal frequency, Hz")
    system_frequency: float | None = _real(None, 40, 70, "Actual frequency, Hz", "nominal")
    phases: int = _choice(3, (1, 3), "Number of phases")
    before: float = _real(4.0, 1, 600, "Cycles before the first event")
    cycles: float = _real(12.0, 1, 600, "Cycles after the last event")
    samples: int = _choice(64, (64, 128), "Samples a nominal cycle")
    voltages: bool = _choice(False, (), "Record the terminal voltages too")
    noise: float = _real(0.0, 0, 5, "Noise on every channel, rms, percent of rated")

    # The transformer
    transformer: str = _choice("power", ("power", "lab"), "Which transformer gives the defaults")
    vector_group: str = _choice("YNd11", (), "Two-winding IEC vector group")
    mva: float = _real(25.0, 0.0001, 2000, "Rated power, MVA")
    kv1: float = _real(115.0, 0.01, 1200, "Rated voltage of winding 1, kV")
    kv2: float = _real(13.8, 0.01, 1200, "Rated voltage of winding 2, kV")
    impedance: float = _real(7.0, 1, 25, "Short-circuit impedance, percent")
    load_loss: float = _real(0.35, 0.02, 10, "Copper loss at rated current, percent")
    no_load_loss: float = _real(0.08, 0.01, 5, "Core loss at rated voltage, percent")
    no_load_current: float = _real(0.3, 0.02, 20, "Exciting current at rated voltage, percent")
    middle_limb: float = _real(1.0, 0.3, 1, "Its exciting current over that of the outer limbs")
    knee: float = _real(1.2, 1.05, 2, "Flux at which the core saturates, pu")
    knee_width: float = _real(0.1, 0.001, 0.5, "The curve bends this far each side of the knee, pu")
    saturated_reactance: float = _real(15.0, 1, 200, "Of the saturated core, percent")
    tap_error: float = _real(0.0, -20, 20, "Load-side turns above what the settings say, percent")

    # The system
    supply_winding: int = _choice(1, (1, 2), "The winding on the supply side")
    voltage: float = _real(1.0, 0.2, 1.2, "Source voltage, pu")
    source_impedance: float = _real(1.0, 0.1, 100, "Percent, on the transformer's rating")
    x_over_r: float = _real(15.0, 0.1, 100, "X/R of the sources")
    load: float = _real(0.8, 0, 2, "Load current, pu")
    power_factor: float = _real(0.9, 0.1, 1, "Of the load, lagging")
    second_source: float | None = _real(
        None, 0.1, 200, "Impedance of a source that takes the load's place, percent", "none"
    )
    angle: float = _real(0.0, -360, 360, "Point on wave, degrees after a rising voltage zero")
    phase: str = _choice("a", ("a", "b", "c"), "The phase that the event and the angle refer to")

    # The current transformers
    ct_error: float = _real(0.0, -10, 10, "Ratio error of the load-side CTs, percent")
    ct_side: str = _choice("load", (*SIDES, "both"), "The CTs that can saturate")
    ct_knee: float | None = _real(
        None, 1, 2000, "Symmetrical current that just saturates them into their burden, pu", "none"
    )
    ct_saturation: float | None = _real(
        None, 0.1, 50, "Or size them to saturate this many cycles after the event", "none"
    )
    ct_limit: float | None = _real(
        None, 2, 2000, "Or by the symmetrical current at which they have 10% error, pu", "none"
    )
    ct_other_limit: float | None = _real(None, 2, 2000, "That of the other side's CTs, pu", "none")
    ct_exponent: float = _real(31.0, 5, 31, "Their exciting current rises as this power of flux")
    ct_remanence: float = _real(0.0, -80, 80, "Percent of saturation flux; positive hastens it")
    ct_power_factor: float = _real(1.0, 0.5, 1, "Of their burden")

    # The neutral of one earthed winding
    earthed_winding: int = _choice(1, (1, 2), "The winding that the next three refer to")
    earthing: float | None = _real(
        None, 0.01, 20, "Current that its neutral resistor passes at full voltage, pu", "solid"
    )
    neutral_ct: bool = _choice(False, (), "Record its neutral current too, as the last channel")
    neutral_ct_limit: float | None = _real(None, 2, 2000, "As ct_limit, for that CT", "none")

    # Energization
    residual: float = _real(0.6, -0.9, 0.9, "Residual flux in the limb of `phase`, pu")
    residual_split: float = _real(
        0.5, -0.5, 1.5, "The share of it that returns through the next limb"
    )
    scatter_b: float = _real(0.0, 0, 360, "The next pole closes this much later, degrees")
    scatter_c: float = _real(0.0, 0, 360, "The third pole closes this much later, degrees")
    switch_resistance: float = _real(0.0, 0, 100, "Of each closing pole, percent")
    weak_phase: float = _real(1.0, 0, 1, "Source voltage of `phase` over that of the others")
    tapped_load: float = _real(0.0, 0, 1, "Load inside the zone, pu")
    twin_size: float = _real(1.0, 0.05, 2, "Rating of the other transformer, pu")

    # Capacitance inside the zone
    charging: float = _real(0.05, 0, 0.5, "Its steady current, pu")
    ringing: float = _real(1.0, 0, 25, "Its ringing current at first, in the worst phase, pu")
    ringing_order: float = _real(7.0, 1.5, 20, "The ring's frequency over nominal")
    ringing_cycles: float = _real(1.0, 0.05, 20, "The ring's time constant")

    # Faults
    fault: str = _choice("ag", FAULTS, "The faulted phases, and g for ground")
    fault_side: str = _choice("load", SIDES, "The side of the transformer that is faulted")
    current: float | None = _real(5.0, 0.1, 50, "Fault current at the CTs, pu", "bolted")
    fault_x_over_r: float = _real(15.0, 0, 100, "X/R of the impedance that limits the fault")
    duration: float = _real(4.0, 0.5, 600, "Cycles until the breaker's contacts part")
    later_current: float | None = _real(3.0, 0.1, 50, "The current from then on, pu", "cleared")
    dead_time: float = _real(15.0, 1, 120, "Cycles from then until it recloses")
    arc_voltage: float = _real(30.0, 0, 70, "Percent of the peak voltage; `current` is without it")
    arc_spread: float = _real(20.0, 0, 25, "It differs by up to this from half wave to half wave")
    dip: float = _real(0.1, 0, 0.9, "Voltage left on the supply bus during the fault, pu")
    delay: float = _real(3.0, 0, 60, "Cycles from the event before to the internal fault")
    internal_fault: str = _choice("ag", FAULTS, "The phases of the internal fault")
    internal_side: str = _choice("supply", SIDES, "The side of the internal fault")
    internal_current: float | None = _real(5.0, 0.1, 50, "Its current at the CTs, pu", "bolted")
    internal_x_over_r: float = _real(5.0, 0, 100, "X/R of the impedance that limits it")
    turn_winding: int = _choice(1, (1, 2), "The winding with the shorted turns")
    shorted_turns: int | None = _field(
        None, Parameter("Turns shorted; auto is 5% of the coil", int, (1, 10000), blank="auto")
    )
    shorting_ohms: float | None = _real(None, 0, 10000, "Resistance across them, ohms", "none")
    turn_current: float | None = _real(
        0.4, 0.001, 10, "Or size it to draw this much of the coil's rated current, pu", "none"
    )
    position: float = _real(0.1, 0.005, 1, "Share of earthed_winding between neutral and fault")
    fault_resistance: float | None = _real(1.0, 0.01, 1000, "From there to earth, percent", "none")
    earth_current: float | None = _real(None, 0.01, 50, "Or size it to pass this, pu", "none")
    load_breaker: str = _choice("closed", ("closed", "open"), "Throughout the record")

    # Other events
    excitation: float = _real(1.3, 1, 1.6, "Volts per hertz that the source rises to, pu")
    rise: float = _real(3.0, 0, 300, "Cycles that the rise takes")
    new_load: float = _real(1.0, 0, 3, "Load current after the step, pu")
    rectifier: str = _choice("bridge", ("bridge", "half-wave"), "The kind of rectifier")
    rectifier_peak: float = _real(2.0, 0.01, 5, "Its peak from a stiff supply, over the rated peak")
    side: str = _choice("load", SIDES, "The side whose breaker, CT or VT opens")
    fuses: int = _choice(1, (1, 2, 3), "How many phases lose their voltage")

    @property
    def speed(self) -> float:
        """The actual frequency over nominal."""
        return (self.system_frequency or self.frequency) / self.frequency

    @property
    def phase_index(self) -> int:
        return "abc".index(self.phase)

    def winding_on(self, side: str) -> int:
        """0 or 1."""
        return self.supply_winding - 1 if side == "supply" else 2 - self.supply_winding


PARAMETERS: dict[str, Parameter] = {item.name: item.metadata["parameter"] for item in fields(Study)}
