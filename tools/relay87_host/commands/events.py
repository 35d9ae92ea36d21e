"""``relay87 events``: a live relay's event records and its log."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from relay87_host.commands._options import AsJson, Port
from relay87_host.commands._output import note
from relay87_host.errors import InputError, printable

if TYPE_CHECKING:
    from relay87_host.live.client import Client, Moment


def register(app: typer.Typer) -> None:
    app.command()(events)


def events(
    numbers: Annotated[
        list[int] | None, typer.Argument(metavar="[NUMBER]...", help="Download these as COMTRADE.")
    ] = None,
    port: Port = None,
    every: Annotated[bool, typer.Option("--all", help="Download every record.")] = False,
    trigger: Annotated[
        bool, typer.Option("--trigger", help="Make a record now, and download it.")
    ] = False,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where downloads go.")
    ] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    log: Annotated[bool, typer.Option("--log", help="Print the sequence of events.")] = False,
    erase: Annotated[
        bool, typer.Option("--erase", help="Erase all records, after any download.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List a live relay's event records, download them as COMTRADE, or print its log."""
    from relay87_host.live.client import blind_time, connect

    with connect(port) as client:
        wanted = [*(numbers or []), *([client.trigger()] if trigger else [])]
        client.await_records()
        listed = client.events()
        _check_numbers(wanted, listed)
        if every:
            wanted += [event["number"] for event in listed if "damaged" not in event]
        for number in sorted(set(wanted)):
            _download(client, number, output, force, as_json)
        if log:
            for moment, text in client.log():
                line = json.dumps(_timed(moment) | {"text": text})
                print(line if as_json else printable(f"{moment}  {text}"))
        if erase:
            blind_ms = client.erase_events()
            said = f"Erased the event records. {blind_time(blind_ms)}".strip()
            print(json.dumps({"erased": len(listed), "blind_ms": blind_ms}) if as_json else said)
    if not (wanted or log or erase):
        _list(listed, as_json)


def _check_numbers(wanted: list[int], listed: list[dict[str, Any]]) -> None:
    held = [event["number"] for event in listed]
    for number in wanted:
        if number not in held:
            others = ", ".join(map(str, held)) or "none"
            raise InputError(f"event {number}: the relay has no such record; it has {others}")


def _download(client: "Client", number: int, folder: Path, force: bool, as_json: bool) -> None:
    from relay87_host.records import write_record

    path = folder / f"event-{number}.cfg"
    if not force and any(path.with_suffix(part).exists() for part in (".cfg", ".dat", ".hdr")):
        raise InputError(f"{path}: already exists; choose another --output, or give --force")
    record = client.event(number)
    folder.mkdir(parents=True, exist_ok=True)
    write_record(record, path)
    note(*(f"{path}: {warning}" for warning in record.warnings))
    if as_json:
        print(json.dumps({"number": number, "record": str(path), "samples": len(record.time)}))
    else:
        print(f"Wrote {path}, {len(record.time) / 32:.0f} cycles.")


def _timed(moment: "Moment") -> dict[str, Any]:
    when = moment.when.isoformat(timespec="milliseconds") if moment.when else None
    return {"time": when, "run": moment.run, "uptime_ms": moment.uptime_ms}


def _list(listed: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        for event in listed:
            print(json.dumps(event | _timed(event["time"]) if "time" in event else event))
        return
    if not listed:
        print("There are no event records.")
        return
    print(f"{'Event':>5}  {'Time':<23}  {'Trigger':<12}  {'Kept in':<7}  Elements")
    for event in listed:
        if "damaged" in event:
            print(f"{event['number']:>5}  cannot be read: {event['damaged']}")
            continue
        kind = "TEST " * event["test"] + event["trigger"]
        kept, elements = "flash" if event["stored"] else "RAM", " ".join(event["elements"])
        line = f"{event['number']:>5}  {event['time']!s:<23}  {kind:<12}  {kept:<7}  {elements}"
        print(line.rstrip())
