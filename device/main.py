"""relay87: runs at power-up. If the relay cannot even start, says why to whoever asks.

All of the relay's modules are in one file, relay87.bin. So a deploy replaces them with one rename,
each is checked as it loads, and a start does not spend half a second in the file system. The file
is a head, a line of index for each module (path, place, size, CRC-32), and the modules.
"""

import io
import json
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
        self._index = self._file.read(int.from_bytes(self._file.read(2), "little"))

    def mount(self, *_: bool) -> None:
        pass

    def stat(self, path: str) -> "tuple[int, ...]":
        for ending, mode in ((" ", 0x8000), ("/", 0x4000)):
            if ("\n" + path + ending).encode() in self._index:
                return (mode,) + (0,) * 9
        raise OSError(2)

    def open(self, path: str, _: str) -> io.BytesIO:
        at = self._index.index(("\n" + path + " ").encode()) + len(path) + 2
        place, size, crc = (int(word, 16) for word in self._index[at : at + 22].split())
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
