"""``relay87 emulate``: deploy to an emulated Pico, and play a record into its ADC."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from relay87_host.boards import DEFAULT_BOARD
from relay87_host.commands._record_options import Decimal, Encoding, Rate, TimeUnit
from relay87_host.commands._replay_options import Noise, SettingsFile, print_notes


def register(app: typer.Typer) -> None:
    app.command()(emulate)


def emulate(
    record: Annotated[Path, typer.Argument(help="COMTRADE (.cfg, .cff) or CSV.")],
    settings: SettingsFile = None,
    board: Annotated[
        str, typer.Option(metavar="NAME", help="One that `relay87 boards` lists as emulated.")
    ] = DEFAULT_BOARD,
    firmware: Annotated[
        Path | None,
        typer.Option(
            metavar="UF2",
            help="MicroPython for the Pico.",
            show_default="RELAY87_FIRMWARE, the cache, or a download",
        ),
    ] = None,
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="In place of the settings' own scheme.")
    ] = None,
    start: Annotated[
        float | None,
        typer.Option(
            "--from", metavar="SECONDS", help="Start here: three cycles or more before the event."
        ),
    ] = None,
    end: Annotated[float | None, typer.Option("--to", metavar="SECONDS", help="Stop here.")] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Deploy to a blank board, with no cache: slower.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line.")] = False,
    rate: Rate = None,
    encoding: Encoding = None,
    time_unit: TimeUnit = None,
    decimal: Decimal = None,
    noise: Noise = None,
) -> None:
    """Deploy to an emulated Pico, play a record into its ADC, and watch the trip pin."""
    from relay87_host.emulator import playback
    from relay87_host.emulator.firmware import find_firmware
    from relay87_host.emulator.pico import emulated_board
    from relay87_host.emulator.start import started
    from relay87_host.replay import prepare
    from relay87_host.replay.request import Request

    request = Request.load(settings, scheme, board, (rate, encoding, time_unit, decimal), noise)
    loaded = request.read(record)
    job = prepare(
        loaded, request.settings_for(loaded), emulated_board(request.board or board), request.stage
    )
    playback.window(job, start, end)  # refuse bad input before any download
    with _progress() as say:
        found = find_firmware(firmware)
        result = playback.emulate(
            job, found, started(job.compiled, found, say, fresh), start, end, say
        )
    line = result.to_json()
    if as_json:
        print(json.dumps(line))
    else:
        print(f"{line['record']}: {line['summary']}")
        print(
            f"  emulated {line['board']}, MicroPython {line['firmware']}: "
            f"{line['samples']} samples, {line['missed_samples']} missed\n"
            f"  longest interrupt {line['worst_us']:.0f} µs, {line['worst_load']:.0%} of the "
            f"period; it ended {line['worst_latency_us']:.0f} µs after the first conversion"
        )
    print_notes(result.notes, line["record"], as_json)


@contextmanager
def _progress() -> Iterator[Callable[[str], object] | None]:
    from rich.console import Console

    if not sys.stderr.isatty():
        yield None
        return
    with Console(stderr=True).status("finding the firmware") as status:
        yield status.update
