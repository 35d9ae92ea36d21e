"""Copies the relay to a board through mpremote's raw REPL.

Each file is written as a draft, read back, and renamed into place. The image goes last, and its
rename changes the code and the settings together, so a power cut leaves the old relay or the new.
"""

import io
import struct
from ast import literal_eval
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any
from zlib import crc32

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from relay87.services import sealed, storage
from relay87_host.boards import Board
from relay87_host.deploy.build import Build
from relay87_host.deploy.uf2 import OLDEST
from relay87_host.errors import InputError, Relay87Error
from relay87_host.live import ports
from relay87_host.live.link import CTRL_B, CTRL_C, CTRL_D
from relay87_host.paths import DEVICE_MAIN

LEAST_HEAP = 128 * 1024

_DRAFT = f"{storage.DATA}/draft"
_PIECE = 4096
_READY = b"\x06"
_SPARE_BYTES = 16 * 1024
# Architectures as a .mpy file numbers them. Each also runs the code of those before it.
_THUMB = {"armv6m": 4, "armv7m": 5, "armv7em": 6, "armv7emsp": 7, "armv7emdp": 8}

# Ctrl-C is escaped rather than switched off, so a deploy that is cut short locks nobody out.
_ESCAPE = b"\xdb"
_ESCAPES = ((_ESCAPE, _ESCAPE + b"e"), (CTRL_C, _ESCAPE + b"c"))

_HELPERS = f"""
import os, sys
from binascii import crc32
sync = getattr(os, 'sync', int)
def size(path):
    try:
        return os.stat(path)[6]
    except OSError:
        return None
def checksum(path):
    crc = 0
    if size(path):
        with open(path, 'rb') as file:
            while piece := file.read(1024):
                crc = crc32(piece, crc)
    return crc
def receive(sizes):
    with open({_DRAFT!r}, 'wb') as file:
        for count in sizes:
            sys.stdout.buffer.write({_READY!r})
            piece = sys.stdin.buffer.read(count)
            for plain, escaped in {_ESCAPES[::-1]}:
                piece = piece.replace(escaped, plain)
            file.write(piece)
    sync()
if size({storage.DATA!r}) is None:
    os.mkdir({storage.DATA!r})
if size({_DRAFT!r}) is not None:
    os.remove({_DRAFT!r})
"""

# Finds the board's file in the image, as main.py does.
_FIND_RELAY = f"""
import os, struct
try:
    latched = bool(os.stat({storage.LATCH!r}))
except OSError:
    latched = False
try:
    with open({storage.IMAGE!r}, 'rb') as file:
        count = struct.unpack('<H', file.read(7)[5:])[0]
        at = file.read(4 * count).index({struct.pack("<I", crc32(b"/board.bin"))!r})
        place, size = struct.unpack_from('<II', file.read(12 * count), 3 * at)
        file.seek(place)
        described = file.read(size)
except Exception:
    described = b''
"""


class Installer:
    def __init__(self, transport: Any, port: str) -> None:
        self._transport = transport
        self._port = port
        self._timeout_s = 180 if ports.is_emulated(port) else 20
        self._taken = False
        transport.serial.timeout = transport.serial.write_timeout = self._timeout_s

    def take_over(self) -> None:
        """A second try reaches a board that was still starting, or that was restarted meanwhile."""
        for _ in range(3):
            # mpremote prints what it got instead of the prompt.
            with suppress(TransportError), redirect_stdout(io.StringIO()):
                self._transport.enter_raw_repl(timeout_overall=self._timeout_s / 5)
                self._taken = True
                return
        raise InputError(
            f"{self._port}: MicroPython does not answer there; check --port, or put MicroPython "
            "on the board (micropython.org/download)"
        )

    def stored_relay(self) -> tuple[str | None, bool]:
        """The name of the board that was deployed, if any, and whether a trip is latched."""
        self._run(_FIND_RELAY)
        described, latched = self._ask("described, latched")
        try:
            return sealed.unseal_json(sealed.BOARD, described)["name"], latched
        except ValueError:
            return None, latched

    def check(self, board: Board, built: Build) -> None:
        self._run("import gc, sys; i = sys.implementation")
        name, version, machine, mpy, heap = self._ask(
            "i.name, tuple(i.version)[:3], getattr(i, '_machine', '?'), getattr(i, '_mpy', 0), "
            "gc.mem_free() + gc.mem_alloc()"
        )
        found = f"{self._port} runs {name} {'.'.join(map(str, version))}"
        if name != "micropython" or version < OLDEST:
            raise InputError(
                f"{found}, and the relay needs MicroPython 1.25 or later; get it from "
                "micropython.org/download"
            )
        if board.machine not in machine:
            raise InputError(
                f"--board {board.name} needs an {board.machine}, and {self._port} is a {machine}; "
                "choose the right one from relay87 boards, or check --port"
            )
        major, minor = built.mpy_version
        if (mpy & 0xFF, mpy >> 8 & 3) != (major, minor):
            raise InputError(
                f"{found}, which cannot load .mpy files of version {major}.{minor}; "
                "use MicroPython 1.25 to 1.28, or a newer relay87"
            )
        if not _THUMB.get(board.march, 0) <= mpy >> 10 & 15 <= max(_THUMB.values()):
            raise InputError(
                f"{found} for another processor than {board.march}; on a Pico 2, use the Arm "
                "firmware, not the RISC-V one"
            )
        if heap < LEAST_HEAP:
            raise InputError(
                f"{self._port} has {heap // 1024} KB of heap, and even a single-phase relay needs "
                f"{LEAST_HEAP // 1024}; use a board with more RAM, such as a Pico"
            )

    def install(self, built: Build, say: Callable[[str], object]) -> None:
        self._run(_HELPERS)
        self._install_main(say)
        same_code = self._holds(storage.IMAGE, built.image)
        if same_code:
            say("the code is up to date; copying and verifying the settings")
        else:
            self._make_room(len(built.image), say)
            say(f"copying and verifying {len(built.image) / 1024:.0f} KB")
        self._put(built.settings_path, built.settings)
        if not same_code:
            self._put(storage.IMAGE, built.image)
        self._run(
            f"for name in os.listdir({storage.DATA!r}):\n"
            f"    path = {storage.DATA!r} + '/' + name\n"
            f"    if name.startswith('settings-') and path != {built.settings_path!r}:\n"
            "        os.remove(path)\n"
            "sync()"
        )

    def _make_room(self, size: int, say: Callable[[str], object]) -> None:
        _, block, _, _, blocks = self._ask("os.statvfs('.')[:5]")
        free, needed = block * blocks, size + _SPARE_BYTES
        if free >= needed:
            return
        free += self._ask(f"size({storage.IMAGE!r}) or 0")
        if free < needed:
            raise Relay87Error(
                f"{self._port}: the relay needs {needed // 1024} KB, and {free // 1024} are free; "
                "run relay87 events --erase, or remove some files with mpremote"
            )
        say("removing the old relay first, since there is no room for both")
        self._run(f"os.remove({storage.IMAGE!r})")

    def _install_main(self, say: Callable[[str], object]) -> None:
        """It goes first: with no image beside it, or one that it cannot read, it says so."""
        main = DEVICE_MAIN.read_bytes()
        if self._holds("main.py", main):
            return
        if self._ask("size('main.py') and open('main.py', 'rb').read(11) != b'\"\"\"relay87:'"):
            taken = self._ask("os.listdir()")
            names = (f"main.old{n or ''}.py" for n in range(len(taken) + 1))
            backup = next(name for name in names if name not in taken)
            self._run(f"os.rename('main.py', {backup!r})")
            say(f"the board had a main.py of its own, which is now {backup}")
        self._put("main.py", main)

    def _holds(self, path: str, data: bytes) -> bool:
        return bool(
            self._ask(f"size({path!r}) == {len(data)} and checksum({path!r}) == {crc32(data)}")
        )

    def _put(self, path: str, data: bytes) -> None:
        pieces = [data[at : at + _PIECE] for at in range(0, len(data), _PIECE)]
        for plain, escaped in _ESCAPES:
            pieces = [piece.replace(plain, escaped) for piece in pieces]
        self._transport.exec_raw_no_follow(f"receive({[len(piece) for piece in pieces]})")
        serial = self._transport.serial
        for piece in pieces:
            if (answer := serial.read(1)) != _READY:
                said = self._transport.read_until(1, CTRL_D) if answer == CTRL_D else b""
                raise TransportExecError(b"", said.decode(errors="replace").rstrip("\x04"))
            serial.write(piece)
        if error := self._transport.follow(self._timeout_s)[1]:
            raise TransportExecError(b"", error.decode(errors="replace"))
        if not self._holds(_DRAFT, data):
            raise TransportError(f"{path} did not read back as it was written")
        self._run(f"os.rename({_DRAFT!r}, {path!r}); sync()")

    def _run(self, code: str) -> bytes:
        printed, error = self._transport.exec_raw(code, timeout=self._timeout_s)
        if error:
            raise TransportExecError(printed, error.decode(errors="replace"))
        return bytes(printed)

    def _ask(self, expression: str) -> Any:
        return literal_eval(self._run(f"print(repr(({expression})))").decode().strip())

    def leave(self) -> Any:
        """Go to the ordinary prompt, and return the port, with reads that do not wait."""
        self._transport.exit_raw_repl()
        self._transport.serial.timeout = 0
        return self._transport.serial

    def give_back(self) -> None:
        """After a failure, start whatever the board now holds."""
        if self._taken:
            self._transport.serial.write(CTRL_C)
            self._transport.read_until(1, b">", timeout=0.5)
            self._transport.serial.write(b"\r" + CTRL_B + b"\r" + CTRL_D)
            self._transport.read_until(1, b"soft reboot", timeout=self._timeout_s / 10)


@contextmanager
def open_installer(port: str) -> Iterator[Installer]:
    try:
        transport = SerialTransport(port)
    except (TransportError, ValueError):
        ports.open_port(port).close()  # mpremote does not say why it failed, and this does.
        raise Relay87Error(f"{port}: it did not open; try again") from None
    try:
        yield Installer(transport, port)
    except (TransportError, OSError, struct.error) as error:
        lines = str(error).strip().splitlines() or ["it stopped answering"]
        raise Relay87Error(
            f"{port}: the deploy did not finish ({lines[-1]}); check the cable and deploy again. "
            "relay87 status says whether the old relay is protecting"
        ) from None
    finally:
        transport.serial.close()
