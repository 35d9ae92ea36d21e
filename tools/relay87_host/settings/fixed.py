"""What the modules that compile a stage's integers share."""

from typing import Any

Element = tuple[str, dict[str, Any]]
"""A module of the core, and the integers that its ``build`` takes."""

NEVER = (1 << 30) - 1
"""A threshold that nothing reaches."""
