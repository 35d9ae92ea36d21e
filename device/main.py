"""relay87: runs at power-up. If the relay cannot even start, says why to whoever asks.

All of the relay's modules are in one file, relay87.bin, so a deploy replaces them with one rename
and each is checked as it loads. The file holds a head, a count, the CRC-32 of each path, the place,
size and CRC-32 of each module (a folder has size 0), and then the modules.
"""

import io
import json
import struct
import sys
from binascii import crc32

import micropython
import vfs

_HEAD = b"R87I\x01"
_DIGITS = b"0123456789"


class Image:
    """As much of a file system as ``import`` needs."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "rb")  # noqa: SIM115
        if self._file.read(len(_HEAD)) != _HEAD:
            raise ValueError(path + " is damaged, or of another version")
        count = struct.unpack("<H", self._file.read(2))[0]
        self._names = self._file.read(4 * count)
        self._entries = self._file.tell()  # They stay in flash: the heap has better uses.

    def mount(self, *_: bool) -> None:
        pass

    def _entry(self, path: str) -> "tuple[int, ...]":
        at = self._names.find(struct.pack("<I", crc32(path.encode())))
        if at < 0:
            raise OSError(2)
        self._file.seek(self._entries + 3 * at)
        return struct.unpack("<III", self._file.read(12))

    def stat(self, path: str) -> "tuple[int, ...]":
        return (0x8000 if self._entry(path)[1] else 0x4000, 0, 0, 0, 0, 0, 0, 0, 0, 0)

    def open(self, path: str, _: str) -> io.BytesIO:
        place, size, crc = self._entry(path)
        self._file.seek(place)
        data = self._file.read(size)
        if crc32(data) != crc:
            raise OSError(path[1:] + " is damaged")
        return io.BytesIO(data)


def explain(error: Exception) -> None:
    problem = "%s: %s" % (type(error).__name__, error)
    reason = "the relay cannot start (%s), so it is NOT protecting; run relay87 deploy" % problem
    micropython.kbd_intr(3)
    print(reason)
    reply, line = json.dumps({"reason": reason}), b""
    while True:
        byte = sys.stdin.buffer.read(1)
        if byte in b"\r\n":
            if line[:1].isdigit():
                print(line[: len(line) - len(line.lstrip(_DIGITS))].decode(), "error", reply)
            line = b""
        else:
            line = (line + byte)[:9]


try:
    vfs.mount(Image("relay87.bin"), "/image")
    sys.path.insert(0, "/image")
    from relay87.services import startup

    startup.main()
except Exception as error:
    explain(error)
