"""Polls a relay for all that the page shows."""

from contextlib import suppress
from typing import Any

from relay87_host.live.client import Client, Status
from relay87_host.live.link import Refused
from relay87_host.panel import picture, words

_SELDOM = 4
"""The status and the events are read at every so many polls."""


class Watch:
    """What the page shows of one connection."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._status: Status | None = None
        self._begin(-1)

    def _begin(self, run: int) -> None:
        self._run, self._polls = run, 0
        self._events: list[dict[str, Any]] = []
        self._past = 0
        """The newest event that is known to have nothing to do with the present."""
        self._held: dict[str, Any] | None = None

    def poll(self) -> dict[str, Any]:
        meter, live = None, None
        with suppress(Refused):  # It is not measuring, and its status says why.
            meter = self._client.meter()
        status = self._read_status(meter)
        if status.healthy and not status.tripped:
            self._put_behind()
        if meter and status.healthy:
            with suppress(Refused):
                live = picture.live(self._client, meter)
        if self._polls % _SELDOM == 0 or (status.tripped and not self._held):
            self._events = self._client.events()[::-1]
        self._polls += 1
        self._hold(status)
        frozen = (self._held or {}).get("picture") or {}
        face = words.face(status, meter["elements"] if meter else [], frozen.get("evidence", ()))
        return face | {
            "connected": True,
            "relay": f"{self._client.link.name}, {status.board}",
            "missed_samples": status.missed_samples,
            "scheme": status.scheme,
            "bare": status.lacks_adc and not status.tripped,
            "live": live,
            "held": self._held,
            "events": [event | {"time": str(event.get("time", ""))} for event in self._events],
        }

    def after_job(self) -> None:
        self._polls = 0
        if self._held and self._held["test"]:
            self._put_behind()

    def _read_status(self, meter: dict[str, Any] | None) -> Status:
        """It costs a board thrice what the meter does, so it is read sooner only for a change."""
        status = self._status
        same = (
            status
            and meter
            and (meter["state"], meter["tripped"]) == (status.state, status.tripped)
        )
        if not (status and same and self._polls % _SELDOM):
            status = self._status = self._client.status()
        if status.run != self._run:  # It has restarted, and may number its events afresh.
            self._begin(status.run)
        return status

    def _put_behind(self) -> None:
        self._past = self._events[0]["number"] if self._events else 0

    def _hold(self, status: Status) -> None:
        """A fault is over too soon to be seen, so its record stays in view; so does a test's."""
        newest = next((event for event in self._events if _explains(event, status)), None)
        if newest is None or newest["number"] <= self._past:
            self._held = None
        elif not self._held or self._held["event"] != newest["number"]:
            number, shown = newest["number"], None
            with suppress(Exception):  # A damaged record must not take the panel with it.
                shown = picture.of_event(self._client.event(number))
            self._held = {"event": number, "test": newest["test"], "picture": shown}


def _explains(event: dict[str, Any], status: Status) -> bool:
    if "damaged" in event:
        return False
    if status.tripped:
        return event["trigger"] == "trip" and not event["test"]
    return bool(status.lacks_adc and event["test"])
