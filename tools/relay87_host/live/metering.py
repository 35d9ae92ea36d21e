"""One reading of a live relay, in the units that an engineer expects."""

import cmath
import math
from dataclasses import dataclass, replace
from statistics import fmean

from relay87.core import bits
from relay87.services.survey import noise
from relay87_host.live.client import Client
from relay87_host.live.settings import scales_of
from relay87_host.records.model import Analog

_PER_UNIT = 1024
_CYCLES = 3  # for the noise; the phasors are of the last
LEAST_PU = 0.03
"""Below this an angle or a harmonic ratio is only noise."""


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    rms: float
    """Of the fundamental, secondary."""
    per_unit: float
    angle: float | None
    """Degrees from the first channel that carries anything."""
    noise_counts: float
    noise_pu: float
    """Rms, as is the last."""


@dataclass(frozen=True)
class Phase:
    name: str
    operate: float
    restraint: float
    second: float | None
    """Percent of the operate current, as are the next two."""
    fourth: float | None
    fifth: float | None


@dataclass(frozen=True)
class Reading:
    state: str
    tripped: bool
    frequency: float
    channels: list[Channel]
    phases: list[Phase]
    load_percent: list[float]
    """Each winding's mean current, of its TAP."""
    load_mva: float | None
    """Through the most loaded winding, at rated voltage."""
    elements: list[str]


def read(client: Client) -> Reading:
    capture, meter = client.capture(_CYCLES), client.meter()
    settings = capture.settings
    frequency = settings.frequency * bits.NOMINAL_PERIOD / meter["period"]
    scales = scales_of(client.table())
    waves = capture.record.analog
    phasors = [phasor(replace(wave, values=wave.values[-32:]), frequency) for wave in waves]
    noises = [noise(wave.values) for wave in waves]
    sizes = [abs(p) / scale.rated for p, scale in zip(phasors, scales, strict=True)]
    reference = next((p for p, size in zip(phasors, sizes, strict=True) if size >= LEAST_PU), 1)
    channels = [
        Channel(
            scale.name,
            scale.unit,
            abs(value),
            size,
            math.degrees(cmath.phase(value / reference)) if size >= LEAST_PU else None,
            rough / scale.per_count,
            rough / scale.rated,
        )
        for scale, value, size, rough in zip(scales, phasors, sizes, noises, strict=True)
    ]
    count = settings.phases
    loads = [fmean(sizes[n * count : (n + 1) * count]) for n in range(len(settings.windings))]
    return Reading(
        meter["state"],
        meter["tripped"],
        frequency,
        channels,
        [_phase(meter, n) for n in range(count)],
        [100 * load for load in loads],
        settings.mva * max(loads) if settings.mva else None,
        meter["elements"],
    )


def phasor(analog: Analog, frequency: float) -> complex:
    total = sum(x * cmath.exp(-2j * math.pi * k / 32) for k, x in enumerate(analog.values))
    unskew = cmath.exp(-2j * math.pi * frequency * analog.skew_s)
    return total * unskew * math.sqrt(2) / len(analog.values)


def _phase(meter: dict[str, list[int]], n: int) -> Phase:
    operate = meter["operate"][n] / _PER_UNIT
    second, fourth, fifth = (
        100 * meter[name][n] / _PER_UNIT / operate if operate >= LEAST_PU else None
        for name in ("second", "fourth", "fifth")
    )
    return Phase("ABC"[n], operate, meter["restraint"][n] / _PER_UNIT, second, fourth, fifth)
