"""The options that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

from relay87_host.errors import InputError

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
Firmware = Annotated[
    Path | None,
    typer.Option(
        "--firmware",
        metavar="UF2",
        help="MicroPython for the Pico.",
        show_default="RELAY87_FIRMWARE, the cache, or a download",
    ),
]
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
        "--jobs", min=1, metavar="N", help="Processes at a time.", show_default="one a core"
    ),
]

_PANEL = "Reading a record"

Rate = Annotated[
    float | None,
    typer.Option(
        "--rate",
        metavar="HZ",
        help="Samples a second, for a record with no usable time column.",
        rich_help_panel=_PANEL,
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="Code page of a file that is not Unicode, such as cp1251 or gbk.",
        rich_help_panel=_PANEL,
    ),
]
TimeUnit = Annotated[
    str | None,
    typer.Option(
        "--time-unit",
        metavar="s|ms|us|ns",
        help="Unit of a CSV time column whose heading gives none.",
        rich_help_panel=_PANEL,
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option(
        "--decimal",
        metavar="point|comma",
        help="Decimal mark of a CSV whose numbers read both ways, such as 1,234.",
        rich_help_panel=_PANEL,
    ),
]


def port_was_typed(context: typer.Context) -> bool:
    """As against taken from the environment, where it does no harm to a command with no board."""
    source = context.get_parameter_source("port")
    return source is not None and source.name == "COMMANDLINE"


def parse_assignments(assignments: list[str] | None) -> dict[str, Any]:
    """The parameters of a scenario, from each ``--set``."""
    parameters = {}
    for assignment in assignments or []:
        name, equals, value = assignment.partition("=")
        name = name.strip().lower().replace("-", "_")
        if not name or not equals:
            raise InputError(f"--set {assignment}: write NAME=VALUE, as in --set frequency=50")
        if name == "seed":
            raise InputError(f"--set {assignment}: the seed is an option: simulate --seed {value}")
        if name in parameters:
            raise InputError(f"--set {assignment}: {name} is set twice; keep one")
        parameters[name] = value
    return parameters
