"""The envelope of what is stored or downloaded: "R87", a kind, a version, contents, a CRC-32."""

import json
import struct
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

# A kind is its letter and its format version. Earlier versions are read too.
BOARD = b"B\x01"
CALIBRATION = b"C\x01"
EVENT = b"E\x02"
IMAGE = b"I\x01"
LATCH = b"T\x01"
LOG = b"L\x01"
SETTINGS = b"S\x01"

_MAGIC = b"R87"
HEAD_SIZE = 5
CRC_SIZE = 4


def head(kind: bytes) -> bytes:
    return _MAGIC + kind


def seal(kind: bytes, pieces: "Iterable[Any]") -> "Iterator[Any]":
    """The pieces in their envelope, one by one, so that no large buffer is needed."""
    crc = crc32(head(kind))
    yield head(kind)
    for piece in pieces:
        crc = crc32(piece, crc)
        yield piece
    yield struct.pack("<I", crc)


def check_head(kind: bytes, data: bytes) -> None:
    if len(data) < HEAD_SIZE or data[:4] != _MAGIC + kind[:1]:
        raise ValueError("it is not in relay87's format")
    if not 0 < data[4] <= kind[1]:
        raise ValueError("its format version is %d, and this relay87 reads %d" % (data[4], kind[1]))


def unseal(kind: bytes, data: bytes) -> bytes:
    check_head(kind, data)
    if struct.pack("<I", crc32(memoryview(data)[:-4])) != data[-4:]:
        raise ValueError("its checksum is wrong")
    return data[HEAD_SIZE:-4]


def seal_json(kind: bytes, value: object) -> "Iterator[Any]":
    return seal(kind, [json.dumps(value).encode()])


def unseal_json(kind: bytes, data: bytes) -> "Any":
    return json.loads(unseal(kind, data))
