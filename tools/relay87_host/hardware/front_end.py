"""The analog input stage: anti-alias filter, burden and voltage input."""

import cmath
import math
from dataclasses import dataclass

from relay87_host.boards import Board
from relay87_host.settings.inputs import E24, size_burden

RESISTOR_TOLERANCE = 0.01
CAPACITOR_TOLERANCE = 0.02
SENSOR_OHMS = 100
"""About the resistance of a small CT's own winding."""
FAULT_PU, FAULT_X_OVER_R = 10, 10
"""The fully offset fault that the small CT is sized for."""

_PREFIXES = ((1e6, "M"), (1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n"), (1e-12, "p"))


def si(value: float, unit: str) -> str:
    scale, prefix = next((p for p in _PREFIXES if value >= p[0] * 0.9995), _PREFIXES[-1])
    return f"{value / scale:.3g} {prefix}{unit}"


@dataclass(frozen=True)
class Filter:
    """One resistor and capacitor or, with a feedback capacitor, a unity-gain Sallen-Key."""

    ohms: float
    farads: float
    feedback_farads: float | None

    @property
    def active(self) -> bool:
        return self.feedback_farads is not None

    @property
    def corner_hz(self) -> float:
        farads = math.sqrt(self.farads * (self.feedback_farads or self.farads))
        return 1 / (2 * math.pi * self.ohms * farads)

    @property
    def q(self) -> float:
        return math.sqrt((self.feedback_farads or 0) / self.farads) / 2

    def response(self, hz: float) -> complex:
        s = 1j * hz / self.corner_hz
        return 1 / (1 + s / self.q + s * s) if self.active else 1 / (1 + s)

    def mismatch(self, hz: float) -> float:
        """False differential current over through current, with parts at opposite limits."""
        spread = RESISTOR_TOLERANCE + CAPACITOR_TOLERANCE
        return abs(self.response(hz * (1 + spread)) - self.response(hz * (1 - spread)))

    def lag_degrees(self, hz: float) -> float:
        return -math.degrees(cmath.phase(self.response(hz)))


@dataclass(frozen=True)
class FrontEnd:
    filter: Filter
    bias: str
    """How the inputs are lifted to mid-scale: "buffered", "divider", or "none" if bipolar."""
    voltage_load_ohms: float | None

    @classmethod
    def of(cls, board: Board) -> "FrontEnd":
        kind, bias = board.key("front_end.filter.kind", str), board.key("front_end.bias", str)
        if kind not in ("rc", "sallen-key") or bias not in ("buffered", "divider", "none"):
            raise board.error(
                "front_end.filter.kind must be rc or sallen-key, "
                "and front_end.bias buffered, divider or none"
            )
        has_voltages = "voltage_load_ohms" in board.table["front_end"]
        return cls(
            Filter(
                board.key("front_end.filter.ohms", float),
                board.key("front_end.filter.farads", float),
                None if kind == "rc" else board.key("front_end.filter.feedback_farads", float),
            ),
            bias,
            board.key("front_end.voltage_load_ohms", float) if has_voltages else None,
        )


@dataclass(frozen=True)
class Burden:
    ohms: float
    range_pu: float
    """Peak current at the ADC's rail, over TAP."""
    step_pu: float
    volt_seconds: float
    """The flux linkage that the small CT must hold, at 50 Hz."""


def burden_for(tap: float, board: Board, sensor_ratio: float | None = None) -> Burden:
    """The resistor that the settings assume when a winding names none."""
    low, high = board.burden_ohms
    ohms = min(max(size_burden(tap, board, sensor_ratio), low), high)
    peak_volts = board.span_volts / 2
    rated_amps = tap / (sensor_ratio or board.sensor_ratio)
    range_pu = peak_volts / ohms / rated_amps
    symmetrical = math.sqrt(2) * FAULT_PU * rated_amps * (ohms + SENSOR_OHMS) / (2 * math.pi * 50)
    return Burden(
        ohms,
        range_pu,
        range_pu / (1 << board.bits - 1),
        symmetrical * (1 + FAULT_X_OVER_R),
    )


@dataclass(frozen=True)
class VoltageInput:
    """Two equal resistors feed a 1:1 current-type isolating transformer, which drives the load."""

    each_ohms: float
    full_scale: float
    """Peak secondary volts at the ADC's rail: the winding's ``vt_full_scale``."""
    each_watts: float


def voltage_input(rated_volts: float, board: Board, load_ohms: float) -> VoltageInput:
    """The least E24 pair that keeps twice the rated peak within the ADC's range."""
    rail_amps = board.span_volts / 2 / load_ohms
    least = math.sqrt(2) * rated_volts / rail_amps
    decade = 10.0 ** (math.floor(math.log10(least)) - 1)
    each = decade * next(s for s in (*E24, 100) if s * decade >= least)
    amps = rated_volts / (2 * each)
    return VoltageInput(each, 2 * each * rail_amps, amps**2 * each)
