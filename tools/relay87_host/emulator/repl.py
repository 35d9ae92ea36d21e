"""Runs scripts on an emulated Pico through MicroPython's raw REPL, with no socket or thread."""

from pathlib import PurePosixPath

from relay87_host.emulator.pico import EmulatedPico
from relay87_host.errors import Relay87Error

_RAM_ADDRESS = 0x20000000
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
    """Write files and their new folders. The data goes by RAM, ten times quicker than by USB."""
    folders = {str(folder) for path in files for folder in PurePosixPath(path).parents[:-1]}
    execute(pico, f"import os, uctypes\nfor folder in {sorted(folders)}: os.mkdir(folder)")
    for path, data in files.items():
        script = f"data = bytearray({len(data)}); print(uctypes.addressof(data))"
        start = int(execute(pico, script)) - _RAM_ADDRESS
        pico.chip.sram[start : start + len(data)] = data
        execute(pico, f"with open({path!r}, 'wb') as file: file.write(data)\ndel data")
