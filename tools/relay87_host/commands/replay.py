"""``relay87 replay``: run records through the relay."""

import json
import sys
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from relay87_host.commands._options import (
    BoardName,
    Decimal,
    Encoding,
    Html,
    Jobs,
    Noise,
    Rate,
    Scheme,
    SettingsFile,
    TimeUnit,
)
from relay87_host.commands._output import print_notes, print_page
from relay87_host.errors import InputError, Relay87Error, printable

if TYPE_CHECKING:
    from relay87_host.replay.request import Request


def register(app: typer.Typer) -> None:
    app.command()(replay)


def replay(
    records: Annotated[
        list[Path], typer.Argument(metavar="RECORD...", help="COMTRADE (.cfg, .cff) or CSV.")
    ],
    settings: SettingsFile = None,
    scheme: Scheme = None,
    board: BoardName = None,
    html: Html = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line a record.")] = False,
    jobs: Jobs = None,
    rate: Rate = None,
    encoding: Encoding = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    noise: Noise = None,
) -> None:
    """Run records through the relay, and say what tripped or what held it back."""
    from relay87_host import batch, report
    from relay87_host.replay.request import Request

    request = Request.load(settings, scheme, board, (rate, encoding, time_unit, decimal), noise)
    paths = batch.expand(records)
    if html:
        report.check_target(html)
        if len(paths) > report.MOST_SECTIONS:
            raise InputError(
                f"--html {html}: a page holds {report.MOST_SECTIONS} records, not {len(paths)}; "
                "replay without --html, then picture the ones that matter"
            )
    work = partial(_replay_one, request, bool(html))
    with closing(batch.spread(work, paths, jobs)) as outcomes:
        status, sections = _print(batch.with_progress(outcomes, len(paths), "records"), as_json)
    if html and sections:
        report.write_page(html, paths[0].name if len(paths) == 1 else "Replay", sections)
        print_page(html, as_json)
    raise typer.Exit(status)


@dataclass(frozen=True)
class _Outcome:
    line: dict[str, Any]
    notes: list[str]
    section: str
    """HTML, thinned already: the trace itself stays in the process that made it."""


def _replay_one(request: "Request", pictured: bool, path: Path) -> _Outcome:
    from relay87_host.report import make_section

    record = request.read(path)
    result = request.replay(record, trace=pictured)
    section = make_section(record, result) if pictured else ""
    return _Outcome(result.to_json(), result.notes, section)


def _print(outcomes: Iterable[_Outcome | Relay87Error], as_json: bool) -> tuple[int, list[str]]:
    """Each as it comes. Returns the exit status and the page's sections."""
    status, sections = 0, []
    for outcome in outcomes:
        if isinstance(outcome, Relay87Error):
            print(f"relay87: {outcome}", file=sys.stderr)
            status = max(status, outcome.exit_status)
            continue
        line = outcome.line
        print(json.dumps(line) if as_json else printable(f"{line['record']}: {line['summary']}"))
        print_notes(outcome.notes, line["record"], as_json)
        sections.append(outcome.section)
    return status, sections
