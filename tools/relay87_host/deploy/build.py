"""What goes onto a board: one image of all the code, and the settings."""

import struct
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from pathlib import Path, PurePosixPath

import mpy_cross

from relay87.services import sealed, storage
from relay87_host.boards import Board
from relay87_host.deploy.modules import modules
from relay87_host.errors import InputError, Relay87Error
from relay87_host.live.settings import settings_file
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.settings import Compiled
from relay87_host.translator import translate


@dataclass(frozen=True)
class Build:
    image: bytes
    """All the code and the board's pins, in the layout that device/main.py reads."""
    settings_path: str
    settings: bytes
    mpy_version: tuple[int, int]


def build(compiled: Compiled, board: Board) -> Build:
    settings = settings_file(compiled)
    files = module_files(board) | _driver_files(board)
    described = {"name": board.name, "device": board.device}
    name = f"{zlib.crc32(pack(files) + repr(described).encode()):08x}"
    files["/board.bin"] = b"".join(sealed.seal_json(sealed.BOARD, described | {"image": name}))
    native = files["/relay87/services/protection.mpy"]
    return Build(pack(files), storage.settings_path(name), settings, (native[1], native[2] & 3))


def module_files(board: Board, folder: str = "") -> dict[str, bytes]:
    """Every element goes, so that settings can change later. Line numbers, not the source's
    once it is translated, are left out."""
    return {
        "/" + name.removesuffix(".py") + ".mpy": compile_text(text, Path(name), board.march, "-O3")
        for name, text in modules().items()
        if name.startswith(f"relay87/{folder}")
    }


def pack(files: dict[str, bytes]) -> bytes:
    folders = {str(folder) for path in files for folder in PurePosixPath(path).parents}
    contents = dict.fromkeys(sorted(folders), b"") | files
    head = sealed.head(sealed.IMAGE) + struct.pack("<H", len(contents))
    names = [struct.pack("<I", zlib.crc32(path.encode())) for path in contents]
    places = accumulate(map(len, contents.values()), initial=len(head) + 16 * len(contents))
    entries = [
        struct.pack("<III", place, len(data), zlib.crc32(data))
        for place, data in zip(places, contents.values(), strict=False)
    ]
    return b"".join([head, *names, *entries, *contents.values()])


def _driver_files(board: Board) -> dict[str, bytes]:
    drivers, files = DEVICE_PACKAGE / "drivers", {}
    for name in ["__init__", *board.drivers]:
        places = [folder / f"{name}.py" for folder in (board.folder, drivers)]
        found = next(filter(Path.is_file, places), None)
        if found is None:
            raise InputError(
                f"{board.folder / 'board.toml'}: drivers: there is no {name}.py; "
                "mend the name, or put the driver in that folder"
            )
        lean = ["-O3"] * (found.parent == drivers)  # a board's own driver keeps its line numbers
        code = compile_text(translate(found), found, board.march, *lean)
        files[f"/relay87/drivers/{name}.mpy"] = code
    return files


def cross_compile(source: Path, march: str) -> bytes:
    return compile_text(translate(source), source, march)


@cache
def compile_text(text: str, source: Path, march: str, *options: str) -> bytes:
    """``text`` is what the board is to get of ``source``."""
    with tempfile.TemporaryDirectory() as folder:
        copy, output = Path(folder) / "module.py", Path(folder) / "module.mpy"
        copy.write_text(text, encoding="utf-8")
        # Tracebacks name the module and not its file, since the heap holds that name anyway.
        arguments = [*options, f"-march={march}", "-s", source.stem, "-o", str(output), str(copy)]
        # The package knows where its program is, so PATH does not matter.
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        said = process.communicate()[0].decode(errors="replace").replace(str(copy), source.name)
        if process.returncode:
            raise Relay87Error(
                f"mpy-cross -march={march} failed on {source}: {' '.join(said.split())}"
            )
        return output.read_bytes()
