"""``relay87 info``: describe a record."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from relay87_host.commands._options import Decimal, Encoding, Rate, TimeUnit
from relay87_host.errors import printable


def register(app: typer.Typer) -> None:
    app.command()(info)


def info(
    records: Annotated[
        list[Path], typer.Argument(metavar="RECORD...", help="COMTRADE (.cfg, .cff) or CSV.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line a record.")] = False,
    rate: Rate = None,
    encoding: Encoding = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
) -> None:
    """Describe a record: its timing, its channels and their numbers."""
    from relay87_host.batch import expand
    from relay87_host.records import read_record
    from relay87_host.records.resample import slowness
    from relay87_host.records.summary import describe, summarise

    for path in expand(records):
        record = read_record(path, rate, encoding, time_unit, decimal)
        if slow := slowness(record):
            record.warnings.append(slow)
        print(json.dumps(summarise(record)) if as_json else describe(record))
        for warning in record.warnings:
            print(printable(f"warning: {record.name}: {warning}"), file=sys.stderr)
