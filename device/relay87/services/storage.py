"""The relay's files. Each is replaced in one step, so a power cut leaves the old or the new."""

import os

from relay87.services import sealed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

IMAGE = "relay87.bin"
BOARD = "/image/board.bin"  # main.py mounts the image there

DATA = "relay87-data"
CALIBRATION = DATA + "/calibration.bin"
LATCH = DATA + "/latch.bin"
LOG = DATA + "/log.bin"
_DRAFT = DATA + "/draft"

PIECE = 768
"""Bytes that are read at a time."""


def settings_path(image: str) -> str:
    """Settings are named for their image, so the rename that brings in one brings in both."""
    return "%s/settings-%s.bin" % (DATA, image)


class Storage:
    def __init__(self, image: str, keep_alive: "Callable[[], None]", root: str = "") -> None:
        """``keep_alive`` is called between the pieces of a write."""
        self.settings = settings_path(image)
        self._keep_alive = keep_alive
        self._root = root

    def exists(self, path: str) -> bool:
        try:
            os.stat(self._root + path)
        except OSError:
            return False
        return True

    def size(self, path: str) -> int:
        return os.stat(self._root + path)[6]

    def names(self) -> "list[str]":
        return os.listdir(self._root + DATA) if self.exists(DATA) else []

    def free(self) -> int:
        sizes = os.statvfs(self._root + ".")
        return sizes[1] * sizes[4]

    def read(self, path: str, size: int = -1) -> bytes:
        with open(self._root + path, "rb") as file:
            return file.read(size)

    def pieces(self, path: str, at: int = 0, end: int = 1 << 29) -> "Iterator[bytes]":
        """The file is closed between pieces, since a download may be left half done."""
        while True:
            with open(self._root + path, "rb") as file:
                file.seek(at)
                piece = file.read(min(PIECE, end - at))
            if not piece:
                return
            at += len(piece)
            yield piece

    def load(self, path: str, kind: bytes) -> "Any":
        return sealed.unseal_json(kind, self.read(path))

    def save(self, path: str, kind: bytes, value: object) -> None:
        self.write(path, sealed.seal_json(kind, value))

    def write(self, path: str, pieces: "Iterable[Any]") -> None:
        if not self.exists(DATA):
            os.mkdir(self._root + DATA)
        try:
            with open(self._root + _DRAFT, "wb") as file:
                for piece in pieces:
                    file.write(piece)
                    self._keep_alive()
            # Windows, where the tests may run, renames over a file only with os.replace.
            getattr(os, "replace", os.rename)(self._root + _DRAFT, self._root + path)
        finally:
            self.remove(_DRAFT)

    def remove(self, path: str) -> None:
        if self.exists(path):
            os.remove(self._root + path)
