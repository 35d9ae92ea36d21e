"""``relay87 deploy``: put the relay on a board."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.commands._port_options import TRIP_DROPS, AsJson, Port, Scheme, note


def register(app: typer.Typer) -> None:
    app.command()(deploy)


def deploy(
    settings: Annotated[Path, typer.Option("--settings", metavar="FILE", help="A TOML file.")],
    board: Annotated[
        str | None,
        typer.Option(
            "--board",
            metavar="NAME",
            help="From relay87 boards, or a folder.",
            show_default=f"the one that was deployed, else {DEFAULT_BOARD}",
        ),
    ] = None,
    port: Port = None,
    scheme: Scheme = None,
    no_adc: Annotated[
        bool, typer.Option("--no-adc", help="A bare board, for inject: it need not protect.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Compile the relay, copy it to a board, restart it, and confirm that it protects."""
    from relay87_host import deploy as deployer
    from relay87_host.deploy.present import board_for, present
    from relay87_host.live.ports import find_port
    from relay87_host.settings import compile_settings, load_settings

    loaded = load_settings(settings, scheme)
    compiled = compile_settings(loaded, load_board(board)) if board else None
    port = find_port(port)
    found = present(port)
    if not compiled:
        compiled = compile_settings(loaded, board_for(found, port))
        why = "as it was deployed" if found.board else "the default"
        note(f"the board is {compiled.table['board']}, {why}; --board names another")
    elif found.board and found.board != compiled.table["board"]:
        note(f"{port} was deployed as {found.board}, and becomes {compiled.table['board']}")
    note(*compiled.notes, *[TRIP_DROPS] * found.tripped)
    try:
        status = deployer.deploy(compiled, port, lambda step: print(step, file=sys.stderr))
    except deployer.NotProtecting as failure:
        status = failure.status
        if not status.lacks_adc:
            raise
        if not no_adc:
            note("a bare board still serves relay87 inject; --no-adc accepts one")
            raise
    if status.tripped:
        note(f"a trip is latched ({' '.join(status.targets)}); relay87 reset releases it")
    if as_json:
        print(json.dumps(asdict(status)))
    elif status.healthy:
        print(f"{status.board} is protecting: {status.summary}.")
    else:
        print(f"{status.board} is ready for relay87 inject. With no ADC it is NOT protecting.")
