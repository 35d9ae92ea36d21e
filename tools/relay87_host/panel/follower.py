"""One thread that owns the connection to a relay: it polls, obeys the page, and reconnects."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from relay87_host.errors import Relay87Error
from relay87_host.live.client import Client
from relay87_host.panel import words
from relay87_host.panel.watch import Watch

_T = TypeVar("_T")

PERIOD_S = 0.15
_LEAST_PAUSE_S = 0.02
_RETRY_S = 0.5
_CLOSE_WITHIN_S = 5


class Follower(threading.Thread):
    def __init__(
        self,
        connect: Callable[[], AbstractContextManager[Client]],
        patience_s: float,
        pause: Callable[[float], object] = time.sleep,
    ) -> None:
        """``pause`` passes the time between polls."""
        super().__init__(daemon=True)
        self._connect, self._patience_s, self._pause = connect, patience_s, pause
        self._jobs: SimpleQueue[tuple[Callable[[Client], Any], Future[Any]]] = SimpleQueue()
        self._closing = False
        self._lose("connecting")

    def view(self) -> dict[str, Any]:
        """A relay that has stopped answering shows as such long before its link times out."""
        view, since, silent_s = self._shown
        age_s = time.monotonic() - since
        if view["connected"] and age_s > self._patience_s + silent_s:
            return _lost(f"No reply for {age_s:.0f} s")
        return view

    def announce(self, tone: str, headline: str, detail: str, silent_s: float = 0) -> None:
        """From a job that keeps the relay too busy to be polled, and may silence it for so long."""
        self._show(self._shown[0] | words.dark(tone, headline, detail) | {"held": None}, silent_s)

    def ask(self, job: Callable[[Client], _T]) -> _T:
        """Have the job done between two polls. If it cannot start soon it is never done."""
        if not self.view()["connected"]:
            raise Relay87Error("the relay is not connected")
        future: Future[_T] = Future()
        self._jobs.put((job, future))
        with suppress(TimeoutError):
            future.exception(self._patience_s)
        if future.cancel():
            raise Relay87Error("the relay is busy or does not answer, so nothing was done")
        return future.result()

    def close(self) -> None:
        self._closing = True
        self.join(_CLOSE_WITHIN_S)

    def run(self) -> None:
        while not self._closing:
            try:
                with self._connect() as client:
                    self._follow(client)
            except (Relay87Error, OSError) as error:
                self._lose(str(error))
            except Exception as error:  # Whatever a board sends, the page must go on telling.
                self._lose(f"the relay's reply was not understood ({error!r})")
            self._drop_jobs()
            if not self._closing:
                time.sleep(_RETRY_S)

    def _follow(self, client: Client) -> None:
        watch = Watch(client)
        while not self._closing:
            began = time.monotonic()
            self._show(watch.poll())
            self._pause(max(began + PERIOD_S - time.monotonic(), _LEAST_PAUSE_S))
            with suppress(Empty):
                job, future = self._jobs.get_nowait()
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(job(client))
                    except Exception as error:
                        future.set_exception(error)
                    watch.after_job()

    def _drop_jobs(self) -> None:
        while not self._jobs.empty():
            self._jobs.get()[1].cancel()

    def _lose(self, reason: str) -> None:
        self._show(_lost(reason))

    def _show(self, view: dict[str, Any], silent_s: float = 0) -> None:
        self._shown = view, time.monotonic(), silent_s


def _lost(reason: str) -> dict[str, Any]:
    return words.dark("lost", "No connection to the relay", reason) | {"connected": False}
