"""``relay87 compare``: one record through every scheme."""

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relay87_host.commands._options import (
    BoardName,
    Decimal,
    Encoding,
    Html,
    Jobs,
    Noise,
    Rate,
    SettingsFile,
    TimeUnit,
)
from relay87_host.commands._output import print_notes, print_page, print_table
from relay87_host.errors import Relay87Error

if TYPE_CHECKING:
    from relay87_host.records import Record
    from relay87_host.replay import Result
    from relay87_host.replay.comparison import Row
    from relay87_host.replay.request import Request


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    path: Annotated[Path, typer.Argument(metavar="RECORD", help="COMTRADE (.cfg, .cff) or CSV.")],
    settings: SettingsFile = None,
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="The scheme that --html pictures.")
    ] = None,
    board: BoardName = None,
    html: Html = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line a scheme.")] = False,
    jobs: Jobs = None,
    rate: Rate = None,
    encoding: Encoding = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    noise: Noise = None,
) -> None:
    """Put one record through every scheme, and show the verdicts and times side by side."""
    from relay87_host import report
    from relay87_host.replay.comparison import Row, masked, overrides, timed
    from relay87_host.replay.request import Request

    request = Request.load(settings, scheme, board, (rate, encoding, time_unit, decimal), noise)
    if html:
        report.check_target(html)
    record = request.read(path)
    result = request.replay(record, trace=bool(html))
    rows = _every_scheme(request, record, result, jobs)
    chosen = result.compiled.settings
    rows, notes = timed(rows, record, chosen.frequency)
    result.notes += notes + overrides(chosen) + masked(rows, chosen)
    if as_json:
        for row in rows:
            print(json.dumps(row.line | {"cycles": row.cycles and round(row.cycles, 2)}))
    else:
        print_table([Row.TITLES, *(row.cells for row in rows)], right=(2, 3))
    print_notes(result.notes, record.name, as_json)
    if html:
        report.write_page(html, path.name, [report.make_section(record, result, rows)])
        print_page(html, as_json)


def _every_scheme(
    request: "Request", record: "Record", known: "Result", jobs: int | None
) -> list["Row"]:
    from relay87_host import batch
    from relay87_host.replay.comparison import row_of, try_scheme
    from relay87_host.settings import SCHEMES

    rows = {known.compiled.settings.scheme: row_of(known)}
    others = [name for name in SCHEMES if name not in rows]
    outcomes = batch.spread(partial(try_scheme, request, record), others, jobs)
    for row in batch.with_progress(outcomes, len(others), "schemes"):
        if isinstance(row, Relay87Error):
            raise row
        rows[row.scheme] = row
    return [rows[name] for name in SCHEMES]
