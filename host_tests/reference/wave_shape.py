"""The wave-shape methods of Guzmán's survey. Each says at which samples it blocks.

``lean`` moves every threshold by that fraction towards a trip.
"""

from itertools import groupby, pairwise

import numpy as np

from reference.filters import CYCLE, half_wave_sums, lately, throughout

_SOONEST, _LATEST = 14, 19  # 7.5 to 10 ms at 60 Hz, in whole samples
_FALL = 7 / 8  # of its top, at which a peak is known to have passed
_OVERDUE = 28


def dc_ratio(wave, threshold, dead_band, lean):
    """Eq. 24 and 25. The dead band leans each way, as it can take from either sum."""
    narrow, wide = (half_wave_sums(wave, dead_band * (1 + side * lean)) for side in (-5, 5))
    return np.minimum(*narrow) * (1 + lean) < threshold * np.maximum(*wide)


def low_current(wave, level, lean):
    """Figure 11: a quarter cycle near zero, within the last cycle."""
    return lately(throughout(abs(wave) <= level * (1 - lean), CYCLE // 4), CYCLE)


def semicycle(wave, threshold, lean):
    """Either half wave, as the rms of a sine of its area, is under the characteristic."""
    area_of_unit_sine = np.sqrt(2) * CYCLE / np.pi
    return np.minimum(*half_wave_sums(wave)) / area_of_unit_sine * (1 + lean) <= threshold


def peak_spacing(wave, level, lean):
    """The last two peaks do not alternate at about half a cycle, or the next is overdue."""
    blocked = np.ones(wave.shape, bool)
    for phase, samples in enumerate(wave):
        peaks = _peaks(samples, level * (1 - lean), lean)
        for (sign1, tops1, _), (sign2, tops2, known) in pairwise(peaks):
            spacings = np.subtract.outer(tops2, tops1)
            in_time = (spacings >= _SOONEST) & (spacings <= _LATEST)
            blocked[phase, known:] = True
            if sign1 != sign2 and (in_time.any() if lean > 0 else in_time.all()):
                blocked[phase, known : tops2[-1 if lean > 0 else 0] + _OVERDUE + 1] = False
    return blocked


def _peaks(samples, level, lean):
    """For each lobe: its sign, the samples that could pass for its top, and when that is known."""
    signs = np.sign(samples) * (abs(samples) > level)
    for sign, run in groupby(range(len(samples)), key=signs.__getitem__):
        start, *rest = run
        lobe = sign * samples[start : start + len(rest) + 2]
        fallen = np.flatnonzero(lobe < np.maximum.accumulate(lobe) * _FALL * (1 + lean))
        if sign and len(fallen):
            risen = lobe[: fallen[0]]
            tops = np.flatnonzero(risen >= risen.max() * (1 - abs(lean) / 2))
            yield sign, start + tops, start + fallen[0]
