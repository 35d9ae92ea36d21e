"""Per-unit values in the core's number formats."""

from typing import Any

Element = tuple[str, dict[str, Any]]
"""A module of the core, and the integers that its ``build`` takes."""

NEVER = (1 << 30) - 1
"""A threshold that nothing reaches."""


def magnitude(per_unit: float) -> int:
    return round(per_unit * 4096)


def sample(per_unit: float) -> int:
    return round(per_unit * 1024)
