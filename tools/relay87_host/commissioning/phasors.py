"""Three-phase arithmetic on phasors, in per unit."""

import cmath
import math
from collections.abc import Sequence
from operator import mul

from relay87_host.settings import Settings, Winding
from relay87_host.settings.compensation import matrix

Phasors = Sequence[complex]
"""One a phase."""

TURN = cmath.rect(1, 2 * math.pi / 3)


def compensated(phasors: Phasors, winding: Winding, settings: Settings) -> Phasors:
    """As the relay adds them into the differential current."""
    return [sum(map(mul, row, phasors)) for row in matrix(winding, settings)[: len(phasors)]]


def total(windings: Sequence[Phasors]) -> Phasors:
    return [sum(phase) for phase in zip(*windings, strict=True)]


def level(phasors: Phasors) -> float:
    return max(map(abs, phasors))


def through(windings: Sequence[Phasors]) -> float:
    """The load that passes through: half the sum of the windings' currents."""
    return sum(map(level, windings)) / 2


def sequences(phasors: Phasors, rotation: str) -> tuple[float, float, float]:
    """The sizes of the part that turns as ``rotation`` says, its opposite, and zero sequence."""
    a, b, c = phasors if rotation == "abc" else (phasors[0], phasors[2], phasors[1])
    forward, backward = a + TURN * b + TURN**2 * c, a + TURN**2 * b + TURN * c
    return abs(forward) / 3, abs(backward) / 3, abs(a + b + c) / 3
