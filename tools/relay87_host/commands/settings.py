"""``relay87 settings``: read or change a live relay's settings."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relay87_host.commands._options import AsJson, OwnBoard, Port, Scheme
from relay87_host.commands._output import note
from relay87_host.errors import InputError, Relay87Error

if TYPE_CHECKING:
    from relay87_host.live.client import Client
    from relay87_host.settings import Settings


def register(app: typer.Typer) -> None:
    app.command()(settings)


def settings(
    port: Port = None,
    new: Annotated[
        Path | None,
        typer.Option("--set", "--settings", metavar="FILE", help="Change to this TOML file."),
    ] = None,
    scheme: Scheme = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save them, rather than print them."),
    ] = None,
    board: OwnBoard = None,
    as_json: AsJson = False,
) -> None:
    """Print a live relay's settings as TOML, or change them with --set or --scheme."""
    from relay87_host.live.client import connect
    from relay87_host.settings import load_settings, parse_settings

    if output and (new or scheme):
        raise InputError("--output saves the present settings; change them in a second command")
    if output and output.exists():
        raise InputError(f"{output}: already exists; choose another name, or remove it")
    wanted = load_settings(new, scheme) if new else None
    with connect(port) as client:
        if scheme and not wanted:
            wanted = client.settings(scheme)
        if wanted:
            _change(client, wanted, board, as_json)
            return
        text, running = client.table()["source"], client.table()["scheme"]
    if parse_settings(text).scheme != running:
        note(f"the relay runs the scheme {running}, which was given with --scheme")
    if output:
        output.write_bytes(text.encode())
    if as_json:
        print(json.dumps({"scheme": running, "settings": text}))
    else:
        print(f"Wrote {output}." if output else text.replace("\r\n", "\n").rstrip("\n"))


def _change(client: "Client", wanted: "Settings", board: str | None, as_json: bool) -> None:
    from relay87_host.settings import compile_settings

    compiled = compile_settings(wanted, client.board(board))
    note(*compiled.notes)
    blind_ms = client.change_settings(compiled)
    status = client.settled()
    if not (status.healthy or status.lacks_adc):
        raise Relay87Error(
            f"the settings are stored, but the relay is NOT protecting: {status.reason}"
        )
    if not status.healthy:
        note(f"the relay is NOT protecting: {status.reason}")
    if as_json:
        line = {"scheme": status.scheme, "blind_ms": blind_ms, "healthy": status.healthy}
        print(json.dumps(line | {"restarted": client.restarted}))
    else:
        print(f"Changed to {status.summary}. {client.cost_of_change(blind_ms)}".strip())
