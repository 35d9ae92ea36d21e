"""A TOML table to checked ``Settings``."""

import math
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from relay87_host.errors import InputError
from relay87_host.settings.backup import check_overcurrent, checked_earth_fault
from relay87_host.settings.document import parse_document, read_text
from relay87_host.settings.modbus import Modbus
from relay87_host.settings.model import (
    Differential,
    EarthFault,
    Overcurrent,
    Power,
    Settings,
    Transformer,
    VoltsPerHertz,
    Winding,
)
from relay87_host.settings.schemes import DEFAULT_SCHEME, SCHEMES
from relay87_host.settings.values import Choice, Kind, either, read_value, suggestion
from relay87_host.settings.vector_group import Connection, parse_vector_group

TABLES: dict[str, type] = {
    "transformer": Transformer,
    "winding": Winding,
    "differential": Differential,
    "power": Power,
    "volts_per_hertz": VoltsPerHertz,
    "earth_fault": EarthFault,
    "overcurrent": Overcurrent,
    "modbus": Modbus,
}
_MOST = {"winding": 3, "earth_fault": 3, "overcurrent": 4}
"""Of the tables that may be repeated."""


def load_settings(path: Path | str, scheme: str | None = None) -> Settings:
    return parse_settings(read_text(Path(path)), str(path), scheme)


def parse_settings(text: str, name: str = "settings", scheme: str | None = None) -> Settings:
    """``scheme`` replaces the one in the text."""
    document = parse_document(text, name)
    tables = {table: document.pop(table) for table in TABLES if table in document}
    top = _read_table(document, Settings, f"{name}: ")
    if "frequency" not in top:
        raise InputError(f'{name}: frequency is missing; add "frequency = 50" or 60 at the top')
    in_file = top.get("scheme", DEFAULT_SCHEME)
    top["scheme"] = read_value(in_file, Choice(tuple(SCHEMES)), f"{name}: scheme =")
    if scheme is not None:
        top["scheme"] = read_value(scheme, Choice(tuple(SCHEMES)), "--scheme")
    preset = SCHEMES[top["scheme"]]

    def given(table: str) -> dict[str, Any]:
        return _read_table(tables.get(table, {}), TABLES[table], f"{name}: [{table}] ")

    settings = Settings(
        **top,
        transformer=Transformer(**given("transformer")),
        differential=_differential(preset.differential, given("differential"), name),
        power=Power(**given("power") | ({"enabled": True} if preset.power else {})),
        volts_per_hertz=VoltsPerHertz(**given("volts_per_hertz")),
        modbus=Modbus(**given("modbus")) if "modbus" in tables else None,
        name=name,
        source=text,
    )
    settings = replace(settings, windings=_windings(tables.get("winding"), settings))
    _check_together(settings, wants_volts_per_hertz="volts_per_hertz" in tables)
    for values, place in _repeated(tables, "earth_fault", name):
        zone = checked_earth_fault(EarthFault(**values), settings, place)
        settings = replace(settings, earth_faults=(*settings.earth_faults, zone))
    for values, place in _repeated(tables, "overcurrent", name):
        check_overcurrent(stage := Overcurrent(**values), settings, place)
        settings = replace(settings, overcurrents=(*settings.overcurrents, stage))
    return settings


def _repeated(tables: dict[str, Any], table: str, name: str) -> list[tuple[dict[str, Any], str]]:
    """The values of each, and how an error about it begins."""
    given = tables.get(table, [])
    if not isinstance(given, list) or len(given) > _MOST[table]:
        raise InputError(
            f"{name}: start each {table} with [[{table}]], in double brackets, "
            f"and give at most {_MOST[table]}"
        )
    places = [f"{name}: {table} {n + 1}: " for n in range(len(given))]
    return [(_read_table(t, TABLES[table], p), p) for t, p in zip(given, places, strict=True)]


def keys_of(table: type) -> dict[str, Kind]:
    return {f.name: f.metadata["kind"] for f in fields(table) if f.metadata}


def _read_table(table: object, model: type, place: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{place}must be one table; start it with its name in single [brackets]")
    kinds = keys_of(model)
    for key in table:
        if key not in kinds:
            raise InputError(f'{place}unknown key "{key}"; {_mend_for_key(key, model)}')
    return {key: read_value(value, kinds[key], f"{place}{key} =") for key, value in table.items()}


def _mend_for_key(key: str, model: type) -> str:
    if key in keys_of(Settings):
        return "move it to the top of the file, above the first [table]"
    if {key + "s", key.removesuffix("s")} & keys_of(model).keys():
        return suggestion(key, keys_of(model))
    known = [*keys_of(model), *(TABLES if model is Settings else ())]
    here = f"the keys here are {', '.join(known)}"
    homes = [name for name, other in TABLES.items() if key in keys_of(other)]
    if not homes:
        return suggestion(key, known) or here
    # Not "move it": a delay that was meant for 51 would slow 87R.
    headings = (f"[[{name}]]" if name in _MOST else f"[{name}]" for name in homes)
    return f"it is a setting of {either(headings)} only, and {here}"


def _differential(preset: dict[str, Any], given: dict[str, Any], name: str) -> Differential:
    element = Differential(**preset | given)
    if element.slope2 < element.slope1:
        if "slope2" in given:
            raise InputError(
                f"{name}: [differential] slope2 = {element.slope2:g} is below "
                f"slope1 = {element.slope1:g}; raise it, or swap them"
            )
        element = replace(element, slope2=element.slope1)
    if element.unrestrained is not None and element.unrestrained <= element.pickup:
        raise InputError(f"{name}: [differential] unrestrained is not above pickup; raise it")
    return element


def _windings(tables: object, settings: Settings) -> tuple[Winding, ...]:
    if not isinstance(tables, list) or not 2 <= len(tables) <= 3:
        raise InputError(
            f"{settings.name}: a transformer has two or three windings; "
            "start each with [[winding]], in double brackets"
        )
    windings = []
    connections = _connections(len(tables), settings)
    for n, (table, connection) in enumerate(zip(tables, connections, strict=True), 1):
        place = f"{settings.name}: winding {n}: "
        winding = Winding(**_read_table(table, Winding, place), **connection._asdict())
        _check_winding(winding, settings, place)
        windings.append(replace(winding, tap=winding.tap or _rated_tap(winding, settings, place)))
    return tuple(windings)


def _connections(count: int, settings: Settings) -> list[Connection]:
    if settings.phases == 1:
        return [Connection("Y", False, 0)] * count
    place = f"{settings.name}: [transformer] vector_group"
    if not settings.vector_group:
        raise InputError(f'{place} is missing; add the nameplate\'s, such as "Dyn5"')
    try:
        connections = parse_vector_group(settings.vector_group)
    except ValueError as error:
        raise InputError(f'{place} = "{settings.vector_group}": {error}') from None
    if len(connections) != count:
        raise InputError(
            f'{place} = "{settings.vector_group}" has {len(connections)} windings and the file '
            f"has {count}; give one [[winding]] for each, and leave out a winding without CTs"
        )
    return connections


def _check_winding(winding: Winding, settings: Settings, place: str) -> None:
    for key in ("channels", "voltage_channels"):
        count = len(getattr(winding, key))
        if count not in (0, settings.phases) and not (key == "channels" and winding.is_open):
            mend = f"list {settings.phases}, one a phase" + ', or write "open"' * (
                key == "channels"
            )
            raise InputError(f"{place}{key} has {count}; {mend}")
    for key in ("ct_connection", "vt_connection"):
        if settings.phases == 1 and getattr(winding, key) != "wye":
            raise InputError(f"{place}{key} needs three phases; remove it")
    if winding.zero_sequence == "keep" and (winding.clock % 2 or winding.ct_connection != "wye"):
        raise InputError(
            f'{place}zero_sequence = "keep" needs wye CTs and an even clock number; remove it'
        )
    if (winding.voltage_channels or winding.vt_ratio) and not (winding.vt_ratio and winding.kv):
        raise InputError(f"{place}voltages need both vt_ratio and kv; add the missing one")


def _rated_tap(winding: Winding, settings: Settings, place: str) -> float:
    if not (settings.mva and winding.kv and winding.ct_ratio):
        needed = {"[transformer] mva": settings.mva, "kv": winding.kv, "ct_ratio": winding.ct_ratio}
        missing = " and ".join(key for key, value in needed.items() if not value)
        raise InputError(f"{place}its rated current is unknown; add {missing}, or give tap")
    amps = 1000 * settings.mva / winding.kv / math.sqrt(settings.phases) / winding.ct_ratio
    return amps if winding.ct_connection == "wye" else amps * math.sqrt(3)


def _check_together(settings: Settings, wants_volts_per_hertz: bool) -> None:
    name = settings.name
    if all(winding.is_open for winding in settings.windings):
        raise InputError(f'{name}: every winding has channels = "open"; list the recorded ones')
    if settings.differential.restraint == "difference" and len(settings.windings) > 2:
        raise InputError(
            f'{name}: [differential] restraint = "difference" is for two windings; use "sum"'
        )
    wants_voltages = settings.power.enabled or wants_volts_per_hertz
    if not settings.has_voltages and (wants_voltages or any(w.vt_ratio for w in settings.windings)):
        n = next(n for n, winding in enumerate(settings.windings, 1) if not winding.vt_ratio)
        raise InputError(
            f"{name}: winding {n}: vt_ratio is missing; 87P and volts per hertz need "
            "the voltages of every winding, so add it"
        )
    if not (settings.differential.enabled or settings.power.enabled):
        raise InputError(f"{name}: neither [differential] nor [power] is enabled; enable one")
