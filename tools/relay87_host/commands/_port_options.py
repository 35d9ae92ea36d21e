"""Options and output that the commands for a live board share."""

import sys
from typing import Annotated

import typer

Port = Annotated[
    str | None,
    typer.Option(
        "--port",
        "-p",
        metavar="PORT",
        envvar="RELAY87_PORT",
        help="Such as COM3, /dev/ttyACM0 or socket://127.0.0.1:N.",
        show_default="the only MicroPython board",
    ),
]
OwnBoard = Annotated[
    str | None,
    typer.Option(
        "--board", metavar="FOLDER", help="Needed only if the board is not one that ships."
    ),
]
Scheme = Annotated[
    str | None,
    typer.Option("--scheme", metavar="NAME", help="In place of the settings' own scheme."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON lines.")]

TRIP_DROPS = (
    "a trip is latched, and TRIP drops for a moment as the relay restarts; "
    "see that nothing can close the breaker meanwhile"
)


def note(*lines: str) -> None:
    for line in lines:
        print(f"note: {line}", file=sys.stderr)
