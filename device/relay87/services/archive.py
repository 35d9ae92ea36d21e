"""Event records: the newest in RAM, and the last trips in flash.

A record is a header's length (16 bits), the header (JSON), the compiled settings, and the rows.
In version 1 the rows were all their codes, and then all their words.
"""

import json
import struct

from micropython import const

from relay87.services import sealed, storage
from relay87.services.setup import load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

    from relay87.services.storage import Storage

TRIP = "trip"
STORED = const(8)
_HELD = const(2)
_FREE_HEAP = const(72 * 1024)  # below this only one record is held
_SPARE_FLASH = const(24 * 1024)  # left for new settings, the latch and the log
_PREFIX = "event-"


class Event:
    def __init__(
        self,
        header: "dict[str, Any]",
        settings: "bytes | None",
        rows: "Callable[[], Iterable[Any]]",
    ) -> None:
        """``settings`` is None for those in flash, which would be a waste of heap."""
        self.header = header
        self.settings = settings
        self.rows = rows

    def pieces(self, files: "Storage") -> "Iterator[Any]":
        return sealed.seal(sealed.EVENT, self._contents(files))

    def _contents(self, files: "Storage") -> "Iterator[Any]":
        settings: Iterable[bytes]
        if self.settings is None:
            end = files.size(files.settings) - sealed.CRC_SIZE
            size = end - sealed.HEAD_SIZE
            settings = files.pieces(files.settings, sealed.HEAD_SIZE, end)
        else:
            size, settings = len(self.settings), [self.settings]
        self.header["settings"] = size
        header = json.dumps(self.header).encode()
        yield struct.pack("<H", len(header))
        yield header
        yield from settings
        yield from self.rows()


def path_of(number: int) -> str:
    return "%s/%s%d.bin" % (storage.DATA, _PREFIX, number)


class Archive:
    def __init__(self, files: "Storage") -> None:
        self._files = files
        self.held: list[Event] = []
        self._most_held = 1
        numbers = [name[len(_PREFIX) : -4] for name in files.names() if name.startswith(_PREFIX)]
        self.stored = sorted([int(number) for number in numbers if number.isdigit()])
        self.newest = self.stored[-1] if self.stored else 0
        self._record_bytes = 0
        self.full = False
        """Flash has no room for a record, even in place of those that it holds."""

    def plan(self, free_heap: int, record_bytes: int) -> None:
        spare = free_heap + (len(self.held) - _HELD) * record_bytes
        self._most_held = _HELD if spare >= _FREE_HEAP else 1
        self._record_bytes = record_bytes
        self._check_flash()

    def _check_flash(self) -> None:
        freed = (len(self.stored) - 1) * self._record_bytes
        self.full = self._files.free() + freed < _SPARE_FLASH

    def make_room(self, for_trip: bool) -> bool:
        """Let go of old records before a new one is copied. Only a trip's displaces a trip's."""
        while len(self.held) >= self._most_held:
            lesser = [e for e in self.held if e.header["trigger"] != TRIP or e.header["test"]]
            if not (lesser or for_trip):
                return False
            self.held.remove((lesser or self.held)[0])
        return True

    def shed(self) -> bool:
        """Let go of a record in RAM, if there is one."""
        return bool(self.held and self.held.pop(0))

    def next_number(self) -> int:
        self.newest += 1
        return self.newest

    def hold(self, event: Event) -> None:
        self.held.append(event)

    def hold_trip(self, event: Event) -> None:
        """Copy to RAM a record whose rows are the ring's."""
        self.make_room(True)
        rows = list(event.rows())
        event.rows = lambda: rows
        self.hold(event)

    def store(self, event: Event) -> None:
        """Write a record to flash. The oldest make way, by number or for space."""
        needed = self._record_bytes + _SPARE_FLASH
        while self.stored and (len(self.stored) >= STORED or self._files.free() < needed):
            self._files.remove(path_of(self.stored.pop(0)))
        number = event.header["number"]
        try:
            self._files.write(path_of(number), event.pieces(self._files))
            self.stored.append(number)
        finally:
            self._check_flash()

    def outlive_settings(self) -> None:
        """The settings in flash are about to change, so the records in RAM need a copy."""
        try:
            for event in self.held:
                event.settings = event.settings or load_settings(self._files)
        except ValueError:
            self.held.clear()

    def erase(self) -> None:
        self.held.clear()
        while self.stored:
            self._files.remove(path_of(self.stored.pop(0)))
        self._check_flash()
