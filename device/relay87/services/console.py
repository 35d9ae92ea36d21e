"""Lines in and out of the USB console, without ever waiting for the host. See docs/console.md."""

import json

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from relay87.services.system import System

LINE_LIMIT = const(1100)

_CTRL_C = const(3)
_BYTES_A_PASS = const(128)
_BACKLOG = const(8)  # lines that may wait for a host that is not reading

# Noise holds every byte sooner or later. So after a byte that is not text, Ctrl-C counts only
# once this many bytes of text have come, or the line has been silent for this long.
_TRUST_BYTES = const(16)
_TRUST_MS = const(200)

# MicroPython tells only whether one byte can be written, and waits if more will not fit. Its
# buffer empties by USB packets, so where all is written in whole packets, one byte means a packet.
_PACKET = const(64)
_PACKETS_A_PASS = const(8)


class Console:
    def __init__(self, system: "System") -> None:
        self._system = system
        self._line = bytearray(LINE_LIMIT)
        self._length = 0
        self._spoilt = False
        self._distrust = 0
        self._heard = 0
        self._outbox: list[bytes] = []
        self._sent = 0
        self.discarded = 0
        """Lines that were garbled, too long, or came while the host was not reading."""

    @micropython.native
    def receive(self) -> "str | None":
        """The next whole line, if there is one. Raises KeyboardInterrupt for Ctrl-C.

        Nothing is read beyond Ctrl-C: what follows it is for the REPL.
        """
        read_byte = self._system.read_byte
        byte = read_byte()
        if byte < 0:
            if self._distrust and self._system.now() - self._heard > _TRUST_MS:
                self._distrust = 0
            return None
        self._heard = self._system.now()
        budget = _BYTES_A_PASS
        while byte >= 0:
            if 32 <= byte < 127 and self._length < LINE_LIMIT:
                self._line[self._length] = byte
                self._length += 1
                if self._distrust:
                    self._distrust -= 1
            elif byte == 10 or byte == 13:
                return self._end_line()
            else:
                self._take_odd(byte)
            budget -= 1
            byte = read_byte() if budget else -1
        return None

    def _take_odd(self, byte: int) -> None:
        if byte == _CTRL_C and not self._distrust:
            raise KeyboardInterrupt
        self._spoilt = True
        if not 32 <= byte < 127:
            self._distrust = _TRUST_BYTES

    def _end_line(self) -> "str | None":
        length, spoilt = self._length, self._spoilt
        self._length, self._spoilt = 0, False
        if spoilt or (length and len(self._outbox) >= _BACKLOG):
            self.discarded += 1
            return None
        return str(self._line[:length], "ascii").strip() or None

    def send(self, head: str, value: object) -> None:
        if len(self._outbox) < 2 * _BACKLOG:
            line = (head + " " + json.dumps(value)).encode()
            self._outbox.append(line + b" " * (-(len(line) + 2) % _PACKET) + b"\r\n")

    def announce(self, head: str, value: object) -> None:
        """Send a line that nobody asked for, unless it would crowd out a reply."""
        if len(self._outbox) < _BACKLOG // 2:
            self.send(head, value)

    def flush(self) -> bool:
        """Write what the host has room for. True if it has room for more that is waiting."""
        for _ in range(_PACKETS_A_PASS):
            if not (self._outbox and self._system.can_write()):
                return False
            line = self._outbox[0]
            self._system.write(line[self._sent : self._sent + _PACKET])
            self._sent += _PACKET
            if self._sent >= len(line):
                self._outbox.pop(0)
                self._sent = 0
        return True

    def waiting(self) -> bool:
        return bool(self._outbox)


def number(word: str, least: int, most: int) -> int:
    digits = word[1:] if word.startswith("-") else word
    if not (digits.isdigit() and len(digits) < 16 and least <= int(word) <= most):
        raise ValueError("expected a whole number from %d to %d" % (least, most))
    return int(word)


def is_word(word: str, expected: str) -> bool:
    if word and word != expected:
        raise ValueError("expected the word " + expected)
    return bool(word)
