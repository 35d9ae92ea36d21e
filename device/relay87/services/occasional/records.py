"""The console's commands that list records and open downloads.

A download outlives this module, so each is a generator of one that stays.
"""

import json

from micropython import const

from relay87.services import sealed
from relay87.services.archive import path_of
from relay87.services.console import number
from relay87.services.setup import load_calibration, load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from relay87.services.archive import Archive, Event
    from relay87.services.log import Log
    from relay87.services.storage import Storage

_CAPTURE_CYCLES = const(16)
_SUMMARY = ("number", "trigger", "time", "elements", "rows", "test")


def summaries(archive: "Archive", files: "Storage") -> "list[dict[str, Any]]":
    found = []
    for each in archive.stored:
        try:
            found.append(_summary(_header(files, path_of(each)), True))
        except (OSError, ValueError, KeyError, TypeError) as error:
            found.append({"number": each, "damaged": str(error)})
    return found + [_summary(event.header, False) for event in archive.held]


def _header(files: "Storage", path: str) -> "Any":
    start = sealed.HEAD_SIZE + 2
    head = files.read(path, start)
    sealed.check_head(sealed.EVENT, head)
    size = int.from_bytes(head[-2:], "little")
    return json.loads(files.read(path, start + min(size, 2048))[start:])


def _summary(header: "dict[str, Any]", stored: bool) -> "dict[str, Any]":
    summary = {key: header[key] for key in _SUMMARY}
    summary["stored"] = stored
    return summary


def download(
    what: str,
    which: str,
    board: str,
    archive: "Archive",
    files: "Storage",
    log: "Log",
    capture: "Callable[[int], Event]",
) -> "Iterator[Any]":
    if what == "event":
        wanted = number(which, 1, 1 << 29)
        if wanted in archive.stored:
            return files.pieces(path_of(wanted))
        for event in archive.held:
            if event.header["number"] == wanted:
                return event.pieces(files)
        raise ValueError("there is no event %d" % wanted)
    if what == "capture":
        return capture(32 * number(which, 1, _CAPTURE_CYCLES)).pieces(files)
    if what == "log":
        return log.pieces()
    if what == "settings":
        return sealed.seal(sealed.SETTINGS, [load_settings(files)])
    if what == "calibration":
        stored = {"board": board, "channels": load_calibration(files, board)}
        return sealed.seal_json(sealed.CALIBRATION, stored)
    raise ValueError("open takes event N, capture CYCLES, log, settings or calibration")
