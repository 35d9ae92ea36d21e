"""Event records: the newest in RAM, and the last trips in flash.

A record is a header's length (16 bits), the header (JSON), the compiled settings, and the rows.
"""

import json
import struct

from micropython import const

from relay87.services import sealed, storage
from relay87.services.setup import load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from relay87.services.storage import Storage

STORED = const(8)
_HELD = const(2)
_FREE_HEAP = const(72 * 1024)  # below this only one record is held
_SPARE_FLASH = const(24 * 1024)  # left for new settings, the latch and the log
_PREFIX = "event-"
_SUMMARY = ("number", "trigger", "time", "elements", "rows", "test")


class Event:
    def __init__(self, header: "dict[str, Any]", settings: "bytes | None", rows: "list[Any]"):
        """``settings`` is None for those in flash, which would be a waste of heap."""
        self.header = header
        self.settings = settings
        self._rows = rows

    def pieces(self, files: "Storage") -> "Iterator[Any]":
        settings = load_settings(files) if self.settings is None else self.settings
        self.header["settings"] = len(settings)
        header = json.dumps(self.header).encode()
        front = [struct.pack("<H", len(header)), header, settings]
        return sealed.seal(sealed.EVENT, front + self._rows)


def _path(number: int) -> str:
    return "%s/%s%d.bin" % (storage.DATA, _PREFIX, number)


class Archive:
    def __init__(self, files: "Storage") -> None:
        self._files = files
        self._held: list[Event] = []
        self._most_held = 1
        numbers = [name[len(_PREFIX) : -4] for name in files.names() if name.startswith(_PREFIX)]
        self._stored = sorted([int(number) for number in numbers if number.isdigit()])
        self.newest = self._stored[-1] if self._stored else 0

    def plan(self, free_heap: int, record_bytes: int) -> None:
        spare = free_heap + (len(self._held) - _HELD) * record_bytes
        self._most_held = _HELD if spare >= _FREE_HEAP else 1

    def make_room(self) -> None:
        """Let go of old records before a new one is copied."""
        while len(self._held) >= self._most_held:
            self._held.pop(0)

    def next_number(self) -> int:
        self.newest += 1
        return self.newest

    def hold(self, event: Event) -> None:
        self._held.append(event)

    def store(self, event: Event, size: int) -> None:
        """Move a record to flash. The oldest make way, by number or for space."""
        while self._stored and (
            len(self._stored) >= STORED or self._files.free() < size + _SPARE_FLASH
        ):
            self._files.remove(_path(self._stored.pop(0)))
        number = event.header["number"]
        self._files.write(_path(number), event.pieces(self._files))
        self._stored.append(number)
        self._held = [held for held in self._held if held is not event]

    def outlive_settings(self) -> None:
        """The settings in flash are about to change, so the records in RAM need a copy."""
        try:
            for event in self._held:
                event.settings = event.settings or load_settings(self._files)
        except ValueError:
            self._held.clear()

    def erase(self) -> None:
        self._held.clear()
        while self._stored:
            self._files.remove(_path(self._stored.pop(0)))

    def _stored_header(self, number: int) -> "Any":
        start = sealed.HEAD_SIZE + 2
        head = self._files.read(_path(number), start)
        sealed.check_head(sealed.EVENT, head)
        size = int.from_bytes(head[-2:], "little")
        return json.loads(self._files.read(_path(number), start + min(size, 2048))[start:])

    def summaries(self) -> "list[dict[str, Any]]":
        found = []
        for number in self._stored:
            try:
                found.append(_summary(self._stored_header(number), True))
            except (OSError, ValueError, KeyError, TypeError) as error:
                found.append({"number": number, "damaged": str(error)})
        return found + [_summary(event.header, False) for event in self._held]

    def pieces(self, number: int) -> "Iterator[Any]":
        if number in self._stored:
            return self._files.pieces(_path(number))
        for event in self._held:
            if event.header["number"] == number:
                return event.pieces(self._files)
        raise ValueError("there is no event %d" % number)


def _summary(header: "dict[str, Any]", stored: bool) -> "dict[str, Any]":
    summary = {key: header[key] for key in _SUMMARY}
    summary["stored"] = stored
    return summary
