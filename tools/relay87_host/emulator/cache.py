"""Keeps flash images and snapshots on disk, under a hash of all that went into them."""

import hashlib
import os
import pickle
import sys
import zlib
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any


def user_folder() -> Path:
    base = os.getenv("XDG_CACHE_HOME") or os.getenv("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(base) / "relay87" / "emulator"


def key(*parts: object) -> str:
    """Also changes with the emulator itself, so nothing is read in a format that has gone."""
    return hashlib.sha256(_emulator_hash() + repr(parts).encode()).hexdigest()[:20]


class Cache:
    """Whatever cannot be read or written is simply not cached."""

    def __init__(self, folder: Path, most: int) -> None:
        self._folder, self._most = folder, most

    def load(self, name: str) -> Any:
        with suppress(OSError, zlib.error):
            path = self._folder / f"{name}.cache"
            found = pickle.loads(zlib.decompress(path.read_bytes()))
            path.touch()
            return found
        return None

    def store(self, name: str, value: object) -> None:
        with suppress(OSError):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft = self._folder / f"{name}.{os.getpid()}"
            draft.write_bytes(zlib.compress(pickle.dumps(value), 1))
            draft.replace(self._folder / f"{name}.cache")
            by_age = sorted(self._folder.glob("*.cache"), key=lambda path: path.stat().st_mtime)
            for old in by_age[: -self._most]:
                old.unlink()


@cache
def _emulator_hash() -> bytes:
    from relay87_host.emulator.engine import COMPILED

    here = Path(__file__).parent
    names = ("engine", "pico", "pio", "snapshot", "usb")
    paths = [*(here / f"{name}.py" for name in names), *sorted(here.glob("adc/*.py"))]
    versions = f"{sys.version_info[:2]} {version('rp2040py')} {COMPILED}".encode()
    return hashlib.sha256(versions + b"".join(path.read_bytes() for path in paths)).digest()
