"""Parts as blocks of words, which is what the board's viper runs on. The host leaves them be.

A part is its slots, then a link to the next part in its list. A list of links ends in 0.
"""

from relay87.core.memory import ON_BOARD, PAGE, Memory, page
from relay87.core.stage import Part, Words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from viper import Block

if ON_BOARD:
    from uctypes import addressof


class Packing(Memory):
    def __init__(self) -> None:
        super().__init__()
        self._lists: dict[int, tuple[Any, Block]] = {}
        self._unfilled: list[tuple[Any, Block]] = []
        self.spare_pages: list[Block] = []
        self._room: Block = ()
        self._used = 0

    def zeros(self, size: int) -> Words:
        if not ON_BOARD:
            return [0] * size
        if self._used + size > len(self._room):
            spare = size <= PAGE and self.spare_pages
            self._held.append(spare.pop(0) if spare else page(max(size, PAGE)))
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
        while self._unfilled:
            self._fill(*self._unfilled.pop())
        return block

    def _block(self, item: "Any") -> "Block":
        """A part, or a list of numbers, gets one block however many link to it."""
        block: Block
        if type(item) is not list:
            if not isinstance(item, Part):
                return item
            if hasattr(item, "BLOCK"):
                return item.BLOCK
            part: Any = item
            block = part.BLOCK = self.zeros(len(part.SLOTS) + 1)
        elif item and type(item[0]) in (int, bool):
            if id(item) in self._lists:
                return self._lists[id(item)][1]
            block = self.zeros(len(item))
            self._lists[id(item)] = item, block
        else:
            block = self.zeros(len(item) + 1)
        self._unfilled.append((item, block))
        return block

    def _fill(self, item: "Any", block: "Block") -> None:
        if type(item) is not list:
            self._write(block, [getattr(item, name, 0) for name in item.SLOTS])
            return
        self._write(block, item)
        if item and isinstance(item[0], Part):
            for n, part in enumerate(item):
                if getattr(part, "LIST", item) is not item or item.index(part) != n:
                    raise ValueError("a part may be in one list only, and once")
                part.LIST, part.BLOCK[-1] = item, block[n + 1]

    def _write(self, block: "Block", values: "list[Any]") -> None:
        n = 0
        for value in values:
            number = type(value) is int or type(value) is bool
            block[n] = value if number else addressof(self._block(value))
            n += 1  # noqa: SIM113 (enumerate allocates)
