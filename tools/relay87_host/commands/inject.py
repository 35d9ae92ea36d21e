"""``relay87 inject``: play a record or a scenario through a real board's logic."""

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from relay87_host.commands._options import (
    AsJson,
    Decimal,
    Encoding,
    OwnBoard,
    Port,
    Rate,
    Scheme,
    TimeUnit,
    parse_assignments,
)
from relay87_host.commands._output import note
from relay87_host.errors import InputError

if TYPE_CHECKING:
    from relay87_host.live.client import Client
    from relay87_host.live.inject import Injection
    from relay87_host.replay import Job


def register(app: typer.Typer) -> None:
    app.command()(inject)


def inject(
    source: Annotated[
        str,
        typer.Argument(metavar="RECORD|SCENARIO", help="A file, or one of simulate --list."),
    ],
    port: Port = None,
    settings: Annotated[
        Path | None,
        typer.Option(
            "--settings",
            metavar="FILE",
            help="For this test only.",
            show_default="the scenario's, or for a record the relay's own",
        ),
    ] = None,
    scheme: Scheme = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a scenario's parameter."),
    ] = None,
    trip_output: Annotated[
        bool, typer.Option("--trip-output", help="Let a trip drive the real trip output.")
    ] = False,
    hold: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long a trip stays on the LEDs and output.")
    ] = 1,
    board: OwnBoard = None,
    as_json: AsJson = False,
    rate: Rate = None,
    encoding: Encoding = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
) -> None:
    """TEST MODE: play a record or a scenario through a board's own logic. It needs no ADC."""
    from relay87_host.live.client import connect
    from relay87_host.records import read_record
    from relay87_host.replay import prepare
    from relay87_host.settings import load_settings, parse_settings
    from relay87_host.simulator import SCENARIOS, simulate

    if not (math.isfinite(hold) and hold >= 0):
        raise InputError(f"--hold {hold:g}: give 0 or more seconds")
    chosen = load_settings(settings, scheme) if settings else None
    is_scenario = source.lower() in SCENARIOS and not Path(source).is_file()
    parameters = parse_assignments(assignments)
    if not is_scenario:
        _check_record(source, parameters)
        record = read_record(source, rate, encoding, time_unit, decimal)
    with connect(port) as client:
        deployed = client.board(board)
        if is_scenario:
            fitting: dict[str, Any] = {"phases": 1} if deployed.channels < 6 else {}
            case = simulate(source.lower(), **fitting | parameters)
            record = case.record
            scheme = scheme or client.status().scheme
            chosen = chosen or parse_settings(case.settings_toml, source, scheme)
        job = prepare(record, chosen or client.settings(scheme), deployed)
        if is_scenario and not settings:
            # Its burdens are as imaginary as its transformer, so there is nothing to check.
            note("the scenario brings its own transformer and ratings; the relay's are not used")
            note(*(words for words in job.notes if words not in job.compiled.notes))
        else:
            note(*job.notes)
        result = _run(client, job, trip_output, hold)
        status = client.settled()
    _report(source, job, result, as_json)
    after = "is protecting again" if status.healthy else f"is NOT protecting: {status.reason}"
    print(f"Test mode has ended, and the relay {after}.", file=sys.stderr)
    if status.lacks_adc:
        note("on a bare board that is as it should be: its inputs are not built yet")


def _check_record(source: str, parameters: dict[str, Any]) -> None:
    from glob import escape

    from relay87_host.simulator.case import find_scenario

    path = Path(source)
    if path.name == source and not path.suffix and not any(Path().glob(f"{escape(source)}.*")):
        find_scenario(source)  # It was meant as one, and this suggests the nearest.
    if parameters:
        raise InputError(f"--set changes a scenario, and {source} is a record; leave it out")


def _run(client: "Client", job: "Job", trip_output: bool, hold_s: float) -> "Injection":
    from rich.console import Console
    from rich.progress import Progress

    from relay87_host.live import inject

    output = "A TRIP WILL DRIVE THE OUTPUT" if trip_output else "the trip output stays off"
    print(f"TEST MODE: nothing is protected, HEALTHY is off, and {output}.", file=sys.stderr)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("samples")
        return inject.inject(
            client, job, trip_output, hold_s, lambda n, of: bar.update(task, completed=n, total=of)
        )


def _report(source: str, job: "Job", result: "Injection", as_json: bool) -> None:
    scheme = job.compiled.settings.scheme
    if not result.real_time:
        note("the record was longer than the board's queue, so it played slower than real time")
    if as_json:
        names = ("trip", "trip_time_s", "elements", "targets", "samples", "real_time", "worst_us")
        line = {"record": source, "test_mode": True, "scheme": scheme}
        print(json.dumps(line | {name: getattr(result, name) for name in names}))
    elif result.trip_time_s is None:
        print(
            f"TEST {source}: the board ({scheme}) did not trip in {job.duration_s * 1000:.0f} ms."
        )
    else:
        print(
            f"TEST {source}: the board ({scheme}) tripped at {result.trip_time_s * 1000:.1f} ms "
            f"on {' '.join(result.targets)}."
        )
