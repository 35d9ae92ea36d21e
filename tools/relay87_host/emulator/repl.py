"""Runs scripts on an emulated Pico through MicroPython's raw REPL, with no socket or thread."""

from relay87_host.deploy.flash import add_files
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.errors import Relay87Error

_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


def execute(pico: EmulatedPico, script: str, seconds: float = 10) -> str:
    """What the script prints. It stops whatever ran before, and leaves the board at the REPL."""
    received = pico.console.received
    pico.run(seconds, until=lambda: pico.console.connected)
    pico.read()
    for _ in range(20):
        pico.write(b"\r\x03\r\x01")
        if pico.run(seconds / 20, until=lambda: received.endswith(_PROMPT)):
            break
    pico.read()
    pico.write(script.encode() + b"\x04")
    if not pico.run(seconds, until=lambda: received.endswith(b"\x04>")):
        raise Relay87Error(f"the script did not end in {seconds:g} s; it printed {pico.read()!r}")
    printed, error, _ = pico.read().decode().partition("OK")[2].replace("\r\n", "\n").split("\x04")
    if error:
        raise Relay87Error(f"the script failed on the emulated Pico:\n{printed}{error}")
    return printed


def put_files(pico: EmulatedPico, files: dict[str, bytes]) -> None:
    """Write files and their new folders, straight into the flash."""
    execute(pico, "import rp2, vfs; vfs.umount('/')")
    flash = bytearray(pico.flash_image())
    add_files(flash, files)
    pico.chip.flash[: len(flash)] = flash
    execute(pico, "vfs.mount(vfs.VfsLfs2(rp2.Flash(), progsize=256), '/')")
