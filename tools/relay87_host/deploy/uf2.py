"""A Pico's flash as a UF2 file, which is what its boot loader takes."""

import re
import struct
from pathlib import Path

from relay87_host.errors import InputError

FLASH_BYTES = 2 << 20
FLASH_ADDRESS = 0x10000000
OLDEST = (1, 25)
WHERE = "get the .uf2 file from https://micropython.org/download/RPI_PICO/"

_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_HAS_FAMILY = 0x2000
_RP2040_FAMILY = 0xE48BFF56
_PAGE = 256


def read_firmware(path: Path) -> bytearray:
    """The whole flash of a Pico that has just been given this UF2 file."""
    size = path.stat().st_size
    if not 0 < size <= 2 * FLASH_BYTES or size % _BLOCK.size:
        raise InputError(f"{path}: not a whole UF2 file; {WHERE}")
    flash = bytearray(b"\xff" * FLASH_BYTES)
    for block in _BLOCK.iter_unpack(path.read_bytes()):
        first, second, _, address, length, _, blocks, family, data, last = block
        offset = address - FLASH_ADDRESS
        if (first, second, last) != _MAGIC or length > len(data):
            raise InputError(f"{path}: not a UF2 file; {WHERE}")
        if family != _RP2040_FAMILY or not 0 <= offset <= FLASH_BYTES - length:
            raise InputError(f"{path}: not for the RP2040 of the first Pico; {WHERE}")
        if blocks * _BLOCK.size > size:
            raise InputError(f"{path}: not a whole UF2 file; {WHERE}")
        flash[offset : offset + length] = data[:length]
    banner = re.search(rb"MicroPython v(\d+)\.(\d+)", flash)
    if not banner or (int(banner[1]), int(banner[2])) < OLDEST:
        raise InputError(f"{path}: not MicroPython {OLDEST[0]}.{OLDEST[1]} or later; {WHERE}")
    return flash


def uf2_of(flash: bytes) -> bytes:
    """Every page, blank ones too.

    The boot loader mishandles a file with gaps (erratum RP2040-E14), and what an earlier file
    system left in a gap could pass for part of the new one.
    """
    first, second, last = _MAGIC
    pages = [flash[at : at + _PAGE] for at in range(0, len(flash), _PAGE)]
    return b"".join(
        _BLOCK.pack(
            *(first, second, _HAS_FAMILY, FLASH_ADDRESS + n * _PAGE, _PAGE),
            *(n, len(pages), _RP2040_FAMILY, page, last),
        )
        for n, page in enumerate(pages)
    )
