"""The console's commands that change the relay. Each is tried on a new core before any write.

Where the heap has no room for that beside the running core, the change is stored, and taken up by a
restart. So the checks come first: a build that fails leaves the heap in crumbs.
"""

from binascii import a2b_base64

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


def _check_calibration(channels: "list[list[int]]", table: "dict[str, Any]") -> None:
    if len(channels) != table["channels"]:
        raise ValueError("the settings use %d channels" % table["channels"])
    split_calibration(channels, table)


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

    def _take_upload(self, kind: bytes) -> bytes:
        upload = self._upload
        upload[:] = [b"".join(upload)]  # It stays, for another try, if the heap runs out here.
        try:
            contents = sealed.unseal(kind, upload[0])
        except ValueError as error:
            upload.clear()
            raise ValueError("the upload was refused: %s" % error)
        upload.clear()
        return contents

    def do_settings(self) -> "Reply":
        self._supervisor.not_in_test()
        blob = self._take_upload(sealed.SETTINGS)
        if config.decode(blob)["board"] != self._supervisor.board:
            raise ValueError("these settings were not compiled for " + self._supervisor.board)
        calibration = load_calibration(self._files, self._supervisor.board)
        try:
            setup = self._supervisor.build(blob, calibration)
        except MemoryError:
            setup = None

        def job() -> None:
            self._archive.outlive_settings()
            self._files.write(self._files.settings, sealed.seal(sealed.SETTINGS, [blob]))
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
        try:
            blob = load_settings(self._files)
        except ValueError:
            if channels:
                raise
            blob = b""  # With both files corrupt, this one must be able to go first.
        if channels:
            _check_calibration(channels, config.decode(blob))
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

        return self._change(job, setup, bool(blob and not setup))

    def _note(self, change: str) -> None:
        self._log.add(change)
        self._log.save()

    def do_test(self, rows: str, output: str = "") -> "Reply":
        count, trips = number(rows, 1, 1 << 27), is_word(output, "trip-output")
        blob = self._take_upload(sealed.SETTINGS)
        try:
            setup = self._supervisor.build(blob, None, test=True)
        except MemoryError:
            self._supervisor.make_room()
            setup = self._supervisor.build(blob, None, test=True)
        setup.unstored = blob
        self._supervisor.begin_test(setup, count, trips)
        return {}
