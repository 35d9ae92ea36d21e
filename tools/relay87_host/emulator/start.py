"""Deploys to an emulated Pico, and keeps the board as it stood just before its first sample."""

from collections.abc import Callable
from pathlib import Path

from relay87_host.deploy import deploy
from relay87_host.deploy.build import build
from relay87_host.emulator.cache import Cache, key, user_folder
from relay87_host.emulator.pico import EmulatedPico, Snapshot
from relay87_host.paths import DEVICE_MAIN
from relay87_host.settings import Compiled

Progress = Callable[[str], object]

_KEPT = 16


def started(
    compiled: Compiled, firmware: Path, progress: Progress | None = None, fresh: bool = False
) -> Snapshot:
    """Unless ``fresh``, an earlier deploy of this code serves again, or is deployed over."""
    assert compiled.board
    built = build(compiled, compiled.board)
    code = key(firmware.read_bytes(), DEVICE_MAIN.read_bytes(), built.image, compiled.board.table)
    name = f"{code}-{key(built.settings)}"
    cache = Cache(user_folder(), _KEPT)
    same: Snapshot | None = None if fresh else cache.load(name)
    if same:
        return same
    similar: Snapshot | None = None if fresh else cache.load(f"{code}-*")
    pico = EmulatedPico(compiled.board, firmware, similar and similar.flash)
    pico.write(b"\x03")  # spares the old relay's boot
    pico.keep_starts()
    with pico.serve() as port:
        deploy(compiled, port, progress)
    assert pico.at_start
    cache.store(name, pico.at_start)
    return pico.at_start
