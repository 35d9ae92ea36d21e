"""Timers and memories, at every sample of a wave."""

import numpy as np


def scan(step, start, *waves):
    """state = step(state, *samples), from one sample to the next."""
    states = []
    for samples in zip(*(np.moveaxis(wave, -1, 0) for wave in waves), strict=True):
        start = step(start, *samples)
        states.append(start)
    return np.stack(states, axis=-1)


def earlier(wave, samples):
    return np.pad(wave, [(0, 0)] * (wave.ndim - 1) + [(samples, 0)])[..., : wave.shape[-1]]


def since(condition, never=1 << 20):
    """Samples since it last held: 0 while it does."""
    now = np.arange(condition.shape[-1])
    return now - np.maximum.accumulate(np.where(condition, now, -never), axis=-1)


def running(condition):
    """For how many samples in a row it has held."""
    return since(~condition, never=1)


def patient(condition, samples):
    """A count that gains 1 while the condition holds, and else loses 3, is at ``samples``."""
    count = scan(lambda n, met: np.clip(n + np.where(met, 1, -3), 0, samples), 0, condition)
    return count == samples


def peak(wave, samples):
    """The highest value, which fades with this time constant."""
    return scan(lambda held, x: np.maximum(held * (1 - 1 / samples), x), 0, wave)


def kept(wave, condition):
    """Its value when the condition last held."""
    return scan(lambda was, x, met: np.where(met, x, was), 0, wave, condition)
