"""Finds the stock MicroPython firmware that the emulated Pico runs."""

import os
import re
import struct
from http.client import HTTPException
from pathlib import Path

from relay87_host.errors import InputError

FLASH_BYTES = 2 << 20
FLASH_ADDRESS = 0x10000000

_OLDEST = (1, 25)
_DOWNLOAD_VERSION = "1.28.0"
_WHERE = "get the .uf2 file from https://micropython.org/download/RPI_PICO/"
_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_RP2040_FAMILY = 0xE48BFF56


def find_firmware(path: Path | str | None = None, download: bool = True) -> Path:
    """The file given, else RELAY87_FIRMWARE, else the newest in the cache, else a download."""
    for source, named in (
        ("--firmware", path),
        ("RELAY87_FIRMWARE", os.getenv("RELAY87_FIRMWARE")),
    ):
        if named:
            if not Path(named).is_file():
                raise InputError(f"{source} {named}: no such file; {_WHERE}")
            return Path(named)
    found = _cached() or (_download() if download else None)
    if found is None:
        raise InputError(
            f"no MicroPython firmware for the emulated Pico: {_WHERE} "
            "and name it with --firmware or RELAY87_FIRMWARE"
        )
    return found


def read_firmware(path: Path) -> bytearray:
    """The whole flash of a Pico that has just been given this UF2 file."""
    size = path.stat().st_size
    if not 0 < size <= 2 * FLASH_BYTES or size % _BLOCK.size:
        raise InputError(f"{path}: not a whole UF2 file; {_WHERE}")
    flash = bytearray(b"\xff" * FLASH_BYTES)
    for block in _BLOCK.iter_unpack(path.read_bytes()):
        first, second, _, address, length, _, blocks, family, data, last = block
        offset = address - FLASH_ADDRESS
        if (first, second, last) != _MAGIC or length > len(data):
            raise InputError(f"{path}: not a UF2 file; {_WHERE}")
        if family != _RP2040_FAMILY or not 0 <= offset <= FLASH_BYTES - length:
            raise InputError(f"{path}: not for the RP2040 of the first Pico; {_WHERE}")
        if blocks * _BLOCK.size > size:
            raise InputError(f"{path}: not a whole UF2 file; {_WHERE}")
        flash[offset : offset + length] = data[:length]
    banner = re.search(rb"MicroPython v(\d+)\.(\d+)", flash)
    if not banner or (int(banner[1]), int(banner[2])) < _OLDEST:
        raise InputError(f"{path}: not MicroPython {_OLDEST[0]}.{_OLDEST[1]} or later; {_WHERE}")
    return flash


def _cached() -> Path | None:
    usable = []
    for path in (Path.home() / ".cache" / "rp2040py").glob("RPI_PICO-*.uf2"):
        name = re.search(r"-v(\d+)\.(\d+)\.(\d+)\.uf2$", path.name)
        if name and (version := tuple(map(int, name.groups()))) >= _OLDEST:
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
