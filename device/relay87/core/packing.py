"""Parts as blocks of words, which is what the board's viper runs on. The host leaves them be.

A part is its slots, then a link to the next part in its list. A list of links ends in 0.
"""

from array import array

from relay87.core.memory import ON_BOARD, Memory
from relay87.core.stage import Part, Words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from viper import Block

if ON_BOARD:
    from uctypes import addressof

_PAGE = 128  # words: blocks share pages, so that a relay does not scatter over the heap


class Packing(Memory):
    def __init__(self) -> None:
        super().__init__()
        self._blocks: dict[int, Block] = {}
        self._items: list[Any] = []  # which keeps their ids from being used again
        self._filled = 0
        self._room: Block = ()
        self._used = 0

    def zeros(self, size: int) -> Words:
        if not ON_BOARD:
            return [0] * size
        if self._used + size > len(self._room):
            self._held.append(array("i", bytearray(4 * max(size, _PAGE))))
            self._room, self._used = memoryview(self._held[-1]), 0
        self._used += size
        block: Words = self._room[self._used - size : self._used]
        return block

    def table(self, values: "Iterable[Any]") -> "Block":
        words = list(values)
        if not ON_BOARD:
            return words
        block = self.zeros(len(words))
        self._write(block, words)
        return self.packed(block)

    def link(self, block: "Block") -> "Block":
        return addressof(self.packed(block)) if ON_BOARD else block

    def packed(self, item: "Any") -> "Block":
        """With all that it links to. Not by recursion, since the board has little stack."""
        block = self._block(item)
        while self._filled < len(self._items):
            self._fill(self._items[self._filled])
            self._filled += 1
        return block

    def _block(self, item: "Any") -> "Block":
        listed = type(item) is list
        if not (listed or isinstance(item, Part)):
            return item
        if id(item) not in self._blocks:
            numbers = listed and item and type(item[0]) in (int, bool)
            self._blocks[id(item)] = self.zeros(len(item if listed else item.SLOTS) + (not numbers))
            self._items.append(item)
        return self._blocks[id(item)]

    def _fill(self, item: "Any") -> None:
        block = self._blocks[id(item)]
        if type(item) is not list:
            self._write(block, [getattr(item, name, 0) for name in item.SLOTS])
            return
        self._write(block, item)
        if item and isinstance(item[0], Part):
            for n, part in enumerate(item):
                member = self._blocks[id(part)]
                if member[-1]:
                    raise ValueError("a part may be in one list only")
                member[-1] = block[n + 1]

    def _write(self, block: "Block", values: "list[Any]") -> None:
        n = 0
        for value in values:
            kind = type(value)
            block[n] = value if kind is int or kind is bool else addressof(self._block(value))
            n += 1  # noqa: SIM113 (enumerate allocates)
