"""Lends a module of ``occasional``, which the board then unloads."""

import sys

from relay87.core.memory import ON_BOARD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PACKAGE = "relay87.services.occasional"


class Loan:
    """``with Loan(name) as module``. No wrapper of calls, since the board has little stack.

    ``also`` are other modules to unload, if they are loaded meanwhile.
    """

    def __init__(self, module: str, also: "tuple[str, ...]" = ()) -> None:
        self._module = module
        self._also = also
        self._before = list(sys.modules) if ON_BOARD else []

    def __enter__(self) -> "Any":
        return __import__(_PACKAGE + "." + self._module, None, None, [self._module])

    def __exit__(self, *_: object) -> None:
        for name in sorted(sys.modules, reverse=True) if ON_BOARD else ():
            if name not in self._before and (name.startswith(_PACKAGE) or name in self._also):
                package, last = name.rsplit(".", 1)
                sys.modules[package].__dict__.pop(last, None)
                sys.modules.pop(name).__dict__.clear()  # or a viper function would hold it all
