"""The compiled settings as they are stored: a header line, then JSON that holds no floats.

    relay87-settings <format version> <CRC-32 of the rest, in hex>

The host checks every range before it writes a table, and the kernels' bounds rely on that. The
checksum is what carries those checks to the board.
"""

import json
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config

FORMAT_VERSION = 1
_MAGIC = b"relay87-settings"


def encode(table: "Config") -> bytes:
    body = json.dumps(table).encode()
    return _MAGIC + (" %d %08x\n" % (FORMAT_VERSION, crc32(body))).encode() + body


def decode(blob: bytes) -> "Config":
    end = blob.find(b"\n")
    header = blob[:end].split(b" ")
    if end < 0 or len(header) != 3 or header[0] != _MAGIC:
        raise ValueError("the settings are corrupt: no header")
    if header[1] != str(FORMAT_VERSION).encode():
        raise ValueError("the settings are in a format that this version does not know")
    body = blob[end + 1 :]
    if header[2] != ("%08x" % crc32(body)).encode():
        raise ValueError("the settings are corrupt: wrong checksum")
    table: Config = json.loads(body)
    return table
