"""``relay87 boards``: list the boards, show how to build one, or regenerate its folder."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from relay87_host.boards import Board, board_names, load_board
from relay87_host.errors import InputError
from relay87_host.paths import BOARDS


def register(app: typer.Typer) -> None:
    app.command()(boards)


def boards(
    name: Annotated[
        str | None, typer.Argument(metavar="[BOARD]", help="Show its pins, parts and values.")
    ] = None,
    write: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Write README.md and schematic.svg there, from BOARD or the folder's board.toml.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line a board.")] = False,
) -> None:
    """List the boards, or show how to build one."""
    from relay87_host.hardware import page

    if write:
        _write(load_board(name or str(write.absolute())), write)
    elif as_json:
        for board in map(load_board, [name] if name else board_names()):
            print(json.dumps(_facts(board)))
    elif name:
        board = load_board(name)
        print(page.page(board))
        print(f"The safety rules are in {BOARDS / 'README.md'}")
        print(f"The schematic is {board.folder / 'schematic.svg'}")
    else:
        print(f"{'Board':19}{'Inputs':8}{'Bits':6}{'Status':10}For")
        for facts in map(_facts, map(load_board, board_names())):
            print("{name:19}{channels:<8}{bits:<6}{status:10}{use}".format(**facts))
        print("\nNone has run on hardware. `relay87 boards BOARD` shows how to build one.")


def _facts(board: Board) -> dict[str, Any]:
    from relay87_host.hardware.page import status

    return {
        "name": board.name,
        "title": board.key("title", str),
        "use": board.key("use", str),
        "channels": board.channels,
        "bits": board.bits,
        "skew_us": board.skew_us,
        "status": status(board),
        "folder": str(board.folder),
    }


def _write(board: Board, folder: Path) -> None:
    from relay87_host.hardware import GENERATED, generated_files

    files = {folder / name: text for name, text in generated_files(board).items()}
    for path in files:
        if path.exists() and GENERATED.encode() not in path.read_bytes():
            raise InputError(f"{path}: relay87 did not write it; move it away first")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        path.write_text(text, encoding="utf-8", newline="\n")
        print(f"wrote {path}")
