"""Turns the core's plain Python into what the board runs, with each ``Stage.step`` as viper.

    layout    which word of its block each attribute of a part is, and of what kind
    lowering  a step and all that it calls, as one function of integers and blocks
    tuning    the same function, arranged for viper's two registers
    module    the rest of a file: constants folded, and all that only the host needs left out

It is no general compiler. Whatever it does not know it refuses, with the file and the line.
"""

from relay87_host.translator.layout import Untranslatable
from relay87_host.translator.module import steps, translate

__all__ = ["Untranslatable", "steps", "translate"]
