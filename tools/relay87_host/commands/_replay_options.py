"""Options and output that replay, compare and commission share."""

import sys
from collections.abc import Iterable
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
    typer.Option("--board", metavar="NAME", help="Add this board's ADC range, steps and skew."),
]
Html = Annotated[
    Path | None, typer.Option("--html", metavar="FILE", help="Write an offline page of pictures.")
]


def print_notes(notes: Iterable[str], record: str, as_json: bool) -> None:
    for note in notes:
        if as_json:
            print(f"note: {record}: {note}", file=sys.stderr)
        else:
            print(f"  note: {note}")
