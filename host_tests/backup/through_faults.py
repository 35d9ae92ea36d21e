"""Currents that 87N must hold on, from a model that shares nothing with the simulator.

The primaries are formulas, and a CT is a flux limit with a sharp knee. Each function returns an
array of (case, [A, B, C, N], sample) in per unit, with the event four cycles in.
"""

import numpy as np

_FINE = 4
_STEP = 2 * np.pi / 32 / _FINE
_ANGLE = np.arange(-4 * 32 * _FINE, 24 * 32 * _FINE) * _STEP
_LAG = 2 * np.pi / 3 * np.arange(3)[:, None]


def _draw(rng, count, low, high, each=1):
    return np.exp(rng.uniform(np.log(low), np.log(high), (count, each, 1)))


def faults(rng, count):
    """Any phasors at all leave by the phases, and their sum returns by the neutral."""
    size = _draw(rng, count, 0.3, 20) * rng.uniform(0.7, 1, (count, 3, 1))
    faulted = np.array([[1, 0, 0], [0, 1, 1], [1, 1, 1]])[rng.integers(3, size=count), :, None]
    phasors = size * faulted * np.exp(1j * (rng.uniform(0, 7, (count, 1, 1)) - _LAG))
    earthed = rng.choice([0, 0.05, 0.3, 1, 1], (count, 1, 1)) + (faulted.sum(1, keepdims=True) == 1)
    share = faulted / faulted.sum(1, keepdims=True)
    phasors -= (1 - np.minimum(earthed, 1)) * share * phasors.sum(1, keepdims=True)
    t = np.maximum(_ANGLE, 0)
    wave = np.sqrt(2) * (phasors * (np.exp(1j * t) - np.exp(-t / _draw(rng, count, 3, 100)))).real
    cleared = (t > _draw(rng, count, 20, 200)) & (wave * np.roll(wave, 1, -1) < 0)
    load = rng.uniform(0, 1.6, (count, 1, 1)) * np.cos(_ANGLE - _LAG)
    return _measured(rng, load + wave * (cleared.cumsum(-1) == 0))


def inrush(rng, count):
    t, start = np.maximum(_ANGLE, 0), rng.uniform(0, 7, (count, 1, 1)) - _LAG
    offset = rng.uniform(-0.7, 0.7, (count, 3, 1)) + np.cos(start)
    flux = (offset * np.exp(-t / _draw(rng, count, 30, 2000)) - np.cos(t + start)) * (t > 0)
    limbs = np.sign(flux) * np.maximum(abs(flux) - 1.2, 0) * _draw(rng, count, 1, 10)
    into_delta = rng.uniform(0, 0.9, (count, 1, 1)) * limbs.mean(1, keepdims=True)
    return _measured(rng, limbs - into_delta)


def _measured(rng, phases):
    """Through CTs that saturate at 5 to 100 pu, with remanence, and gains within 2%."""
    primary = np.concatenate([phases, -phases.sum(1, keepdims=True)], 1)
    limit = np.sqrt(2) * _draw(rng, len(primary), 5, 100, 4)[..., 0]
    flux = limit * rng.uniform(-0.7, 0.7, limit.shape)
    secondary = np.empty_like(primary)
    for n in range(primary.shape[-1]):
        new = flux + _STEP * primary[..., n]
        new -= 0.7 * (new - np.clip(new, -limit, limit))
        secondary[..., n], flux = (new - flux) / _STEP, new
    sampled = secondary.reshape(*limit.shape, -1, _FINE).mean(-1)
    return np.clip(sampled * rng.uniform(0.98, 1.02, (*limit.shape, 1)), -30, 30)
