"""``relay87 monitor``: live readings."""

import itertools
import json
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from relay87_host.commands._options import AsJson, Port
from relay87_host.errors import InputError

if TYPE_CHECKING:
    from rich.console import Group

    from relay87_host.live.client import Client
    from relay87_host.live.metering import Reading


def register(app: typer.Typer) -> None:
    app.command()(monitor)


def monitor(
    port: Port = None,
    count: Annotated[
        int | None,
        typer.Option("--count", "-n", min=1, help="Readings.", show_default="until Ctrl-C"),
    ] = None,
    interval: Annotated[float, typer.Option(metavar="SECONDS", help="Between readings.")] = 0.5,
    as_json: AsJson = False,
) -> None:
    """Show a live relay's currents, angles, noise, operate and restraint, harmonics and load."""
    from rich.console import Console
    from rich.live import Live

    from relay87_host.live.client import connect

    if not (math.isfinite(interval) and 0 <= interval <= 86400):
        raise InputError(f"--interval {interval:g}: give 0 to 86400 seconds")
    console = Console(highlight=False)
    with connect(port) as client, suppress(KeyboardInterrupt):
        readings = _readings(client, count, interval)
        if as_json:
            for reading in readings:
                print(json.dumps(asdict(reading)), flush=True)
        elif console.is_terminal:
            with Live(console=console, auto_refresh=False) as live:
                for reading in readings:
                    live.update(_show(reading), refresh=True)
        else:
            for reading in readings:
                console.print(_show(reading))


def _readings(client: "Client", count: int | None, interval: float) -> Iterator["Reading"]:
    from relay87_host.live import metering

    for n in range(count) if count else itertools.count():
        if n:
            time.sleep(interval)
        yield metering.read(client)


def _show(reading: "Reading") -> "Group":
    from rich.console import Group
    from rich.table import Column, Table

    def table(first: str, *others: str) -> Table:
        columns = (Column(title, justify="right") for title in others)
        return Table(first, *columns, box=None, pad_edge=False)

    inputs = table("Input", "Secondary", "Per unit", "Angle", "Noise")
    for c in reading.channels:
        angle = "" if c.angle is None else f"{round(c.angle, 1) + 0:.1f}"
        noise = f"{c.noise_counts:.1f} counts, {c.noise_pu:.3f} pu"
        inputs.add_row(c.name, f"{c.rms:.3f} {c.unit}", f"{c.per_unit:.3f}", angle, noise)
    phases = table("Phase", "Operate", "Restraint", "2nd", "4th", "5th")
    for p in reading.phases:
        ratios = ("" if x is None else f"{x:.0f}%" for x in (p.second, p.fourth, p.fifth))
        phases.add_row(p.name, f"{p.operate:.3f}", f"{p.restraint:.3f}", *ratios)
    state = reading.state + ", TRIPPED" * reading.tripped
    load = " / ".join(f"{percent:.0f}%" for percent in reading.load_percent)
    load += f" ({reading.load_mva:.3g} MVA)" if reading.load_mva else ""
    elements = f"Elements: {' '.join(reading.elements) or 'none'}\n"
    return Group(
        f"{state}, {reading.frequency:.2f} Hz, load {load}\n", inputs, "", phases, "", elements
    )
