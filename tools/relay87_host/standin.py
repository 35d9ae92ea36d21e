"""What CPython needs to import the board's files: a ``micropython`` module and viper's casts."""

import builtins
import sys
from types import ModuleType
from typing import TypeVar

_T = TypeVar("_T")


def _same(value: _T) -> _T:
    return value


def install() -> None:
    """Make ``const``, the emitter decorators and the pointer casts do nothing."""
    module = ModuleType("micropython")
    vars(module).update(const=_same, viper=_same, native=_same)
    sys.modules.setdefault("micropython", module)
    vars(builtins).update(ptr8=_same, ptr16=_same, ptr32=_same, uint=_same)
