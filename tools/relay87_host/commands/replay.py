"""``relay87 replay``: run records through the relay."""

import json
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from relay87_host.commands._record_options import Decimal, Encoding, Rate, TimeUnit
from relay87_host.commands._replay_options import BoardName, SettingsFile, print_notes
from relay87_host.errors import Relay87Error

if TYPE_CHECKING:
    from relay87_host.replay.request import Request


def register(app: typer.Typer) -> None:
    app.command()(replay)


def replay(
    records: Annotated[
        list[Path], typer.Argument(metavar="RECORD...", help="COMTRADE (.cfg, .cff) or CSV.")
    ],
    settings: SettingsFile = None,
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="In place of the settings' own scheme.")
    ] = None,
    board: BoardName = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line a record.")] = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Records at a time.", show_default="one a core"),
    ] = None,
    rate: Rate = None,
    encoding: Encoding = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
) -> None:
    """Run records through the relay, and say what tripped or what held it back."""
    from relay87_host import batch
    from relay87_host.replay.request import Request

    request = Request.load(settings, scheme, board, (rate, encoding, time_unit, decimal))
    paths = batch.expand(records)
    outcomes = batch.spread(partial(_replay_one, request), paths, jobs)
    status = 0
    for outcome in batch.with_progress(outcomes, len(paths), "records"):
        if isinstance(outcome, Relay87Error):
            print(f"relay87: {outcome}", file=sys.stderr)
            status = max(status, outcome.exit_status)
            continue
        line = outcome.line
        print(json.dumps(line) if as_json else f"{line['record']}: {line['summary']}")
        print_notes(outcome.notes, line["record"], as_json)
    raise typer.Exit(status)


@dataclass(frozen=True)
class _Outcome:
    line: dict[str, Any]
    notes: list[str]


def _replay_one(request: "Request", path: Path) -> _Outcome:
    result = request.replay(request.read(path))
    return _Outcome(result.to_json(), result.notes)
