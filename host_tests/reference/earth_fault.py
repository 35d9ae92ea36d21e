"""87N as docs/backup.md describes it. Any axes before the last are separate cases."""

import numpy as np

from reference.filters import throughout, windows

_MIMIC = 7 / 8
_HEAVY = 3.5
_FADE = 31 / 32


def in_fours(wave):
    return wave.reshape(*wave.shape[:-1], -1, 4)


def block_phasor(wave, harmonic=1):
    """Rms, after every fourth sample: a DFT of the sums of four samples, behind a mimic filter."""
    turn = np.exp(-2j * np.pi * harmonic / 8)
    filtered = windows(in_fours(wave).sum(axis=-1), 2) @ [-_MIMIC, 1]
    gain = (1 - _MIMIC * turn) * np.sin(np.pi * harmonic / 8) / np.sin(np.pi * harmonic / 32)
    return windows(filtered * turn ** np.arange(filtered.shape[-1]), 8).mean(-1) * 2**0.5 / gain


def earth_fault(phases, neutral, pickup=0.1, armed=0):
    """The operate current, its threshold, and whether 87N trips, after every fourth sample."""
    residual = phases.sum(axis=-2)
    n, r = block_phasor(neutral), block_phasor(residual)
    size = abs(n)
    leaving = -(r * np.exp(-1j * np.angle(n))).real
    operate = size - leaving
    distorted = abs(block_phasor(neutral, 2)) > (size + pickup) / 8
    distorted |= abs(block_phasor(residual, 2)) > operate / 16 + 3 / 8 * pickup
    passes = leaving > np.maximum(size / 2, 0.75 * pickup)
    jumps = in_fours(abs(np.diff(residual + neutral, prepend=0))).mean(axis=-1)
    peaks = in_fours(abs(phases).sum(axis=-2)).max(axis=-1)

    jump = peak = through = hold = np.zeros(size.shape[:-1])
    threshold = np.full(size.shape, np.inf)
    external = np.zeros(size.shape, bool)
    for k in range(size.shape[-1]):
        now = (..., k)
        peak = np.maximum(_FADE * peak, peaks[now])
        jump = 15 / 16 * jump + jumps[now] / 16
        if 4 * k + 3 < armed:
            continue
        through = _FADE * through
        begins = passes[now] & (leaving[now] > pickup + 0.75 * through)
        goes_on = (hold > 0) & (size[now] > pickup)
        heavy = (peak > _HEAVY * (2 - distorted[now])) & (leaving[now] > pickup)
        hold = np.where(heavy | distorted[now] & (begins | goes_on), 64, hold - 1)
        through = np.maximum(through, leaving[now] * passes[now])
        bias = through / 2 + np.maximum(peak - _HEAVY, 0) / 4
        threshold[now], external[now] = np.maximum(pickup, 9 / 8 * jump) + bias, hold > 0
    enough = size > pickup / 2 + np.maximum(-leaving, 0) / 4
    operates = (operate > threshold) & enough & ~external
    plain = (operate > 1.5 * threshold) | (size > 1.5 * pickup)
    confirmed = throughout(operates, 24) | throughout(operates, 4) & plain
    return operate, threshold, confirmed & throughout(~distorted, 2)
