"""A first settings file: a nameplate, the resistors that suit it, and the main keys explained."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from relay87_host.boards import DEFAULT_BOARD, Board, board_names, load_board
from relay87_host.errors import InputError
from relay87_host.hardware.front_end import FrontEnd, burden_for, si, voltage_input
from relay87_host.hardware.page import WARNING
from relay87_host.settings import Settings, compile_settings, parse_settings
from relay87_host.settings.modbus import Modbus
from relay87_host.settings.model import Differential, Overcurrent, Transformer, Winding
from relay87_host.settings.reader import TABLES

_SOURCE = "the nameplate"
_SHOWN = ("pickup", "slope1", "slope2", "breakpoint", "unrestrained", "second", "fourth", "fifth")
_COMMENT_COLUMN = 28

Table = dict[str, Any]


@dataclass(frozen=True)
class Starter:
    text: str
    board: Board
    fit: list[str]
    """The resistors to fit, a line a winding."""


def starter(
    top: Table,
    transformer: Table,
    windings: list[Table],
    board: Board | None,
    modbus: int | None = None,
    earth_faults: Sequence[Table] = (),
    overcurrents: Sequence[int] = (),
) -> Starter:
    """The tables hold keys of a settings file. With no board, the smallest that serves is used."""
    plain = _render(top, transformer, windings)
    settings = parse_settings(plain + _repeated("earth_fault", earth_faults), _SOURCE)
    if settings.power.enabled:
        raise InputError(
            f"--scheme {settings.scheme} needs the test report; leave it out, then add the losses, "
            "no_load_current and impedance to the file's [transformer], and change its scheme"
        )
    board = board or _board_for(settings)
    sized = [
        table | {"burden": burden_for(winding.tap, board, winding.sensor_ratio).ohms}
        for table, winding in zip(windings, settings.windings, strict=True)
    ]
    inputs = compile_settings(
        parse_settings(_render(top, transformer, sized), _SOURCE), board
    ).inputs
    fit = []
    for n, winding in enumerate(settings.windings):
        burden = burden_for(winding.tap, board, winding.sensor_ratio)
        fit.append(
            f"TAP {winding.tap:.4g} A; fit RB = {si(burden.ohms, 'Ω')}, for {burden.range_pu:.1f} "
            f"pu peak in steps of {burden.step_pu:.2g} pu"
        )
        if settings.has_voltages:
            rated = inputs[(len(windings) + n) * settings.phases].rated
            voltage = voltage_input(rated, board, _voltage_load(board))
            sized[n]["vt_full_scale"] = float(f"{voltage.full_scale:.4g}")
            fit[n] += f"; for {rated:.4g} V fit two RV = {si(voltage.each_ohms, 'Ω')}"
    heading = f"relay87 settings, with resistors sized for {board.name}. {WARNING}"
    body = _render(top | {"scheme": settings.scheme}, transformer, sized, fit)
    text = "\n".join([_comment(heading), "", body, _differential(settings.differential), ""])
    lines = [f"winding {n}: {line}" for n, line in enumerate(fit, 1)]
    zones = []
    for n, (table, zone) in enumerate(zip(earth_faults, settings.earth_faults, strict=True)):
        burden = burden_for(zone.tap, board, settings.windings[zone.winding - 1].sensor_ratio)
        number = settings.first_neutral + n
        zones.append(table | {"channel": number + 1, "pickup": zone.pickup, "burden": burden.ohms})
        lines.append(
            f"neutral of winding {zone.winding}, on IN{number}: TAP {zone.tap:.4g} A; "
            f"fit RB = {si(burden.ohms, 'Ω')}"
        )
    stages = [asdict(Overcurrent(n, pickup=1.2)) for n in overcurrents]
    stages = [{key: "off" if x is None else x for key, x in stage.items()} for stage in stages]
    text += _repeated("earth_fault", zones) + _repeated("overcurrent", stages)
    if modbus is not None:
        text += "\n".join(["", "[modbus]", *_keys(Modbus, asdict(Modbus(modbus))), ""])
    compile_settings(parse_settings(text, _SOURCE), board)
    return Starter(text, board, lines)


def _repeated(name: str, tables: Sequence[Table]) -> str:
    return "".join("\n".join(["", f"[[{name}]]", *_keys(TABLES[name], t), ""]) for t in tables)


def _board_for(settings: Settings) -> Board:
    needed = settings.first_neutral + len(settings.earth_faults)
    for board in map(load_board, [DEFAULT_BOARD, *board_names()]):
        has_inputs = FrontEnd.of(board).voltage_load_ohms or not settings.has_voltages
        if board.channels >= needed and has_inputs:
            return board
    extra = "--vt" if settings.has_voltages else "--earth-fault"
    raise InputError(f"{_SOURCE}: no board has the {needed} channels it needs; leave out {extra}")


def _voltage_load(board: Board) -> float:
    load_ohms = FrontEnd.of(board).voltage_load_ohms
    if not load_ohms:
        raise InputError(
            f"--board {board.name}: it has no voltage input; leave out --board or --vt"
        )
    return load_ohms


def _render(
    top: Table, transformer: Table, windings: list[Table], fit: list[str] | None = None
) -> str:
    lines = [*_keys(Settings, top), "", "[transformer]", *_keys(Transformer, transformer), ""]
    for n, table in enumerate(windings):
        first = n * top["phases"] + 1
        optional = {
            "channels": list(range(first, first + top["phases"])),
            "polarity": "in",
        } | ({"ct_connection": "wye"} if top["phases"] == 3 else {})
        lines += [_comment(f"Winding {n + 1}: {fit[n]}.")] if fit else []
        lines += ["[[winding]]", *_keys(Winding, table), *_keys(Winding, optional, "# "), ""]
    return "\n".join(lines)


def _differential(element: Differential) -> str:
    values = {name: getattr(element, name) for name in _SHOWN}
    values = {name: value for name, value in values.items() if value is not None}
    heading = (
        "The scheme's own values. To change one, remove its #. docs/settings.md has every key."
    )
    return "\n".join([_comment(heading), "[differential]", *_keys(Differential, values, "# ")])


def _keys(model: Any, values: Table, prefix: str = "") -> list[str]:
    described = {field.name: field.metadata for field in fields(model)}
    lines = []
    for name, value in values.items():
        shown = f"{value:.10g}" if isinstance(value, float) else json.dumps(value)
        unit = getattr(described[name]["kind"], "unit", "")
        meaning = described[name]["meaning"] + (f" ({unit})" if unit else "")
        lines.append(f"{f'{prefix}{name} = {shown} ':{_COMMENT_COLUMN}}# {meaning}")
    return lines


def _comment(words: str) -> str:
    """In ASCII, which no editor can spoil."""
    plain = words.replace("kΩ", "kilohms").replace("Ω", "ohms")
    return textwrap.fill(plain, 100, initial_indent="# ", subsequent_indent="# ")
