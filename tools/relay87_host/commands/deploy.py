"""``relay87 deploy``: put the relay on a board."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.commands._port_options import AsJson, Port, Scheme, note


def register(app: typer.Typer) -> None:
    app.command()(deploy)


def deploy(
    settings: Annotated[Path, typer.Option("--settings", metavar="FILE", help="A TOML file.")],
    board: Annotated[
        str, typer.Option("--board", metavar="NAME", help="From relay87 boards, or a folder.")
    ] = DEFAULT_BOARD,
    port: Port = None,
    scheme: Scheme = None,
    no_adc: Annotated[
        bool, typer.Option("--no-adc", help="A bare board, for inject: it need not protect.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Compile the relay, copy it to a board, restart it, and confirm that it protects."""
    from relay87_host import deploy as deployer
    from relay87_host.settings import compile_settings, load_settings

    compiled = compile_settings(load_settings(settings, scheme), load_board(board))
    note(*compiled.notes)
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
