"""Which of a record's channels feeds each input, and what takes it to secondary units."""

from dataclasses import dataclass, field, replace
from itertools import count, islice
from typing import Any

from relay87_host.errors import InputError
from relay87_host.records import Analog, Record
from relay87_host.settings import Settings
from relay87_host.settings.values import suggestion

# Recorders mix Cyrillic letters into names where they look the same as the Latin ones.
_LOOKALIKES = str.maketrans("авсенкмортх", "abcehkmoptx")
_KEYS = {"current": "channels", "voltage": "voltage_channels"}


@dataclass
class Mapping:
    """One entry for each of the core's channels."""

    indexes: list[int] = field(default_factory=list)
    factors: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def map_channels(record: Record, settings: Settings) -> Mapping:
    quantities = ["current", "voltage"] if settings.has_voltages else ["current"]
    named = {
        (quantity, n): [
            _find(record, wanted, quantity, f"{settings.name}: winding {n}: {_KEYS[quantity]}")
            for wanted in getattr(winding, _KEYS[quantity])
        ]
        for quantity in quantities
        for n, winding in enumerate(settings.windings, 1)
    }
    taken = [index for indexes in named.values() for index in indexes]
    for index in taken:
        if taken.count(index) > 1:
            raise InputError(
                f"{settings.name}: channel {index + 1} ({record.analog[index].name}) of "
                f"{record.name} is listed twice; give each input its own channel"
            )
    mapping = Mapping()
    guesses = []
    for (quantity, n), indexes in named.items():
        if not indexes:
            indexes = _next_free(record, quantity, taken, settings, n)
            taken += indexes
            names = ", ".join(record.analog[index].name for index in indexes)
            guesses.append(f"winding {n} {quantity}s = {names}")
        mapping.indexes += indexes
        mapping.factors += [
            _to_secondary(record.analog[index], quantity, n, settings, mapping.notes)
            for index in indexes
        ]
    if guesses:
        mapping.notes.append(f"channels taken in order: {'; '.join(guesses)}")
    mapping.notes[:] = dict.fromkeys(mapping.notes)
    return mapping


def for_own_inputs(settings: Settings) -> Settings:
    """A relay records its inputs in order and in secondary units, whatever its settings say."""
    numbers = count(1)
    windings = list(settings.windings)
    for key in _KEYS.values() if settings.has_voltages else ["channels"]:
        for n, winding in enumerate(windings):
            inputs: dict[str, Any] = {key: tuple(islice(numbers, settings.phases))}
            windings[n] = replace(winding, **inputs)
    return replace(settings, windings=tuple(windings), record_values="secondary")


def _plain(name: str) -> str:
    return " ".join(name.casefold().translate(_LOOKALIKES).split())


def _find(record: Record, wanted: int | str, quantity: str, place: str) -> int:
    names = [channel.name for channel in record.analog]
    found = [n for n, name in enumerate(names) if name == wanted] or [
        n
        for n, channel in enumerate(record.analog)
        if isinstance(wanted, str)
        and _plain(wanted) in (_plain(channel.name), _plain(channel.heading or channel.name))
    ]
    if not found and str(wanted) in map(str, range(1, len(names) + 1)):
        found = [int(wanted) - 1]
    if not found:
        hint = suggestion(wanted, names) if isinstance(wanted, str) else ""
        raise InputError(
            f'{place}: {record.name} has no analog channel "{wanted}" among its {len(names)}; '
            f"{hint or '`relay87 info` lists them'}"
        )
    if len(found) > 1:
        raise InputError(
            f'{place}: {record.name} has {len(found)} channels named "{wanted}"; '
            f"use a number, {' or '.join(str(n + 1) for n in found)}"
        )
    channel = record.analog[found[0]]
    # An oscilloscope records a current probe in volts, so only currents as voltages are refused.
    if quantity == "voltage" and channel.quantity == "current":
        raise InputError(f"{place}: {channel.name} of {record.name} is a current; list a voltage")
    return found[0]


def _next_free(
    record: Record, quantity: str, taken: list[int], settings: Settings, n: int
) -> list[int]:
    free = [
        index
        for index, channel in enumerate(record.analog)
        if index not in taken and channel.quantity in (quantity, "unknown")
    ]
    marked = [index for index in free if record.analog[index].quantity == quantity]
    chosen = (marked if len(marked) >= settings.phases else free)[: settings.phases]
    if len(chosen) < settings.phases:
        raise InputError(
            f"{record.name}: too few {quantity} channels for winding {n} of {settings.name}; "
            f"name them with {_KEYS[quantity]} = [...], from the list of `relay87 info`"
        )
    return chosen


def _to_secondary(
    channel: Analog, quantity: str, n: int, settings: Settings, notes: list[str]
) -> float:
    winding = settings.windings[n - 1]
    key = "ct_ratio" if quantity == "current" else "vt_ratio"
    ratio: float | None = getattr(winding, key)
    if channel.quantity not in (quantity, "unknown"):
        notes.append(f"{channel.name} is in {channel.unit}, and is taken as a {quantity}")
    if settings.record_values != "as-marked":
        primary = settings.record_values == "primary"
    elif channel.factor >= 1000 and not channel.is_primary and channel.ratio == 1 and ratio:
        primary = True
        notes.append(
            f"values in {channel.unit} are taken as primary; "
            'set record_values = "secondary" if they are not'
        )
    else:
        primary = channel.is_primary
    if primary:
        return channel.factor / (ratio or channel.ratio)
    if ratio and channel.ratio != 1 and abs(channel.ratio / ratio - 1) > 0.01:
        notes.append(
            f"winding {n} has {key} = {ratio:g} but the record says {channel.ratio:g}; "
            "the setting is used"
        )
    return channel.factor
