"""``relay87 deploy``: put the relay on a board."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.commands._options import AsJson, Firmware, Port, Scheme
from relay87_host.commands._output import TRIP_DROPS, note
from relay87_host.errors import InputError

if TYPE_CHECKING:
    from relay87_host.settings import Compiled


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
    uf2: Annotated[
        Path | None,
        typer.Option(
            "--uf2", metavar="FILE", help="Use no board: write one file to drag onto any Pico."
        ),
    ] = None,
    firmware: Firmware = None,
) -> None:
    """Compile the relay, copy it to a board, restart it, and confirm that it protects."""
    from relay87_host import deploy as deployer
    from relay87_host.deploy.present import board_for, present
    from relay87_host.live.ports import find_port
    from relay87_host.settings import compile_settings, load_settings

    loaded = load_settings(settings, scheme)
    if uf2:
        chosen = load_board(board or DEFAULT_BOARD)
        return _write_uf2(uf2, compile_settings(loaded, chosen), firmware, as_json)
    if firmware:
        raise InputError("--firmware goes into the file of --uf2; add that, or leave it out")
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


def _write_uf2(path: Path, compiled: "Compiled", firmware: Path | None, as_json: bool) -> None:
    from relay87_host.deploy.flash import check_uf2, write_uf2
    from relay87_host.emulator.firmware import find_firmware

    assert compiled.board
    check_uf2(path, compiled.board)
    note(*compiled.notes)
    found = find_firmware(firmware)
    write_uf2(path, compiled, found)
    if as_json:
        print(json.dumps({"uf2": str(path), "board": compiled.board.name, "firmware": str(found)}))
    else:
        print(
            f"Wrote {path} for {compiled.board.name}, with {found.name}. Hold BOOTSEL, plug in a "
            "Pico, and copy it to the drive that appears. It replaces all that the Pico holds."
        )
