"""``relay87 commission``: name a wiring mistake from load current."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from relay87_host.commands._options import (
    Decimal,
    Encoding,
    Port,
    Rate,
    SettingsFile,
    TimeUnit,
    port_was_typed,
)
from relay87_host.commands._output import print_notes, print_table
from relay87_host.errors import InputError

if TYPE_CHECKING:
    from relay87_host.commissioning import Diagnosis
    from relay87_host.commissioning.search import Explanation
    from relay87_host.records import Record
    from relay87_host.settings import Settings

_CAPTURE_CYCLES = 3
_NOISY_CYCLES, _NOISY_PU = 16, 0.006


def register(app: typer.Typer) -> None:
    app.command()(commission)


def commission(
    context: typer.Context,
    path: Annotated[
        Path | None,
        typer.Argument(metavar="[RECORD]", help="A record of load. Without one, the live relay."),
    ] = None,
    settings: SettingsFile = None,
    port: Port = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line.")] = False,
    rate: Rate = None,
    encoding: Encoding = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
) -> None:
    """Check the CT wiring and the settings against load current, and name any mistake."""
    from relay87_host.commissioning import diagnose
    from relay87_host.replay import prepare
    from relay87_host.replay.request import Request

    if path and port_was_typed(context):
        raise InputError(f"{path}: a record and --port were both given; leave one out")
    request = Request.load(settings, None, None, (rate, encoding, time_unit, decimal))
    if path:
        record = request.read(path)
        chosen = request.settings_for(record)
    else:
        record, chosen = _capture(port, request.settings)
    job = prepare(record, chosen)
    diagnosis = diagnose(job.at, job.spans, chosen)
    currents = chosen.phases * len(chosen.windings)
    names = job.mapping.names[:currents] + job.mapping.names[chosen.first_neutral :]
    line: dict[str, Any] = {"record": record.name} | diagnosis.to_json()
    line["inputs"] = [
        row | {"channel": name} for row, name in zip(line["inputs"], names, strict=False)
    ]
    if as_json:
        print(json.dumps(line))
    else:
        _print(line, diagnosis, timed=bool(path))
    print_notes([note for note in job.notes if note != job.balance_warning], record.name, as_json)


def _capture(port: str | None, settings: "Settings | None") -> tuple["Record", "Settings"]:
    """With a settings file, a mend can be tried before the relay's own settings are changed."""
    from relay87.services.survey import noise
    from relay87_host.live.client import connect
    from relay87_host.live.settings import scales_of
    from relay87_host.replay.channels import for_own_inputs

    with connect(port) as client:
        capture = client.capture(_CAPTURE_CYCLES)
        waves = zip(capture.record.analog, scales_of(client.table()), strict=True)
        if any(noise(wave.values) > _NOISY_PU * scale.rated for wave, scale in waves):
            capture = client.capture(_NOISY_CYCLES)
    return capture.record, for_own_inputs(settings or capture.settings)


def _print(line: dict[str, Any], diagnosis: "Diagnosis", timed: bool) -> None:
    print(f"{line['record']}, at {line['time_s']:.3f} s:" if timed else f"{line['record']}:")
    rows = [
        (
            f"  {row['winding']} {row['phase']}",
            row["channel"],
            f"{row['amps']:.3f}",
            f"{row['pu']:.3f}",
            "-" if row["degrees"] is None else str(round(row["degrees"])),
            f"{row['noise_pu']:.3f}",
        )
        for row in line["inputs"]
    ]
    titles = ("  Input", "Channel", "Amps", "pu", "Degrees", "Noise")
    print_table([titles, *rows], right=(2, 3, 4, 5))
    print(diagnosis.summary)
    for mistake in diagnosis.certain:
        _print_explanation("Found: ", (mistake,))
    if diagnosis.alternatives:
        also = "As well, one" if diagnosis.certain else "One"
        print(f"{also} of these, which the currents cannot tell apart:")
    for n, explanation in enumerate(diagnosis.alternatives, 1):
        _print_explanation(f"  {n}. ", explanation)
    for caution in diagnosis.cautions:
        print(f"Caution: {caution}.")


def _print_explanation(lead: str, explanation: "Explanation") -> None:
    print(f"{lead}{', and '.join(mistake.problem for mistake in explanation)}.")
    for mistake in explanation:
        print(f"{' ' * len(lead)}Mend: {mistake.mend}.")
