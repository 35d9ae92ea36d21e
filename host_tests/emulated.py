"""What every test on the emulated Pico shares.

Flash images are cached on disk under a hash of all that goes into them, so a deploy is paid for
once, across tests, workers and runs.
"""

import hashlib
import json
import os
import subprocess
import tempfile
import zlib
from functools import cache
from pathlib import Path

import mpy_cross
import pytest

from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.emulator.firmware import find_firmware
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.repl import execute
from relay87_host.errors import InputError
from relay87_host.paths import DEVICE_MAIN, DEVICE_PACKAGE

RAM_ADDRESS = 0x20000000
CACHE = Path(__file__).parents[1] / "build" / "flash"


def firmware():
    """The firmware's path, or a skip. Tests never download."""
    try:
        return find_firmware(download=False)
    except InputError as error:
        pytest.skip(str(error))


def bare(board=DEFAULT_BOARD):
    """A board with MicroPython alone, for ``execute(pico, script)``."""
    return EmulatedPico(board, firmware(), _cached(["bare"], lambda: _format(board)))


def with_modules(board=DEFAULT_BOARD, packages=("drivers",)):
    """A board with these packages of relay87 but no main.py. A script finds ``BOARD`` set."""
    board = load_board(board)
    files = [DEVICE_PACKAGE / "__init__.py"]
    for package in packages:
        files += sorted((DEVICE_PACKAGE / package).rglob("*.py"))
    image = _cached([path.read_bytes() for path in files], lambda: _install(board, files))
    pico = EmulatedPico(board, firmware(), image)
    execute(pico, f"BOARD = {board.device!r}")
    return pico


def deployed_image(settings, board=DEFAULT_BOARD, scheme=None):
    """The flash of a board to which these settings (TOML text) have been deployed."""
    from relay87_host.deploy import deploy
    from relay87_host.settings import compile_settings, parse_settings

    compiled = compile_settings(parse_settings(settings, scheme=scheme), load_board(board))

    def make():
        pico = bare(board)
        with pico.serve() as port:
            deploy(compiled, port)
        return pico.flash_image()

    deployer = sorted((DEVICE_PACKAGE.parents[1] / "tools/relay87_host/deploy").rglob("*.py"))
    sources = [DEVICE_MAIN, *sorted(DEVICE_PACKAGE.rglob("*.py")), *deployer]
    parts = [compiled.blob, json.dumps(compiled.board.table), *(p.read_bytes() for p in sources)]
    return _cached(parts, make)


def deployed(settings, board=DEFAULT_BOARD, scheme=None, source=None, healthy=True):
    """A fresh copy of a deployed board: run until HEALTHY rises, or else not yet started."""
    pico = EmulatedPico(board, firmware(), deployed_image(settings, board, scheme))
    if source:
        pico.source = source
    if healthy:
        assert pico.run(5, until=lambda: pico.level("healthy")), pico.read()
    return pico


def cross_compile(path, march):
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "module.mpy"
        arguments = [f"-march={march}", "-s", path.name, "-o", str(output), str(path)]
        process = mpy_cross.run(*arguments, stderr=subprocess.PIPE)
        errors = process.communicate()[1]
        assert process.returncode == 0, errors.decode()
        return output.read_bytes()


def _format(board):
    pico = EmulatedPico(board, firmware())
    execute(pico, "pass")
    return pico.flash_image()


def _install(board, files):
    pico = bare(board)
    names = [path.relative_to(DEVICE_PACKAGE.parent).with_suffix(".mpy") for path in files]
    for folder in sorted({name.parent.as_posix() for name in names}):
        execute(pico, f"import os; os.mkdir({folder!r})")
    for path, name in zip(files, names, strict=True):
        code = cross_compile(path, board.march)
        # Straight into RAM: the board would take far longer to parse it as a literal.
        script = f"import uctypes; code = bytearray({len(code)}); print(uctypes.addressof(code))"
        start = int(execute(pico, script)) - RAM_ADDRESS
        pico.chip.sram[start : start + len(code)] = code
        execute(pico, f"with open({name.as_posix()!r}, 'wb') as file: file.write(code)")
    return pico.flash_image()


@cache
def _firmware_hash(path):
    return hashlib.sha256(path.read_bytes()).digest()


def _cached(parts, make):
    key = hashlib.sha256(_firmware_hash(firmware()) + repr(parts).encode()).hexdigest()[:24]
    path = CACHE / f"{key}.zlib"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_bytes(zlib.compress(make(), 1))
        unfinished.replace(path)
    return zlib.decompress(path.read_bytes())
