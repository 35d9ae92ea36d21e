"""Per-unit values in the core's number formats."""

from typing import Any

from relay87.core.units import magnitude, sample

__all__ = ["NEVER", "Element", "magnitude", "sample"]

Element = tuple[str, dict[str, Any]]
"""A module of the core, and the integers that its ``build`` takes."""

NEVER = (1 << 30) - 1
"""A threshold that nothing reaches."""
