"""``relay87 status``: how a live relay is."""

import json
from dataclasses import asdict
from datetime import timedelta
from typing import TYPE_CHECKING

import typer

from relay87_host.commands._options import AsJson, Port
from relay87_host.live.alarms import explain

if TYPE_CHECKING:
    from relay87_host.live.client import Status


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(port: Port = None, as_json: AsJson = False) -> None:
    """Say whether a live relay is protecting or has tripped, and if not healthy, why."""
    from relay87_host.live.client import connect

    with connect(port) as client:
        found = client.settled()
    if as_json:
        print(json.dumps(asdict(found) | {"worst_load": found.worst_load}))
        return
    for title, text in _lines(found).items():
        print(f"{title:<10}{text}")


def _lines(status: "Status") -> dict[str, str]:
    trip = "no"
    if status.tripped:
        trip = " ".join(["TRIPPED", *status.targets])
        trip += "" if status.trip_saved else " (not in flash, so a power cut would lose it)"
    lines = {
        "State": "protecting" if status.healthy else f"NOT PROTECTING: {status.reason}",
        "Trip": trip,
        "Alarms": f"\n{'':<10}".join(map(explain, status.alarms)) or "none",
        "Board": f"{status.board}, relay87 {status.version}, MicroPython {status.firmware}",
    }
    if status.scheme:
        calibrated = "calibrated" if status.calibrated else "not calibrated"
        lines["Settings"] = f"{status.summary}, {calibrated}"
        lines["Sampling"] = (
            f"{status.tracked_hz:.2f} Hz, worst sample {status.worst_us} us "
            f"({status.worst_load:.0%} of the period), {status.missed_samples} missed"
        )
    lines["Memory"] = f"{status.free_heap // 1024} KB of heap free"
    lines["Up"] = f"{timedelta(seconds=status.uptime_ms // 1000)} (run {status.run})"
    if status.blind_ms:
        lines["Blind"] = f"{status.blind_ms} ms for the last flash write"
    return lines
