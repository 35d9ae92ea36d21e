"""Deploys to an emulated Pico, and keeps the board as it stood just before its first sample."""

from collections.abc import Callable
from pathlib import Path

from relay87_host.deploy import deploy
from relay87_host.deploy.build import build
from relay87_host.deploy.flash import files_of, flash_with
from relay87_host.emulator.cache import Cache, key, user_folder
from relay87_host.emulator.pico import EmulatedPico, Snapshot
from relay87_host.errors import Relay87Error
from relay87_host.settings import Compiled

Progress = Callable[[str], object]

_KEPT = 16
_BOOT_S = 5


def started(
    compiled: Compiled, firmware: Path, progress: Progress | None = None, fresh: bool = False
) -> Snapshot:
    """With ``fresh`` the board is blank, and deploy copies everything over USB.

    Otherwise it boots from what ``deploy --uf2`` would write, and the result is cached.
    """
    assert compiled.board
    files = files_of(build(compiled, compiled.board))
    name = key(firmware.read_bytes(), files, compiled.board.table)
    cache = Cache(user_folder(), _KEPT)
    earlier: Snapshot | None = None if fresh else cache.load(name)
    if earlier:
        return earlier
    pico = EmulatedPico(compiled.board, firmware, None if fresh else flash_with(firmware, files))
    pico.keep_starts()
    if fresh:
        with pico.serve() as port:
            deploy(compiled, port, progress)
    else:
        if progress:
            progress("booting")
        pico.run(_BOOT_S, until=lambda: pico.at_start)
    if not pico.at_start:
        said = " ".join(pico.read().decode(errors="replace").split())
        raise Relay87Error(f"the emulated relay did not start; it said: {said or 'nothing'}")
    cache.store(name, pico.at_start)
    return pico.at_start
