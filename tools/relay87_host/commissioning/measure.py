"""The phasors of a few cycles of current, and whether they are load."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from operator import mul
from statistics import fmean

from relay87.core.units import CYCLE
from relay87.services.survey import noise
from relay87_host.commissioning.phasors import Phasors, compensated, level, through, total
from relay87_host.settings import Settings

Source = Callable[[float], list[float]]
"""Each of the core's channels at a time, in secondary amps."""

_NOISE_PU = 0.01
_MOST_WINDOWS = 100
_MOST_CYCLES = 14
_FINE = 0.003
"""Of the load: an error that needs no more cycles."""
SURE = 2.7
"""A phasor's error is more than so many times its rms once in 1500."""


@dataclass(frozen=True)
class Reading:
    settings: Settings
    start_s: float
    frequency: float
    waves: list[list[float]]
    """An even number of cycles of each current, per unit: two, or more to average noise away."""
    neutral_waves: list[list[float]] = field(default_factory=list)

    def harmonic(self, order: int, half: int | None = None) -> list[Phasors]:
        """Rms, a winding and a phase; over all the cycles, or the first or second half."""
        size = len(self.waves[0]) // 2
        part = slice(None) if half is None else slice(half * size, (half + 1) * size)
        flat = [_phasor(wave[part], order) for wave in self.waves]
        phases = self.settings.phases
        return [flat[n : n + phases] for n in range(0, len(flat), phases)]

    @cached_property
    def noises(self) -> list[float]:
        """Of each input, rms."""
        return [noise(wave) for wave in self.waves]

    @cached_property
    def error(self) -> float:
        """What noise adds to the phasor of an input, rms."""
        return math.sqrt(2 * fmean(x * x for x in self.noises) / len(self.waves[0]))

    @cached_property
    def currents(self) -> list[Phasors]:
        return self.harmonic(1)

    @cached_property
    def neutral_currents(self) -> Phasors:
        return [_phasor(wave, 1) for wave in self.neutral_waves]

    @cached_property
    def compensated(self) -> list[Phasors]:
        return self._compensate(self.currents)

    @cached_property
    def load(self) -> float:
        """The largest current of any input."""
        return max(map(level, self.currents))

    @cached_property
    def operate(self) -> float:
        return level(total(self.compensated))

    @property
    def mismatch(self) -> float:
        """Operate over restraint current."""
        return self.operate / (through(self.compensated) or 1)

    @cached_property
    def cycles(self) -> list[tuple[complex, complex]]:
        """Each input's phasor in the first half and in the second."""
        first, second = ([x for w in self.harmonic(1, n) for x in w] for n in (0, 1))
        return list(zip(first, second, strict=True))

    @property
    def steady(self) -> bool:
        change = max(abs(a - b) for a, b in self.cycles)
        return change <= 0.05 * self.load + max(_NOISE_PU, 2 * SURE * self.error)

    @property
    def magnetizing(self) -> bool:
        """Whether the differential current has a saturated core's harmonics, which load has not."""
        second, third, fifth = (level(total(self._compensate(self.harmonic(h)))) for h in (2, 3, 5))
        floor = max(_NOISE_PU / 4, SURE * self.error * math.sqrt(len(self.currents)))
        return second > 0.07 * self.operate + floor or (
            math.hypot(third, fifth) > 0.3 * self.operate + floor
        )

    def _compensate(self, windings: list[Phasors]) -> list[Phasors]:
        pairs = zip(windings, self.settings.windings, strict=True)
        return [compensated(phasors, winding, self.settings) for phasors, winding in pairs]


def read(source: Source, span: tuple[float, float], settings: Settings) -> Reading:
    """The first two cycles of a span, at the frequency that the current itself has."""
    frequency = float(settings.frequency)
    for _ in range(3):
        reading = _sample(source, span[0], frequency, settings)
        slip = _slip(reading)
        frequency *= 1 + slip
        fits = span[0] + (2 - 1 / CYCLE) / frequency <= span[1]
        if abs(slip) < 0.002 or reading.load < 2 * _NOISE_PU or not (fits and 44 < frequency < 66):
            break
    return reading


def averaged(source: Source, reading: Reading, end_s: float) -> Reading:
    """The same, over as many more cycles as its noise calls for and as come before ``end_s``."""
    cycles = 2
    while reading.error > _FINE * max(reading.load, 0.5):
        # In steps, since each must give the frequency closely enough for the next.
        frequency = reading.frequency * (1 + _slip(reading))
        if reading.load < 2 * SURE * reading.error or not 44 < frequency < 66:
            frequency = reading.frequency
        longer = min(3 * cycles, _MOST_CYCLES, 2 * int((end_s - reading.start_s) * frequency / 2))
        if longer < cycles:
            break
        reading = _sample(source, reading.start_s, frequency, reading.settings, longer)
        if longer == cycles:
            break
        cycles = longer
    return reading


def _slip(reading: Reading) -> float:
    """How much faster the current turns than the reading assumed, as a fraction."""
    turned = cmath.phase(sum(b * a.conjugate() for a, b in reading.cycles))
    return turned / math.pi / (len(reading.waves[0]) / CYCLE)


def readings(
    source: Source, spans: Sequence[tuple[float, float]], settings: Settings
) -> Iterator[Reading]:
    """From the start onward, and more thinly the longer the record is."""
    window_s = 2.25 / settings.frequency
    step_s = max(window_s / 2, sum(end - start for start, end in spans) / _MOST_WINDOWS)
    for start_s, end_s in spans:
        for n in range(int((end_s - start_s - window_s) / step_s) + 1):
            reading = read(source, (start_s + n * step_s, end_s), settings)
            longer = averaged(source, reading, end_s) if reading.steady else reading
            # Load that lasts for only a few cycles is still worth judging.
            yield longer if longer.steady else reading


def _sample(
    source: Source, start_s: float, frequency: float, settings: Settings, cycles: int = 2
) -> Reading:
    rows = [source(start_s + n / (CYCLE * frequency)) for n in range(cycles * CYCLE)]
    taps = [winding.tap for winding in settings.windings for _ in range(settings.phases)]
    waves = [[row[k] / tap for row in rows] for k, tap in enumerate(taps)]
    zones = enumerate(settings.earth_faults, settings.first_neutral)
    neutrals = [[row[k] / zone.tap for row in rows] for k, zone in zones]
    return Reading(settings, start_s, frequency, waves, neutrals)


@cache
def _turns(order: int) -> list[complex]:
    return [cmath.rect(1, -2 * math.pi * order * n / CYCLE) for n in range(_MOST_CYCLES * CYCLE)]


def _phasor(wave: list[float], order: int) -> complex:
    weighted: complex = sum(map(mul, wave, _turns(order)))
    return weighted * math.sqrt(2) / len(wave)
