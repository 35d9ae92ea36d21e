"""The low-pass kernel that resamples an even source: a Kaiser-windowed sinc.

Frequencies here are harmonic numbers and times are cycles, so one design serves 50 and 60 Hz.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

# The shortest design of this family, found by search, that holds 0.1% to the 5th harmonic and
# 3% at the 11th, and is 60 dB down from the 27th (which a relay's 32 samples fold onto the 5th).
_BETA = 8.0
_CUTOFF = 17.9
_CYCLES = 0.264
# A slow source has images just above its band, so it needs a longer kernel: these lengths,
# divided by how many harmonics lie between the 5th or the 11th and its image.
_FIFTH_CYCLES = 5.25
_ELEVENTH_CYCLES = 3.74
_CARRIES_ELEVENTH = 28
_LONGEST_CYCLES = 1.0
_INSTANTS_A_CYCLE = 1 << 16
"""Time is rounded to this grid, which turns the 5th harmonic by at most 0.014 degrees."""
_BESSEL_DIVISORS = [4.0 * k * k for k in range(1, 15)]


class Kernel:
    """The weights for each fraction of a source sample, each worked out when first wanted."""

    def __init__(self, per_cycle: float) -> None:
        cutoff = min(_CUTOFF, per_cycle / 2)
        cycles = max(_CYCLES, _FIFTH_CYCLES / max(per_cycle - 2 * 5, 1))
        if per_cycle >= _CARRIES_ELEVENTH:
            cycles = max(cycles, _ELEVENTH_CYCLES / (per_cycle - 2 * 11))
        cycles = min(cycles, _LONGEST_CYCLES)
        self._half = cycles * per_cycle / 2
        self._band = 2 * cutoff / per_cycle
        self.reach = math.ceil(self._half)
        """Weights apply to the samples from ``reach - 1`` before a time to ``reach`` after."""
        self.phases = math.ceil(_INSTANTS_A_CYCLE / per_cycle)
        self.apply = _weighted_sums(2 * self.reach)
        self.table: list[tuple[float, ...] | None] = [None] * self.phases

    def weights(self, phase: int) -> tuple[float, ...]:
        offsets = [tap - phase / self.phases for tap in range(1 - self.reach, self.reach + 1)]
        raw = [self._shape(offset) for offset in offsets]
        total = sum(raw)
        weights = self.table[phase] = tuple(weight / total for weight in raw)
        return weights

    def _shape(self, offset: float) -> float:
        turns = self._band * offset
        if abs(offset) >= self._half or (turns and turns == round(turns)):
            return 0.0
        sinc = math.sin(math.pi * turns) / (math.pi * turns) if turns else 1.0
        return sinc * (_bessel(_BETA * math.sqrt(1 - (offset / self._half) ** 2)) - 1)


@lru_cache(maxsize=16)
def kernel_for(per_cycle: float) -> Kernel:
    return Kernel(per_cycle)


@lru_cache(maxsize=16)
def _weighted_sums(
    taps: int,
) -> Callable[[Sequence[float], Sequence[Sequence[float]], int], list[float]]:
    """``sum(map(mul, weights, values[start:]))`` for each channel, written out term by term.

    That gives the same floats in two thirds of the time: CPython is quick with local floats.
    """
    w, x = ([f"{letter}{n}" for n in range(taps)] for letter in "wx")
    source = f"""def apply(weights, channels, start):
    {", ".join(w)} = weights
    window, sums = slice(start, start + {taps}), []
    for values in channels:
        {", ".join(x)} = values[window]
        sums.append(0.0 + {" + ".join(map("{} * {}".format, w, x))})
    return sums"""
    scope: dict[str, Any] = {}
    exec(source, scope)
    return scope["apply"]  # type: ignore[no-any-return]


def _bessel(x: float) -> float:
    """I0, to six digits for x up to 8."""
    total = term = 1.0
    square = x * x
    for divisor in _BESSEL_DIVISORS:
        term *= square / divisor
        total += term
    return total
