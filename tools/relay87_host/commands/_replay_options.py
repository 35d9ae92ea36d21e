"""Options and output that the commands which replay records share."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

SettingsFile = Annotated[
    Path | None,
    typer.Option(
        "--settings",
        metavar="FILE",
        help="The transformer's settings. A record downloaded from a relay has its own.",
    ),
]
BoardName = Annotated[
    str | None,
    typer.Option(
        "--board", metavar="NAME", help="Add this board's filter, ADC range, steps and skew."
    ),
]
Noise = Annotated[
    float | None,
    typer.Option(
        "--noise",
        metavar="COUNTS",
        help="Add this rms noise at the board's ADC, the same in each run. 2.5 is ordinary.",
    ),
]
Html = Annotated[
    Path | None, typer.Option("--html", metavar="FILE", help="Write an offline page of pictures.")
]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", min=1, metavar="N", help="Replays at a time.", show_default="one a core"
    ),
]


def command_line(command: str, record: Path, settings: Path) -> str:
    """For the user to paste."""
    first, second = (f'"{path}"' if " " in str(path) else path for path in (record, settings))
    return f"relay87 {command} {first} --settings {second}"


def print_notes(notes: Iterable[str], record: str, as_json: bool) -> None:
    for note in notes:
        if as_json:
            print(f"note: {record}: {note}", file=sys.stderr)
        else:
            print(f"  note: {note}")


def print_page(path: Path, as_json: bool) -> None:
    print(f"Pictures: {path}", file=sys.stderr if as_json else sys.stdout)


def print_table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> None:
    """One line a row, never wrapped or cut, so that it can be searched and pasted."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(widths[n]) if n in right else cell.ljust(widths[n])
            for n, cell in enumerate(row)
        )
        print("  ".join(cells).rstrip())
