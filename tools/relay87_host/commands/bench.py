"""``relay87 bench``: security, speed and board timings."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from relay87_host.commands._options import Firmware, Jobs, Port


class Part(StrEnum):
    SCENARIOS = "scenarios"
    UPSETS = "upsets"
    RULES = "rules"
    SCHEMES = "schemes"
    CURVE = "curve"
    TIMINGS = "timings"
    BOARD = "board"
    EARTH_FAULT = "earth-fault"
    OVERCURRENT = "overcurrent"


_ON_REQUEST = (Part.BOARD, Part.EARTH_FAULT, Part.OVERCURRENT)


def register(app: typer.Typer) -> None:
    app.command()(bench)


def bench(
    parts: Annotated[
        list[Part] | None,
        typer.Argument(help="By default all before board; with --port, board alone."),
    ] = None,
    cases: Annotated[
        int,
        typer.Option(min=1, max=10000, help="Cases of each kind; the lesser parts take a share."),
    ] = 300,
    jobs: Jobs = None,
    page: Annotated[
        Path | None, typer.Option(help="Put the tables between the markers of this Markdown page.")
    ] = None,
    firmware: Firmware = None,
    port: Port = None,
    noise: Annotated[
        float | None,
        typer.Option(metavar="COUNTS", help="One level of noise.", show_default="0, 2.5 and 7"),
    ] = None,
) -> None:
    """Count false and missed trips over random cases, and time an emulated or attached board."""
    from relay87_host import markdown
    from relay87_host.bench import (
        curve,
        earth_fault,
        overcurrent,
        rules,
        scenarios,
        schemes,
        timings,
        upsets,
    )
    from relay87_host.emulator.firmware import find_firmware

    parts = parts or ([Part.BOARD] if port else [part for part in Part if part not in _ON_REQUEST])
    if page:
        markdown.check(page, parts)
    image = find_firmware(firmware) if Part.TIMINGS in parts else Path()
    measures = {
        Part.SCENARIOS: lambda: scenarios.measure(cases, jobs, noise),
        Part.UPSETS: lambda: upsets.measure(cases, jobs, noise),
        Part.RULES: lambda: rules.measure(cases, jobs, noise),
        Part.SCHEMES: lambda: schemes.measure(cases, jobs),
        Part.CURVE: lambda: curve.measure(cases, jobs, noise),
        Part.TIMINGS: lambda: timings.measure(image, lambda text: print(text, file=sys.stderr)),
        Part.EARTH_FAULT: lambda: earth_fault.measure(cases, jobs),
        Part.OVERCURRENT: lambda: overcurrent.measure(cases),
        Part.BOARD: lambda: _attached(port),
    }
    for part in parts:
        text = measures[part]()
        print(text, end="\n\n", flush=True)
        if page:
            markdown.fill(page, part, text)


def _attached(port: str | None) -> str:
    from relay87_host.live.client import connect
    from relay87_host.live.timing import time_board

    with connect(port) as client:
        timing = time_board(client)
    how = "an injected fault, without the ADC" if timing.injected else "the currents now flowing"
    return (
        f"{timing.board}, MicroPython {timing.firmware}, {timing.scheme} at {timing.frequency} Hz, "
        f"on {how}: the worst sample took {timing.worst_us} µs by the board's own timer, "
        f"{timing.worst_load:.1%} of the period. {timing.missed_samples} samples were missed, "
        f"and {timing.free_heap // 1024} KB of heap is free."
    )
