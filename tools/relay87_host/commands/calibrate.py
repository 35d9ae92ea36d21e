"""``relay87 calibrate``: store each input's gain and offset on a live relay."""

import json
from typing import Annotated

import typer

from relay87_host.commands._options import AsJson, Port
from relay87_host.commands._output import note
from relay87_host.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(calibrate)


def calibrate(
    port: Port = None,
    zero: Annotated[bool, typer.Option("--zero", help="Measure and store the offsets.")] = False,
    reference: Annotated[
        float | None,
        typer.Option(
            "--reference",
            metavar="RMS",
            help="The secondary amps or volts now applied: measure and store gain and offset.",
        ),
    ] = None,
    channels: Annotated[
        list[str] | None,
        typer.Option("--channel", metavar="NAME", help="Only this input, such as IA1. Repeatable."),
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="Remove the calibration.")] = False,
    as_json: AsJson = False,
) -> None:
    """Store the gain and offset of a live relay's inputs. With no option, show them."""
    from relay87_host.live import calibration
    from relay87_host.live.client import connect
    from relay87_host.live.settings import UNITY, scales_of

    measuring = zero or reference is not None
    if clear and (measuring or channels):
        raise InputError("--clear removes all of the calibration; give it alone")
    if channels and not measuring:
        raise InputError("--channel says what to measure; add --zero or --reference")
    names = [name.strip() for given in channels or [] for name in given.split(",")]
    blind_ms = 0
    with connect(port) as client:
        if measuring or clear:
            pairs = calibration.measure(client, reference, names) if measuring else None
            blind_ms = client.change_calibration(pairs)
        cost = client.cost_of_change(blind_ms)
        change = {"blind_ms": blind_ms, "restarted": client.restarted}
        if client.restarted and not (status := client.status()).healthy:
            note(f"the relay is NOT protecting: {status.reason}")
        if clear:
            said = f"Cleared the calibration. {cost}".strip()
            print(json.dumps({"channels": []} | change) if as_json else said)
            return
        stored = zip(
            scales_of(client.table()), calibration.current_calibration(client), strict=True
        )
        rows = [(scale.name, gain / UNITY, offset) for scale, (gain, offset) in stored]
    if as_json:
        listed = [dict(zip(("name", "gain", "offset"), row, strict=True)) for row in rows]
        print(json.dumps({"channels": listed} | change))
        return
    print("Input    Gain  Offset (counts)")
    for name, gain, offset in rows:
        print(f"{name:<5} {gain:7.4f}  {offset:+6d}")
    if cost:
        note(cost)
