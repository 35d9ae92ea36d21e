"""The flash of a Pico that holds MicroPython and some files, made with no board."""

import os
import struct
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from relay87.services import storage
from relay87_host.boards import Board
from relay87_host.deploy.build import Build, build
from relay87_host.deploy.uf2 import FLASH_ADDRESS, WHERE, read_firmware, uf2_of
from relay87_host.errors import InputError
from relay87_host.paths import DEVICE_MAIN
from relay87_host.settings import Compiled

_SECTOR, _PAGE = 4096, 256
_LITTLEFS_2_1 = 0x00020001  # the format that MicroPython 1.25 writes

# The Pico SDK's "binary info", in which a firmware says where it keeps its file system.
_INFO_MARK = struct.pack("<I", 0x7188EBF2)
_INFO_WITHIN = 1024
_DRIVE_ENTRY = struct.Struct("<H2s4xII")
_MICROPYTHON_DRIVE = (7, b"MP")


def files_of(built: Build) -> dict[str, bytes]:
    """What a deploy leaves on a blank board."""
    return {
        "main.py": DEVICE_MAIN.read_bytes(),
        storage.IMAGE: built.image,
        built.settings_path: built.settings,
    }


def write_uf2(path: Path, compiled: Compiled, firmware: Path) -> None:
    """One file that makes any Pico this relay, whatever the Pico held before."""
    assert compiled.board
    data = uf2_of(flash_with(firmware, files_of(build(compiled, compiled.board))))
    draft = path.with_name(f"{path.name}.{os.getpid()}.draft")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def check_uf2(path: Path, board: Board) -> None:
    """Refuse, before any download, what ``write_uf2`` cannot or must not write."""
    if board.machine != "RP2040":
        raise InputError(f"--uf2 is for the first Pico; deploy to a {board.name} over USB")
    if path.suffix.lower() != ".uf2":
        raise InputError(f"--uf2 {path}: end the name in .uf2")
    if not path.parent.is_dir():
        raise InputError(f"--uf2 {path}: there is no folder {path.parent}; make it first")
    if path.exists() and not (path.is_file() and storage.IMAGE.encode() in path.read_bytes()):
        raise InputError(
            f"--uf2 {path}: already exists, and relay87 did not write it; choose another name "
            "(MicroPython's own file goes after --firmware)"
        )


def flash_with(firmware: Path, files: dict[str, bytes]) -> bytes:
    """A blank Pico's flash, after this firmware and then these files."""
    flash = read_firmware(firmware)
    if _drive(flash) is None:
        raise InputError(f"{firmware}: it does not say where its files go; {WHERE}")
    add_files(flash, files)
    return bytes(flash)


def drive_of(flash: bytearray) -> LittleFS:
    """A copy of its file system, or an empty one."""
    place = _drive(flash)
    assert place
    return LittleFS(
        UserContext(buffer=bytearray(flash[place])),
        block_size=_SECTOR,
        block_count=(place.stop - place.start) // _SECTOR,
        prog_size=_PAGE,
        read_size=_PAGE,
        disk_version=_LITTLEFS_2_1,
    )


def add_files(flash: bytearray, files: dict[str, bytes]) -> None:
    place, drive = _drive(flash), drive_of(flash)
    assert place
    for path, data in files.items():
        drive.makedirs(f"/{PurePosixPath(path).parent}", exist_ok=True)
        with drive.open(path, "wb") as file:
            file.write(data)
    flash[place] = drive.context.buffer


def _drive(flash: bytearray) -> slice | None:
    mark = flash.find(_INFO_MARK, 0, _INFO_WITHIN)
    if mark < 0:
        return None
    first, end = (at - FLASH_ADDRESS for at in struct.unpack_from("<II", flash, mark + 4))
    for at in range(max(first, 0), min(end, len(flash) - 3), 4):
        entry = int.from_bytes(flash[at : at + 4], "little") - FLASH_ADDRESS
        if 0 <= entry <= len(flash) - _DRIVE_ENTRY.size:
            *kind, address, size = _DRIVE_ENTRY.unpack_from(flash, entry)
            start = address - FLASH_ADDRESS
            if tuple(kind) == _MICROPYTHON_DRIVE and entry < start < start + size <= len(flash):
                return slice(start, start + size)
    return None
