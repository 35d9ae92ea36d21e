"""What a stage is made of.

A stage is a plain class: ``__init__`` takes its signals from the bus, and ``step`` runs once a
sample. The host runs it as it stands. For the board, deploy makes each part a block of words, and
each step one viper function: ``relay87 viper NAME`` prints it.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    _F = TypeVar("_F", bound=Callable[..., object])

Words: TypeAlias = list[int]
"""Numbers side by side, such as the three phases of a signal."""

Config: TypeAlias = dict[str, Any]
"""Compiled settings: see relay87.core.config."""


class Part:
    """Named numbers, lists and other parts. Its methods are inlined into the step that calls."""

    __slots__ = ()


class Signals(Part):
    """Numbers that stages share through ``bus.share``, each declared as ``name: int = 0``."""

    __slots__ = ()


class Stage(Part):
    def step(self) -> None:
        raise NotImplementedError


def inline(function: "_F") -> "_F":
    """Marks a function that a step may call."""
    vars(function)["inlined"] = True
    return function
