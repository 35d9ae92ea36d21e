"""Blocks of 32-bit words, the only memory that a kernel touches.

A block holds settings, state, and links to other blocks. On the board it is an array, and a link
is an address, which viper follows for free: ``ptr32(m[_RING])``. On the host it is a list, a link
is the other list, and ``ptr32`` does nothing. So one kernel serves both.

An address does not keep its block alive: whoever links a block must also hold it. ``Memory``
holds every block that it hands out.
"""

import sys
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from viper import Block

ON_BOARD = sys.implementation.name == "micropython"
if ON_BOARD:
    from uctypes import addressof

PAGE = 128
"""Words. A relay's blocks share pages, so that they do not scatter over the heap."""


def page(size: int = PAGE) -> "Block":
    return array("i", bytearray(4 * size))


class Memory:
    def __init__(self) -> None:
        self._held: list[Block] = []

    def table(self, values: "Iterable[Any]") -> "Block":
        """A block of these values in order. A value that is itself a block becomes a link."""
        words: Block = list(values)
        if ON_BOARD:
            words = array("i", [w if isinstance(w, int) else addressof(w) for w in words])
        self._held.append(words)
        return words

    def link(self, block: "Block") -> "Block":
        """What a link to this block is: on the board a small int, which is quick to pass."""
        return addressof(block) if ON_BOARD else block

    def zeros(self, size: int) -> "Block":
        return self.table([0] * size)

    def block(self, slots: "dict[int, Any]") -> "Block":
        """A block from its named slots. Every slot must be named, state included."""
        return self.table([slots[slot] for slot in range(len(slots))])

    def chain(self, members: "list[dict[int, Any]]") -> "Block":
        """Blocks of which slot 0 links to the next, or is 0 in the last. Returns the first."""
        following: Block = 0
        for slots in reversed(members):
            slots[0] = following
            following = self.block(slots)
        return following
