"""The sequence-of-events log: the last entries, in RAM, and in flash as of the last write."""

import json

from micropython import const

from relay87.services import sealed, storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from relay87.services.console import Console
    from relay87.services.storage import Storage
    from relay87.services.system import System

ENTRIES = const(48)
_TEXT_LIMIT = const(120)


class Log:
    def __init__(self, system: "System", console: "Console", files: "Storage") -> None:
        self._system = system
        self._console = console
        self._files = files
        self._entries: list[list[Any]] = []
        self._epoch = 0
        self.run = 1
        """Counts the starts of the relay, but for those that left nothing in flash."""
        if files.exists(storage.LOG):
            try:
                self._entries = files.load(storage.LOG, sealed.LOG)
                self.run = self._entries[-1][0] + 1
            except (OSError, ValueError) as error:
                self.add("the stored log is lost: %s" % error)

    def set_clock(self, unix_ms: int) -> None:
        """The board has no calendar: the host lends it one until the next restart."""
        self._epoch = unix_ms - self._system.now()
        for entry in self._entries:
            if entry[0] == self.run and not entry[2]:
                entry[2] = self._epoch + entry[1]

    def stamp(self, ago_ms: int = 0) -> "list[Any]":
        """The run, milliseconds into it, and Unix milliseconds or 0."""
        uptime = max(0, self._system.now() - ago_ms)
        return [self.run, uptime, self._epoch and self._epoch + uptime]

    def add(self, text: str, ago_ms: int = 0) -> None:
        entry = self.stamp(ago_ms) + [text[:_TEXT_LIMIT]]
        self._entries.append(entry)
        del self._entries[:-ENTRIES]
        self._console.announce("log", entry)

    def pieces(self) -> "Iterator[Any]":
        return sealed.seal(sealed.LOG, _as_json(self._entries[:]))

    def save(self) -> None:
        """A full flash is no reason to fail whatever else was being done."""
        try:
            self._files.write(storage.LOG, self.pieces())
        except OSError:
            pass


def _as_json(entries: "list[list[Any]]") -> "Iterator[bytes]":
    """An entry at a time, since all of them would need a large block of heap."""
    yield b"["
    for n, entry in enumerate(entries):
        yield ((", " if n else "") + json.dumps(entry)).encode()
    yield b"]"


def describe(error: BaseException) -> str:
    return "%s: %s" % (type(error).__name__, error)
