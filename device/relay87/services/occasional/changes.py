"""The console's commands that change the relay. Each is tried on a new core before any write.

Where the heap has no room for that beside the running core, the change is stored, and taken up by a
restart. So the checks come first: a build that fails leaves the heap in crumbs. A heap that is in
crumbs already has no block for the settings, and once no record is left to shed, they do without.
"""

from binascii import a2b_base64, crc32

from micropython import const

from relay87.core import config
from relay87.core.calibration import split_calibration
from relay87.services import sealed, storage
from relay87.services.console import is_word, number
from relay87.services.setup import load_calibration, load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from relay87.services.archive import Archive
    from relay87.services.log import Log
    from relay87.services.setup import Setup
    from relay87.services.supervisor import Supervisor

    Reply = dict[str, Any]

UPLOAD_LIMIT = const(16 * 1024)
_RESIDUE = 0x2144DF1C  # the CRC-32 of anything that ends in its own


def _check_calibration(channels: "list[list[int]]", table: "dict[str, Any]") -> None:
    if len(channels) != table["channels"]:
        raise ValueError("the settings use %d channels" % table["channels"])
    split_calibration(channels, table)


def _are_settings_for(board: str, pieces: "list[bytes]") -> bool:
    mark = ('"board": "%s"' % board).encode()
    crc, tail, found, size = 0, b"", False, len(mark)
    for piece in pieces:
        crc = crc32(piece, crc)
        found = found or mark in piece or mark in tail + piece[:size]
        tail = (tail + piece[-size:])[-size:]
    return found and crc == _RESIDUE and pieces[0].startswith(sealed.head(sealed.SETTINGS))


class Changes:
    def __init__(
        self,
        upload: "list[bytes]",
        supervisor: "Supervisor",
        archive: "Archive",
        files: storage.Storage,
        log: "Log",
    ) -> None:
        self._upload = upload
        self._supervisor = supervisor
        self._archive = archive
        self._files = files
        self._log = log

    def do_erase(self, what: str) -> "Reply":
        self._supervisor.not_in_test()
        is_word(what, "events")
        self._log.add("event records erased")
        return {"blind_ms": self._supervisor.change(self._archive.erase)}

    def do_put(self, offset: str, data: str) -> "Reply":
        at, piece = number(offset, 0, UPLOAD_LIMIT), a2b_base64(data)
        if at == 0:
            self._upload.clear()
        if at != sum([len(earlier) for earlier in self._upload]):
            raise ValueError("a part of the upload is missing")
        if at + len(piece) > UPLOAD_LIMIT or len(self._upload) >= UPLOAD_LIMIT // 32:
            raise ValueError("an upload has at most %d bytes, 32 or more a line" % UPLOAD_LIMIT)
        self._upload.append(piece)
        return {}

    def _open_upload(self) -> bytes:
        upload = self._upload
        upload[:] = [b"".join(upload)]  # It stays, for another try, if the heap runs out.
        try:
            return sealed.unseal(sealed.SETTINGS, upload[0])
        except ValueError as error:
            upload.clear()
            raise ValueError("the upload was refused: %s" % error)

    def do_settings(self) -> "Reply":
        self._supervisor.not_in_test()
        board = self._supervisor.board
        try:
            blob = self._open_upload()
            ours = config.decode(blob)["board"] == board
        except MemoryError:
            blob, ours = b"", _are_settings_for(board, self._upload)
            if self._archive.held or not ours:
                raise
        pieces = sealed.seal(sealed.SETTINGS, [blob]) if blob else self._upload[:]
        self._upload.clear()
        if not ours:
            raise ValueError("these settings were not compiled for " + board)
        calibration = load_calibration(self._files, board)
        try:
            setup = self._supervisor.build(blob, calibration) if blob else None
        except MemoryError:
            setup = None

        def job() -> None:
            self._archive.outlive_settings()
            self._files.write(self._files.settings, pieces)
            self._note("settings changed")

        return self._change(job, setup, not setup)

    def _change(self, job: "Callable[[], None]", setup: "Setup | None", reboot: bool) -> "Reply":
        blind_ms = self._supervisor.change(job, setup)
        self._supervisor.reboots = reboot
        return {"blind_ms": blind_ms, "restarts": reboot}

    def do_calibrate(self, *numbers: str) -> "Reply":
        self._supervisor.not_in_test()
        if len(numbers) % 2:
            raise ValueError("calibrate takes a gain and an offset for each channel")
        values = [number(word, -32768, 32767) for word in numbers]
        channels = [values[at : at + 2] for at in range(0, len(values), 2)]
        return self._calibrate(channels)

    def do_uncalibrate(self) -> "Reply":
        self._supervisor.not_in_test()
        return self._calibrate([])

    def _calibrate(self, channels: "list[list[int]]") -> "Reply":
        blob, table = b"", None
        try:
            blob = load_settings(self._files)
            table = config.decode(blob)
        except ValueError:
            if channels:  # With both files corrupt, the calibration must be able to go first.
                raise
        except MemoryError:
            blob, table = b"", self._supervisor.table()
            if self._archive.held or not table:
                raise
        if table and channels:
            _check_calibration(channels, table)
        has_settings, table = bool(table), None  # The build needs its heap.
        try:
            setup = self._supervisor.build(blob, channels) if blob else None
        except MemoryError:
            setup = None

        def job() -> None:
            if channels:
                stored = {"board": self._supervisor.board, "channels": channels}
                self._files.save(storage.CALIBRATION, sealed.CALIBRATION, stored)
            else:
                self._files.remove(storage.CALIBRATION)
            self._note("calibration changed" if channels else "calibration cleared")

        return self._change(job, setup, has_settings and not setup)

    def _note(self, change: str) -> None:
        self._log.add(change)
        self._log.save()

    def do_test(self, rows: str, output: str = "") -> "Reply":
        count, trips = number(rows, 1, 1 << 27), is_word(output, "trip-output")
        blob = self._open_upload()
        self._upload.clear()
        if self._supervisor.crowded():  # A try beside the running core would only make crumbs.
            self._supervisor.make_room()
        try:
            setup = self._supervisor.build(blob, None, test=True)
        except MemoryError:
            self._supervisor.make_room()
            setup = self._supervisor.build(blob, None, test=True)
        setup.unstored = blob
        self._supervisor.begin_test(setup, count, trips)
        return {}
