"""RTU frames on a shared line, for a main loop that cannot time single bytes.

A request is what ends in silence. The pause before it may have passed unseen, as after another
device's reply, so its start is found by running the CRC backwards from its end. Listening
allocates nothing, and a call handles at most one buffer of bytes.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import Block, ptr8

    from relay87.drivers.rs485 import Port

_LONGEST = const(256)  # bytes in a frame
_POLYNOMIAL = const(0xA001)
_STALE_MS = const(500)  # a request that may have waited longer has been given up by its sender
_LAST_STRETCH_MS = const(8)  # more than a turn of the main loop


@micropython.viper
def crc16(data: ptr8, length: int) -> int:
    crc = 0xFFFF
    for at in range(length):
        crc ^= data[at]
        for _ in range(8):
            crc = crc >> 1 ^ _POLYNOMIAL if crc & 1 else crc >> 1
    return crc


@micropython.viper
def _append(tail: ptr8, piece: ptr8, count: int) -> object:
    """Shift the piece in at the end."""
    kept = _LONGEST - count
    for at in range(_LONGEST):
        tail[at] = tail[at + count] if at < kept else piece[at - kept]


@micropython.viper
def _frame_start(tail: ptr8, heard: int, address: int) -> int:
    """Where a whole frame for this address starts that runs to the end, or -1."""
    crc = 0
    at = _LONGEST
    while at > _LONGEST - heard:
        at -= 1
        for _ in range(8):
            crc = (crc ^ _POLYNOMIAL) << 1 | 1 if crc & 0x8000 else crc << 1
        crc ^= tail[at]
        if crc == 0xFFFF and tail[at] == address and at <= _LONGEST - 4:
            return at
    return -1


class Line:
    def __init__(self, port: "Port", address: int, baud: int, now: "Callable[[], int]") -> None:
        self._port = port
        self._address = address
        self._baud = baud
        self._now = now
        self._silence_ms = max(2, 38_500 // baud + 1) + 1  # 3.5 characters, and the clock's step
        self._tail: Block = bytearray(_LONGEST)
        self._piece: Block = bytearray(_LONGEST)
        self._heard = 0
        self._heard_at = self._polled_at = self._sent_at = self._now()
        self._sending_ms = 0

    def busy(self) -> bool:
        return bool(self._heard or self._sending_ms)

    def poll(self) -> "bytes | None":
        """A request, without its address and CRC, once the line has fallen silent after it."""
        now = self._now()
        away, self._polled_at = now - self._polled_at, now
        if self._sending_ms:
            if now - self._sent_at >= self._sending_ms - _LAST_STRETCH_MS:
                self._sending_ms = 0
                self._port.release()
                self._port.receive(self._piece)  # a driver that listens to itself has an echo
            return None
        count = self._port.receive(self._piece)
        if away > _STALE_MS:
            self._heard = 0
        elif count:
            _append(self._tail, self._piece, count)
            self._heard, self._heard_at = min(self._heard + count, _LONGEST), self._now()
        elif self._heard and now - self._heard_at >= self._silence_ms:
            heard, self._heard = self._heard, 0
            start = _frame_start(self._tail, heard, self._address)
            if start >= 0:
                return bytes(self._tail[start + 1 : -2])
        return None

    def send(self, reply: bytes) -> None:
        frame: Block = bytes((self._address,)) + reply
        crc = crc16(frame, len(frame))
        frame += bytes((crc & 255, crc >> 8))
        self._sent_at, self._sending_ms = self._now(), len(frame) * 11_000 // self._baud + 1
        self._port.send(frame)
        self.poll()  # A short reply is over before the main loop comes round again.
