"""Serves a board's console on a local socket, for mpremote and pyserial."""

import select
import socket
import threading
import time
from typing import Protocol

_SLICE_S = 0.001


class Served(Protocol):
    """A board whose time moves only when it is told to."""

    @property
    def now(self) -> float: ...
    def advance(self, seconds: float) -> None: ...
    def read(self) -> bytes: ...
    def write(self, data: bytes) -> None: ...


class Server(threading.Thread):
    """Runs the board, never faster than real time, for one client at a time."""

    def __init__(self, pico: Served) -> None:
        super().__init__(daemon=True)
        self._pico = pico
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self._unsent = bytearray()
        self._closing = False
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.error: Exception | None = None

    def close(self) -> None:
        self._closing = True
        self.join()

    def run(self) -> None:
        try:
            while not self._closing:
                started, before = time.monotonic(), self._pico.now
                self._pico.advance(_SLICE_S)
                self._transmit(self._pico.read())
                self._receive(self._pico.now - before - (time.monotonic() - started))
            self._receive(0)
        except Exception as error:
            self.error = error
        finally:
            self._drop_client()
            self._listener.close()

    def _receive(self, wait_s: float) -> None:
        if not select.select([self._client or self._listener], [], [], max(0, wait_s))[0]:
            return
        if self._client is None:
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client.setblocking(False)
            return
        try:
            data = self._client.recv(65536)
        except OSError:
            data = b""
        if data:
            self._pico.write(data)
        else:
            self._drop_client()

    def _transmit(self, data: bytes) -> None:
        if self._client is None:
            return
        self._unsent += data
        try:
            if self._unsent:
                del self._unsent[: self._client.send(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._drop_client()

    def _drop_client(self) -> None:
        if self._client:
            self._client.close()
        self._client = None
        self._unsent.clear()
