"""What every test on the emulated Pico shares.

Flash images and booted boards are cached on disk under a hash of all that goes into them, so each
is paid for once, across tests, workers and runs.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.deploy.build import build, cross_compile
from relay87_host.deploy.flash import files_of, flash_with
from relay87_host.emulator.cache import Cache, key
from relay87_host.emulator.firmware import find_firmware
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.repl import execute, put_files
from relay87_host.errors import InputError
from relay87_host.live.settings import settings_file
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.settings import compile_settings, parse_settings

_ANY_SETTINGS = "frequency = 50\nphases = 1\n[[winding]]\ntap = 1\n[[winding]]\ntap = 1"
CACHE_FOLDER = Path(__file__).parents[1] / "build" / "emulator"
CACHE = Cache(CACHE_FOLDER, most=100)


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

    names = [path.relative_to(DEVICE_PACKAGE.parent).with_suffix(".mpy") for path in files]
    codes = [cross_compile(path, board.march) for path in files]

    def make():
        return _with_files(bare(), {n.as_posix(): c for n, c in zip(names, codes, strict=True)})

    image = _cached(codes, make)
    pico = EmulatedPico(board, firmware(), image)
    execute(pico, f"BOARD = {board.device!r}")
    return pico


def deployed_image(settings, board=DEFAULT_BOARD, scheme=None):
    """The flash of a board to which these settings (TOML text) have been deployed."""
    return image_of(compile_settings(parse_settings(settings, scheme=scheme), load_board(board)))


def image_of(compiled, more=None):
    """Holds the very files that deploy builds, and any ``more``, with no trip over USB."""
    built = replace(_build(str(compiled.board.folder)), settings=settings_file(compiled))
    return flash_with(firmware(), files_of(built) | (more or {}))


def started_from(compiled, more=None):
    """A snapshot of a deployed board that has booted, and is about to take its first sample."""
    return started(compiled.board, image_of(compiled, more))


def started(board, image):
    def boot():
        pico = EmulatedPico(board, firmware(), image)
        pico.keep_starts()
        assert pico.run(5, until=lambda: pico.at_start), pico.read()
        return pico.at_start

    return _cached(["started", image], boot)


def deployed(settings, board=DEFAULT_BOARD, scheme=None, source=None, healthy=True, boot=None):
    """A fresh copy of a deployed board: run until HEALTHY rises, or else not yet powered.

    The boot up to the first sample comes from the cache too, with the history of its pins.
    ``boot`` is the text of a boot.py.
    """
    compiled = compile_settings(parse_settings(settings, scheme=scheme), load_board(board))
    more = {"boot.py": boot.encode()} if boot else None
    pico = EmulatedPico(board, firmware(), (started_from if healthy else image_of)(compiled, more))
    if source:
        pico.source = source
    if healthy:
        assert pico.run(5, until=lambda: pico.level("healthy")), pico.read()
    return pico


@cache
def _build(folder):
    board = load_board(folder)
    return build(compile_settings(parse_settings(_ANY_SETTINGS), board), board)


def _format(board):
    pico = EmulatedPico(board, firmware())
    execute(pico, "pass")
    return pico.flash_image()


def _with_files(pico, files):
    put_files(pico, files)
    return pico.flash_image()


@cache
def _firmware_key(path):
    return key(path.read_bytes())


def _cached(parts, make):
    name = key(_firmware_key(firmware()), *parts)
    found = CACHE.load(name)
    if found is None:
        found = make()
        CACHE.store(name, found)
    return found
