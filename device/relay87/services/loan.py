"""Runs a function of ``occasional``, whose modules the board then unloads."""

import sys

from relay87.core.memory import ON_BOARD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PACKAGE = "relay87.services.occasional"


def call(module: str, function: str, *arguments: object, also: "tuple[str, ...]" = ()) -> "Any":
    """``also`` are other modules to unload, if it is this call that loads them."""
    before = list(sys.modules) if ON_BOARD else []
    try:
        loaded = __import__(_PACKAGE + "." + module, None, None, [function])
        return getattr(loaded, function)(*arguments)
    finally:
        for name in sorted(sys.modules, reverse=True) if ON_BOARD else ():
            if name not in before and (name.startswith(_PACKAGE) or name in also):
                package, last = name.rsplit(".", 1)
                sys.modules[package].__dict__.pop(last, None)
                sys.modules.pop(name).__dict__.clear()  # or a viper function would hold it all
