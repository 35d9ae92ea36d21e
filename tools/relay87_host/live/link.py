"""The host's end of the line protocol: one request, one reply. See docs/console.md."""

import json
import random
import time
from base64 import b64decode, b64encode
from typing import Any, Protocol

from relay87_host.errors import InputError, Relay87Error

PIECE = 768
"""Bytes in one line, before base64."""

CTRL_B, CTRL_C, CTRL_D = b"\x02", b"\x03", b"\x04"

_PROMPT = b">>> "
_LONGEST_LINE = 1 << 16
_POLL_S = 0.002


class Port(Protocol):
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...


class Refused(Relay87Error):
    """The relay understood, and said no."""


class Silent(Relay87Error):
    """No reply came."""


class AtPrompt(Relay87Error):
    """MicroPython's REPL answered, so the relay is not running."""


class Link:
    def __init__(self, port: Port, name: str, timeout_s: float) -> None:
        self.name = name
        self.timeout_s = timeout_s
        self._port = port
        self._received = b""
        # Replies to an earlier program's requests may still be on their way.
        self._tag = random.randrange(10**6)

    def request(self, *words: object, timeout_s: float | None = None) -> dict[str, Any]:
        self._tag += 1
        tag = str(self._tag).encode()
        # The first line end closes whatever half a line the relay may hold.
        self.send(b"\r%s %s\r" % (tag, " ".join(map(str, words)).encode()))
        deadline = time.monotonic() + (timeout_s or self.timeout_s)
        echoed = False
        while time.monotonic() < deadline:
            line, ended, rest = self._received.partition(b"\n")
            if not ended:
                if echoed and line.endswith(_PROMPT):
                    raise AtPrompt(
                        f"{self.name}: the board is at the MicroPython prompt and is NOT "
                        "protecting: Ctrl-C, mpremote or a deploy stopped the relay, or none is "
                        "installed; run relay87 reset --restart, or relay87 deploy"
                    )
                self._receive()
                continue
            self._received = rest
            echoed = echoed or _PROMPT + tag in line
            if (reply := self._parse(line, tag)) is not None:
                return reply
        raise Silent(f"{self.name}: the relay stopped answering; check its cable and its power")

    def send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._lost(error) from None

    def skip_to(self, marker: bytes, timeout_s: float) -> bool:
        """Discard what comes, up to the marker. Says if it came."""
        deadline = time.monotonic() + timeout_s
        while marker not in self._received:
            if time.monotonic() > deadline:
                return False
            self._receive()
        self._received = self._received.partition(marker)[2]
        return True

    def download(self, *what: object) -> bytes:
        self.request("open", *what)
        pieces = []
        try:
            while piece := b64decode(self.request("read")["data"]):
                pieces.append(piece)
        except (ValueError, KeyError):
            raise Relay87Error(f"{self.name}: a download was garbled; try again") from None
        return b"".join(pieces)

    def upload(self, data: bytes) -> None:
        for at in range(0, len(data), PIECE):
            self.request("put", at, b64encode(data[at : at + PIECE]).decode())

    def _receive(self) -> None:
        try:
            data = self._port.read(4096)
        except OSError as error:
            raise self._lost(error) from None
        if not data:
            time.sleep(_POLL_S)
        self._received = self._received[-_LONGEST_LINE:] + data

    def _parse(self, line: bytes, tag: bytes) -> dict[str, Any] | None:
        # The tag is sought anywhere, since the end of an earlier line may have been lost.
        verdict, _, text = line.partition(tag + b" ")[2].partition(b" ")
        if verdict not in (b"ok", b"error"):
            return None
        try:
            reply = json.loads(text)
        except ValueError:
            reply = None
        if not isinstance(reply, dict):
            raise Relay87Error(f"{self.name}: a reply was garbled; try again")
        if verdict == b"error":
            raise Refused(f"{self.name}: {reply.get('reason')}")
        return reply

    def _lost(self, error: OSError) -> Relay87Error:
        return Relay87Error(
            f"{self.name}: the connection was lost ({error}); check the cable, and that no other "
            "program has the port open"
        )


def wrong_board(name: str) -> InputError:
    return InputError(
        f"{name}: no relay87 answers there; check --port, or install it with relay87 deploy. "
        "If a deploy was cut short, run relay87 reset --restart"
    )
