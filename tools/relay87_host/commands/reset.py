"""``relay87 reset``: release a latched trip, or restart the relay."""

import json
from contextlib import suppress
from dataclasses import asdict
from typing import Annotated

import typer

from relay87_host.commands._options import AsJson, Port
from relay87_host.commands._output import TRIP_DROPS, note
from relay87_host.errors import Relay87Error


def register(app: typer.Typer) -> None:
    app.command()(reset)


def reset(
    port: Port = None,
    restart: Annotated[
        bool,
        typer.Option("--restart", help="Start the relay afresh instead, as after mpremote."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Release a live relay's latched trip once it protects and finds no fault."""
    from relay87_host.live.client import blind_time, connect, first_reply_s

    with connect(port, greet=not restart) as client:
        if restart:
            with suppress(Relay87Error):  # Whatever runs there, it is to be restarted.
                note(*[TRIP_DROPS] * client.status(first_reply_s(client.link.name)).tripped)
            status = client.restart()
            reply = asdict(status)
            text = "protecting" if status.healthy else f"NOT protecting: {status.reason}"
            text = f"Restarted, and {text}." + " The trip is still latched." * status.tripped
        else:
            reply = client.reset()
            cleared = " ".join(["Reset the trip", *reply["targets"]])
            text = f"{cleared}. {blind_time(reply['blind_ms'])}".strip()
            text = text if reply["was_tripped"] else "No trip was latched."
    print(json.dumps(reply) if as_json else text)
