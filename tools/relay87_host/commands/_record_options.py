"""Options that settle what a record file leaves open, for every command that reads one.

def command(record: Path, rate: Rate = None, encoding: Encoding = None, ...) -> None:
    loaded = read_record(record, rate, encoding, time_unit, decimal)
"""

from typing import Annotated

import typer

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
