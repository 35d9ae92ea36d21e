"""``relay87 emulate``: deploy to an emulated Pico, and play a record into its ADC."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from relay87_host.boards import DEFAULT_BOARD
from relay87_host.commands._options import (
    Decimal,
    Encoding,
    Firmware,
    Noise,
    Rate,
    Scheme,
    SettingsFile,
    TimeUnit,
)
from relay87_host.commands._output import print_notes
from relay87_host.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(emulate)


def emulate(
    record: Annotated[Path | None, typer.Argument(help="COMTRADE (.cfg, .cff) or CSV.")] = None,
    settings: SettingsFile = None,
    board: Annotated[
        str, typer.Option(metavar="NAME", help="One that `relay87 boards` lists as emulated.")
    ] = DEFAULT_BOARD,
    firmware: Firmware = None,
    scheme: Scheme = None,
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
    serve: Annotated[
        bool,
        typer.Option("--serve", help="Play no record: keep the Pico running, and print its port."),
    ] = False,
) -> None:
    """Deploy to an emulated Pico, play a record into its ADC, and watch the trip pin."""
    from relay87_host.emulator import playback
    from relay87_host.emulator.firmware import find_firmware
    from relay87_host.emulator.pico import emulated_board
    from relay87_host.emulator.start import started
    from relay87_host.replay import prepare
    from relay87_host.replay.request import Request

    if serve:
        given = (record, start, end, rate, encoding, time_unit, decimal, noise, as_json or None)
        if any(option is not None for option in given):
            raise InputError("--serve plays no record; leave out the record and its options")
        return _serve(settings, scheme, board, firmware, fresh)
    if record is None:
        raise InputError("name a record to play, or give --serve")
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


def _serve(
    settings: Path | None, scheme: str | None, board: str, firmware: Path | None, fresh: bool
) -> None:
    from relay87_host.commands._serve import serve
    from relay87_host.emulator.firmware import find_firmware
    from relay87_host.emulator.pico import EmulatedPico, emulated_board
    from relay87_host.emulator.start import started
    from relay87_host.emulator.supply import Supply
    from relay87_host.settings import compile_settings, load_settings

    chosen = emulated_board(board)
    if settings is None:
        if scheme:
            raise InputError("--scheme changes the settings; add --settings")
        return serve(EmulatedPico(chosen, find_firmware(firmware)), None)
    compiled = compile_settings(load_settings(settings, scheme), chosen)
    with _progress() as say:
        found = find_firmware(firmware)
        pico = EmulatedPico(chosen, found, started(compiled, found, say, fresh))
    serve(pico, Supply(compiled))


@contextmanager
def _progress() -> Iterator[Callable[[str], object] | None]:
    from rich.console import Console

    if not sys.stderr.isatty():
        yield None
        return
    with Console(stderr=True).status("finding the firmware") as status:
        yield status.update
