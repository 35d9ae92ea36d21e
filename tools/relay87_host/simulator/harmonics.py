"""How low the second harmonic of an inrush falls, to tell a low-harmonic one from the rest."""

import cmath
import math
from itertools import accumulate
from operator import sub

from relay87_host.simulator.case import Case
from relay87_host.simulator.nameplate import ratings
from relay87_host.simulator.study import Study
from relay87_host.simulator.windings import ROOT3

_SIGNIFICANT = 0.5


def least_second_harmonic(case: Case) -> float:
    """The least ratio to the fundamental in any phase and any whole cycle after energization.

    It is taken from the supply's currents as a relay sees them, those of a wye as differences,
    and only where the fundamental is well above pickup.
    """
    study = Study(**case.parameters)
    winding = study.winding_on("supply")
    rating = ratings(study)[winding]
    first = math.ceil(case.inception_s * study.frequency * study.samples)
    channels = case.record.analog[winding * study.phases : (winding + 1) * study.phases]
    scale = rating.ct_ratio / rating.amps
    waves = [[value * scale for value in channel.values[first:]] for channel in channels]
    if study.phases == 3 and rating.connection.shape != "D":
        waves = [[value / ROOT3 for value in map(sub, waves[k - 1], waves[k])] for k in range(3)]
    ratios = [
        second / fundamental
        for wave in waves
        for fundamental, second in zip(
            _sliding_rms(wave, 1, study.samples), _sliding_rms(wave, 2, study.samples), strict=True
        )
        if fundamental > _SIGNIFICANT
    ]
    return min(ratios, default=math.inf)


def _sliding_rms(wave: list[float], order: int, window: int) -> list[float]:
    turn = -2j * math.pi * order / window
    sums = [0j, *accumulate(value * cmath.exp(turn * n) for n, value in enumerate(wave))]
    return [abs(total) * math.sqrt(2) / window for total in map(sub, sums[window:], sums)]
