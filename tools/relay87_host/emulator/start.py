"""Deploys to an emulated Pico, and keeps the board as it stood just before its first sample."""

from collections.abc import Callable
from pathlib import Path

from relay87.services import storage
from relay87_host.deploy import deploy
from relay87_host.deploy.build import build
from relay87_host.emulator.cache import Cache, key, user_folder
from relay87_host.emulator.pico import EmulatedPico, Snapshot
from relay87_host.emulator.repl import put_files
from relay87_host.paths import DEVICE_MAIN
from relay87_host.settings import Compiled

Progress = Callable[[str], object]

_KEPT = 16


def started(
    compiled: Compiled, firmware: Path, progress: Progress | None = None, fresh: bool = False
) -> Snapshot:
    """With ``fresh`` the board is blank, and deploy copies all of the code over USB.

    Otherwise the code is in flash beforehand, so deploy only verifies it, and the result is cached.
    """
    assert compiled.board
    built = build(compiled, compiled.board)
    name = key(firmware.read_bytes(), DEVICE_MAIN.read_bytes(), built, compiled.board.table)
    cache = Cache(user_folder(), _KEPT)
    earlier: Snapshot | None = None if fresh else cache.load(name)
    if earlier:
        return earlier
    pico = EmulatedPico(compiled.board, firmware)
    if not fresh:
        put_files(pico, {storage.IMAGE: built.image})
    pico.keep_starts()
    with pico.serve() as port:
        deploy(compiled, port, progress)
    assert pico.at_start
    cache.store(name, pico.at_start)
    return pico.at_start
