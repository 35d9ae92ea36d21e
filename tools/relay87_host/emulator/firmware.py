"""Finds the stock MicroPython firmware for the Pico."""

import os
import re
from http.client import HTTPException
from pathlib import Path

from relay87_host.deploy.uf2 import FLASH_ADDRESS, FLASH_BYTES, OLDEST, WHERE, read_firmware
from relay87_host.errors import InputError

__all__ = ["FLASH_ADDRESS", "FLASH_BYTES", "find_firmware", "read_firmware"]

_DOWNLOAD_VERSION = "1.28.0"


def find_firmware(path: Path | str | None = None, download: bool = True) -> Path:
    """The file given, else RELAY87_FIRMWARE, else the newest in the cache, else a download."""
    for source, named in (
        ("--firmware", path),
        ("RELAY87_FIRMWARE", os.getenv("RELAY87_FIRMWARE")),
    ):
        if named:
            if not Path(named).is_file():
                raise InputError(f"{source} {named}: no such file; {WHERE}")
            return Path(named)
    found = _cached() or (_download() if download else None)
    if found is None:
        raise InputError(
            f"no MicroPython firmware for the Pico: {WHERE} "
            "and name it with --firmware or RELAY87_FIRMWARE"
        )
    return found


def _cached() -> Path | None:
    usable = []
    for path in (Path.home() / ".cache" / "rp2040py").glob("RPI_PICO-*.uf2"):
        name = re.search(r"-v(\d+)\.(\d+)\.(\d+)\.uf2$", path.name)
        if name and (version := tuple(map(int, name.groups()))) >= OLDEST:
            usable.append((version, path))
    return max(usable)[1] if usable else None


def _download() -> Path | None:
    from rp2040py.utils import firmware_retrieve

    try:
        path = firmware_retrieve.retrieve(firmware_retrieve.MICROPYTHON, _DOWNLOAD_VERSION)
        if path:
            read_firmware(path)
        return path
    except (OSError, HTTPException, InputError):
        # The cache had nothing before, so what it has now is a broken download.
        if partial := _cached():
            partial.unlink()
        return None
