"""Seeded random currents, in per unit."""

import numpy as np

from reference.compensation import CT_WIRING, turned
from reference.filters import CYCLE

_STEP = 2 * np.pi / CYCLE


def angles(cycles):
    return _STEP * np.arange(round(cycles * CYCLE))


def sine(angle, rms=1.0):
    return np.sqrt(2) * rms * np.sin(angle)


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def spectrum(rng, shape, largest):
    """A fundamental with harmonics to the 11th on every channel, as a function of angle."""
    orders = np.arange(1, 12).reshape(-1, *[1] * (len(shape) + 1))
    sizes = log_uniform(rng, 0.02, largest, (*shape, 1)) * np.where(
        orders == 1, 1, rng.uniform(0, 0.6, (11, *shape, 1)) / orders
    )
    leads = rng.uniform(0, 2 * np.pi, sizes.shape)
    return lambda angle: sine(orders * angle + leads, sizes).sum(axis=0)


def rough(rng, transformer, stretches, largest):
    """Unrelated currents in every channel, with decaying dc, that change abruptly."""
    shape = (len(transformer.windings), transformer.phases)
    parts = []
    for _ in range(stretches):
        angle = angles(rng.uniform(1.2, 2.5))
        wave = spectrum(rng, shape, largest)(angle)
        offset = wave.std(axis=-1, keepdims=True) * rng.uniform(-1.4, 1.4, (*shape, 1))
        parts.append(wave + offset * np.exp(-angle / rng.uniform(2, 40)))
    return np.concatenate(parts, axis=-1)


def near_the_limits(rng, transformer, stretches):
    """Through and differential currents that drift across the thresholds of every method."""
    parts = [_stretch(rng, len(transformer.windings), transformer.phases) for _ in range(stretches)]
    return as_measured(np.concatenate(parts, axis=-1), transformer)


def as_measured(common, transformer):
    """What the CTs deliver when the compensated currents are these, less any zero sequence."""
    measured = []
    for current, winding in zip(common, transformer.windings, strict=True):
        if transformer.phases == 3 and not winding.keep_zero_sequence:
            current = CT_WIRING[winding.ct] @ turned(current, -winding.clock)
        measured.append(current if winding.polarity == "in" else -current)
    return np.array(measured)


def _stretch(rng, windings, phases):
    angle = angles(rng.uniform(3, 4.5))
    by_phase = angle + rng.uniform(0, 2 * np.pi) - 2 * np.pi / 3 * np.arange(phases)[:, np.newaxis]
    through = rng.choice([0, rng.uniform(0.3, 2), rng.uniform(2, 7)])
    threshold = max(0.3, through / 4, through / 2 - 0.75)
    size = rng.choice([1.1 * threshold, rng.uniform(2, 5) * threshold, 9], p=[0.3, 0.55, 0.15])
    shape = _SHAPES[rng.integers(len(_SHAPES))]
    differential = np.array(
        [
            _drift(rng, 0.7 * size, 1.3 * size, angle)
            * (shape if rng.random() < 0.7 else _clean)(rng, own + rng.uniform(-0.5, 0.5))
            for own in by_phase
        ]
    )
    fed, carried = rng.dirichlet([0.5] * windings), [-1, *rng.dirichlet([1] * (windings - 1))]
    load = sine(by_phase + rng.uniform(0, 2 * np.pi), through)
    return np.array([a * differential + b * load for a, b in zip(fed, carried, strict=True)])


def _drift(rng, low, high, angle):
    return np.linspace(*rng.permutation([low, high]), len(angle))


def _clean(rng, angle):
    return sine(angle)


def _one_harmonic(rng, angle):
    order = rng.choice([2, 2, 2, 3, 4, 4, 5, 5, rng.integers(6, 12)])
    share = _drift(rng, 0, 0.6 if order == 5 else 0.3, angle)
    return sine(angle) + sine(order * angle + rng.uniform(0, 2 * np.pi), share)


def _many_harmonics(rng, angle):
    mix = sum(sine(h * angle + rng.uniform(0, 7), rng.uniform(0, 1) / h) for h in range(2, 12))
    return sine(angle) + _drift(rng, 0, 0.4, angle) * mix


def _offset(rng, angle):
    return sine(angle) + rng.choice([-1, 1]) * _drift(rng, 0.2, 1.3, angle)


def _inrush(rng, angle):
    return rng.choice([-1, 1]) * np.maximum(sine(angle) + _drift(rng, 0.5, 1.4, angle), 0)


_SHAPES = (_clean, _one_harmonic, _one_harmonic, _many_harmonics, _offset, _inrush)
