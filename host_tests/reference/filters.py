"""One-cycle measurements of a wave, at every sample. Before its first sample a wave is zero."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reference.timers import earlier

CYCLE = 32
MIMIC = 31 / 32


def windows(wave, length=CYCLE):
    """For each sample, along a new last axis, the ``length`` samples that end with it."""
    padding = [(0, 0)] * (wave.ndim - 1) + [(length - 1, 0)]
    return sliding_window_view(np.pad(wave, padding), length, axis=-1)


def phasor(wave, harmonic=1):
    """The rms phasor: a one-cycle DFT behind the mimic filter, divided by that filter's gain."""
    turn = np.exp(-2j * np.pi * harmonic / CYCLE)
    filtered = wave - MIMIC * earlier(wave, 1)
    rotated = filtered * turn ** np.arange(wave.shape[-1])
    return mean(rotated) * np.sqrt(2) / (1 - MIMIC * turn)


def magnitude(wave, harmonic=1):
    return abs(phasor(wave, harmonic))


def mean(wave):
    total = np.cumsum(wave, axis=-1)
    return (total - earlier(total, CYCLE)) / CYCLE


def true_rms(wave):
    return np.sqrt(abs(mean(wave**2)))


def half_wave_sums(wave, dead_band=0.0):
    """S+ and S- (Guzmán eq. 20-23)."""
    return [CYCLE * mean(np.where(half >= dead_band, half, 0)) for half in (wave, -wave)]


def throughout(condition, samples):
    return windows(condition, samples).all(axis=-1)


def lately(condition, samples):
    return windows(condition, samples).any(axis=-1)
