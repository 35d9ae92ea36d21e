"""``relay87 init``: write a first settings file, and size the resistors for it."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from relay87_host.boards import load_board
from relay87_host.commands._output import note
from relay87_host.errors import InputError


def register(app: typer.Typer) -> None:
    app.command(
        epilog="Example: relay87 init --frequency 50 --mva 16 --vector-group YNd11 "
        "--kv 115,11 --ct 500:5,1500:5"
    )(init)


def _each(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning, rich_help_panel="One for each winding")


def init(
    file: Annotated[Path, typer.Argument(help="Where to write, or - to print.")] = Path(
        "settings.toml"
    ),
    frequency: Annotated[int | None, typer.Option(metavar="50|60", help="In Hz.")] = None,
    phases: Annotated[
        int | None, typer.Option(metavar="1|3", show_default="3, if the board has the inputs")
    ] = None,
    mva: Annotated[float | None, typer.Option(help="The transformer's rating.")] = None,
    vector_group: Annotated[str | None, typer.Option(metavar="GROUP", help="Such as Dyn5.")] = None,
    kv: Annotated[list[str] | None, _each("--kv", "KV,KV", "Rated voltages.")] = None,
    ct: Annotated[list[str] | None, _each("--ct", "RATIO,RATIO", "CT ratios; 1 for none.")] = None,
    tap: Annotated[
        list[str] | None, _each("--tap", "A,A", "Rated secondary amps, for --mva, --kv and --ct.")
    ] = None,
    vt: Annotated[list[str] | None, _each("--vt", "RATIO,RATIO", "VT ratios, if any.")] = None,
    sensor_ratio: Annotated[
        list[str] | None,
        _each("--sensor-ratio", "N,N", "Turns of the board's small CTs, over the passes of wire."),
    ] = None,
    board: Annotated[
        str | None, typer.Option(metavar="NAME", show_default="one with enough inputs")
    ] = None,
    scheme: Annotated[
        str | None, typer.Option(metavar="NAME", help="See `relay87 schemes`.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    modbus: Annotated[
        int | None, typer.Option(metavar="ADDRESS", help="Answer Modbus RTU at this address.")
    ] = None,
    earth_fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WINDING[=RATIO]",
            help="Add 87N, with a neutral CT of this ratio or like the winding's. Repeatable.",
        ),
    ] = None,
    overcurrent: Annotated[
        list[int] | None, typer.Option(metavar="WINDING", help="Add a 50/51 stage. Repeatable.")
    ] = None,
) -> None:
    """Write commented settings from a nameplate, and size the burden resistors for a board."""
    from relay87_host.hardware.starter import starter
    from relay87_host.settings import parse_settings
    from relay87_host.settings.backup import unearthed_zones

    chosen = load_board(board) if board else None
    if phases is None:
        phases = 1 if chosen and chosen.channels < 6 else 3
    is_example = mva is None and not (kv or ct or tap)
    if is_example:
        mva, kv, ct = 16 if phases == 3 else 10, ["115,11"], ["500:5,1500:5"]
        vector_group = vector_group or ("YNd11" if phases == 3 else None)
    elif frequency is None:
        raise InputError("--frequency is missing; add --frequency 50 or --frequency 60")
    top = {"frequency": 50 if frequency is None else frequency, "phases": phases, "scheme": scheme}
    transformer = {"mva": mva, "vector_group": vector_group}
    windings = _windings(kv=kv, ct_ratio=ct, tap=tap, vt_ratio=vt, sensor_ratio=sensor_ratio)
    if not tap and not (mva is not None and kv and ct):
        raise InputError("the rated currents are unknown; give --mva, --kv and --ct, or --tap")
    if phases == 3 and not vector_group:
        raise InputError("--vector-group is missing; give the nameplate's, or add --phases 1")
    zones = [_earth_fault(given, windings) for given in earth_fault or []]
    made = starter(
        _given(top), _given(transformer), windings, chosen, modbus, zones, overcurrent or []
    )
    note(*unearthed_zones(parse_settings(made.text)))
    if str(file) == "-":
        sys.stdout.write(made.text)
        return
    if file.exists() and not force:
        raise InputError(f"{file}: it exists; name another file, or add --force to replace it")
    file.write_text(made.text, encoding="utf-8")
    print(f"wrote {file} for {made.board.name}", *made.fit, sep="\n  ")
    if is_example:
        print("The transformer is an example. `relay87 init --help` shows how to give your own.")


def _given(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _windings(**options: list[str] | None) -> list[dict[str, Any]]:
    """Each option is repeated, or lists its values with commas; voltages may be 115/11 too."""
    columns = {
        key: [word.strip() for word in re.split("[,/]" if key == "kv" else ",", ",".join(given))]
        for key, given in options.items()
        if given
    }
    counts = {len(column) for column in columns.values()}
    if columns and counts not in ({2}, {3}):
        raise InputError(
            "--kv, --ct, --tap, --vt and --sensor-ratio each take a value for every winding, two "
            "or three; separate them with commas, and write decimals with a point"
        )
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, map(_value, row), strict=True)) for row in rows]


def _earth_fault(given: str, windings: list[dict[str, Any]]) -> dict[str, Any]:
    number, _, ratio = (word.strip() for word in given.partition("="))
    if number not in ("1", "2", "3")[: len(windings)]:
        raise InputError(f"--earth-fault {given}: give a winding's number, as in 2 or 2=300:5")
    winding = windings[int(number) - 1]
    key = "tap" if "tap" in winding and not ratio else "ct_ratio"
    return {"winding": int(number), key: _value(ratio) if ratio else winding[key]}


def _value(word: str) -> float | str:
    try:
        return float(word)
    except ValueError:
        return word
