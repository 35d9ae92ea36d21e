"""The core's number formats. Given constants, these cost nothing: deploy works them out."""

from math import floor

CYCLE = 32
"""Samples."""
PHASES = (0, 1, 2)
"""A, B and C. In a single-phase relay every signal is zero in B and C."""
ALL_PHASES = 0b111


def sample(per_unit: float) -> int:
    """An instantaneous value, Q10. Rated current peaks at sample(1.414)."""
    return round(per_unit * 1024)


def magnitude(per_unit: float) -> int:
    """An rms value or a power, Q12."""
    return round(per_unit * 4096)


def cycles(count: float) -> int:
    """A time, in samples."""
    return round(count * CYCLE)


def fixed(value: float, bits: int) -> int:
    """A factor with so many bits of fraction."""
    return round(value * (1 << bits))


def times(x: int, fraction: float) -> int:
    """Rounded down. The fraction is a constant over a power of two: a product and a shift."""
    return floor(x * fraction)
