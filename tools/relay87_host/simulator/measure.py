"""What the relay is given: the solved circuit seen through CTs and VTs, as a record."""

import cmath
import math
import random
from functools import cache
from statistics import NormalDist

from relay87_host.records.model import Analog, Record
from relay87_host.simulator import ct
from relay87_host.simulator.circuit import STEPS_PER_CYCLE
from relay87_host.simulator.plant import Plant, steps
from relay87_host.simulator.transient import Solution

Waves = list[list[float]]


def event_time(plant: Plant, step: int) -> float:
    return (step - 0.5) / STEPS_PER_CYCLE / plant.study.frequency


def make_record(name: str, plant: Plant, solution: Solution, seed: int) -> Record:
    study = plant.study
    stride = STEPS_PER_CYCLE // study.samples
    noise = random.Random(seed)
    channels = []

    def add(
        letter: str,
        unit: str,
        winding: int,
        waves: Waves,
        rated: float,
        ratio: float,
        phases: str = "ABC",
    ) -> None:
        scale, spread = math.sqrt(2) * rated / ratio, study.noise / 100 * rated / ratio
        for phase, wave in zip(phases, waves, strict=False):
            values = [value * scale for value in wave]
            if spread:
                draws = noise.choices(_normal_quantiles(), k=len(values))
                values = [value + spread * draw for value, draw in zip(values, draws, strict=True)]
            channels.append(
                Analog(f"{letter}{phase}{winding + 1}", unit, values, phase, ratio=ratio)
            )

    for winding, rating in enumerate(plant.ratings):
        waves = [wave[::stride] for wave in _currents(plant, solution, winding)]
        add("I", "A", winding, waves, rating.amps, rating.ct_ratio)
    for winding, rating in enumerate(plant.ratings if study.voltages else []):
        waves = _voltages(plant, solution, winding, stride)
        add("V", "V", winding, waves, rating.volts, rating.vt_ratio)
    if study.neutral_ct and plant.neutral is not None:
        winding, waves = study.earthed_winding - 1, [solution.current(plant.neutral)]
        if study.neutral_ct_limit:
            waves = _through_cts(plant, "neutral_ct", waves, _knee(plant, study.neutral_ct_limit))
        rating = plant.ratings[winding]
        add("I", "A", winding, [waves[0][::stride]], rating.amps, rating.ct_ratio, "N")
    rate = study.samples * study.frequency
    time = [sample / rate for sample in range(len(channels[0].values))]
    trigger = event_time(plant, plant.inception)
    return Record(name, time, channels, frequency=float(study.frequency), trigger_s=trigger)


@cache
def _normal_quantiles(count: int = 4096) -> list[float]:
    """Choosing among these is several times as fast as random.gauss."""
    return [NormalDist().inv_cdf((k + 0.5) / count) for k in range(count)]


def _currents(plant: Plant, solution: Solution, winding: int) -> Waves:
    study = plant.study
    waves = [solution.current(pole) for pole in plant.breakers[winding]]
    for phase, start, size, rate in plant.added if winding == plant.supply else ():
        wave = waves[phase]
        for step in range(start, len(wave)):
            wave[step] += (size * cmath.exp(rate * (step - start))).imag
    can_saturate = study.ct_side == "both" or study.winding_on(study.ct_side) == winding
    if limit := study.ct_limit if can_saturate else study.ct_other_limit:
        waves = _through_cts(plant, f"ct{winding + 1}", waves, _knee(plant, limit))
    elif can_saturate and (study.ct_knee or study.ct_saturation):
        waves = _through_cts(plant, f"ct{winding + 1}", waves, study.ct_knee)
    if winding == plant.far and study.ct_error:
        gain = 1 + study.ct_error / 100
        waves = [[value * gain for value in wave] for wave in waves]
    if plant.open_ct and plant.open_ct[0] == winding:
        _cut(waves[plant.open_ct[1]], plant.event)
    return waves


def _knee(plant: Plant, limit: float) -> float:
    return limit / ct.limit_over_knee(plant.study.ct_power_factor, plant.study.ct_exponent)


def _through_cts(plant: Plant, name: str, waves: Waves, knee: float | None) -> Waves:
    """Like CTs. Given a time to saturate, the first of them to saturate keeps it."""
    study = plant.study
    linkages = [ct.linkage(wave, study.ct_power_factor, study.speed) for wave in waves]
    remanences = [ct.remanence_for(linked, study.ct_remanence / 100) for linked in linkages]
    saturates = plant.event + steps(study.ct_saturation or 0)
    knee = knee or max(
        ct.knee_for(wave, linked, remanence, plant.event, saturates)
        for wave, linked, remanence in zip(waves, linkages, remanences, strict=True)
    )
    plant.facts[f"{name}_knee"] = knee
    cores = [
        ct.Ct(knee, remanence, study.ct_power_factor, study.ct_exponent) for remanence in remanences
    ]
    first = min(map(ct.Ct.saturates_at, cores, linkages))
    if first < math.inf:
        cycles = (first - plant.event) / STEPS_PER_CYCLE
        plant.facts[f"{name}_saturation"] = cycles
    return list(map(ct.Ct.secondary, cores, waves, linkages))


def _voltages(plant: Plant, solution: Solution, winding: int, stride: int) -> Waves:
    waves = solution.voltages(plant.terminals[winding], stride)
    for lost_winding, phase in plant.lost_voltages:
        if lost_winding == winding:
            _cut(waves[phase], math.ceil(plant.event / stride))
    return waves


def _cut(wave: list[float], start: int) -> None:
    wave[start:] = [0.0] * (len(wave) - start)
