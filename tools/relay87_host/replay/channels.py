"""Which of a record's channels feeds each input, and what takes it to secondary units."""

import re
from dataclasses import dataclass, field, replace
from itertools import count, islice
from typing import Any

from relay87_host.errors import InputError
from relay87_host.records import Analog, Record
from relay87_host.records.roles import Role, roles
from relay87_host.settings.model import EarthFault, Settings, Winding
from relay87_host.settings.values import suggestion

# Recorders mix Cyrillic letters into names where they look the same as the Latin ones.
_LOOKALIKES = str.maketrans("авсенкмортх", "abcehkmoptx")
_PHASE = re.compile(r"(?<![a-z])[iuv]?([abc]|l[123])(?![a-z])")
_KEYS = {"current": "channels", "voltage": "voltage_channels"}
_NO_NEUTRAL = ". If no neutral was recorded, leave out [[earth_fault]]"


@dataclass
class Mapping:
    """One entry for each of the core's channels."""

    indexes: list[int] = field(default_factory=list)
    factors: list[float] = field(default_factory=list)
    """An open winding borrows a channel, with a factor of 0."""
    notes: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)


def map_channels(record: Record, settings: Settings) -> Mapping:
    quantities = ["current", "voltage"] if settings.has_voltages else ["current"]
    windings = list(enumerate(settings.windings, 1))
    inputs = [(quantity, n) for quantity in quantities for n, _ in windings]
    # In release 0.1.0, "open" could only be the name of a channel.
    is_a_name = settings.phases == 1 and any(_plain(c.name) == "open" for c in record.analog)
    idle = [("current", n) for n, winding in windings if winding.is_open and not is_a_name]
    chosen = {
        (quantity, n): [
            _find(record, wanted, quantity, f"{settings.name}: winding {n}: {_KEYS[quantity]}")
            for wanted in getattr(settings.windings[n - 1], _KEYS[quantity])
        ]
        for quantity, n in inputs
        if (quantity, n) not in idle
    }
    for n, zone in enumerate(settings.earth_faults, 1):
        place = f"{settings.name}: earth_fault {n}: channel"
        if zone.channel is None:
            raise InputError(
                f"{place} is missing; name the neutral current, from `relay87 info`{_NO_NEUTRAL}"
            )
        chosen["neutral", n] = [_find(record, zone.channel, "current", place, _NO_NEUTRAL)]
    taken = [index for indexes in chosen.values() for index in indexes]
    for index in taken:
        if taken.count(index) > 1:
            raise InputError(
                f"{settings.name}: channel {index + 1} ({record.analog[index].name}) of "
                f"{record.name} is listed twice; give each input its own channel"
            )
    guesses = _guess(record, settings, chosen)
    mapping = Mapping(notes=[f"winding {n} is taken as open, with no current" for _, n in idle])
    for quantity, n in inputs:
        if (quantity, n) in idle:
            mapping.indexes += next(iter(chosen.values()))
            mapping.factors += [0.0] * settings.phases
            mapping.names += ["(open)"] * settings.phases
        for index in chosen.get((quantity, n), ()):
            channel = record.analog[index]
            mapping.indexes.append(index)
            owner = f"winding {n}", settings.windings[n - 1]
            mapping.factors.append(
                _to_secondary(channel, quantity, *owner, settings, mapping.notes)
            )
            mapping.names.append(channel.name)
    for n, zone in enumerate(settings.earth_faults, 1):
        mapping.indexes += chosen["neutral", n]
        channel, place = record.analog[mapping.indexes[-1]], f"earth_fault {n}"
        mapping.factors.append(
            _to_secondary(channel, "current", place, zone, settings, mapping.notes)
        )
        mapping.names.append(channel.name)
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
    zones = tuple(replace(zone, channel=next(numbers)) for zone in settings.earth_faults)
    return replace(
        settings, windings=tuple(windings), earth_faults=zones, record_values="secondary"
    )


def _plain(name: str) -> str:
    return " ".join(name.casefold().translate(_LOOKALIKES).split())


def _find(record: Record, wanted: int | str, quantity: str, place: str, or_else: str = "") -> int:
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
            f"{hint or '`relay87 info` lists them' + or_else}"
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


def _guess(
    record: Record, settings: Settings, chosen: dict[tuple[str, int], list[int]]
) -> list[str]:
    """Give channels to the inputs that the settings leave without. Returns that in words."""
    wanting = [key for key, indexes in chosen.items() if not indexes]
    if not wanting:
        return []
    taken = {index for indexes in chosen.values() for index in indexes}
    kinds = roles(record.analog)
    free = {index: role for index, role in enumerate(kinds) if index not in taken}
    said, doubt = [], ""
    for quantity in _KEYS:
        numbers = [n for wanted, n in wanting if wanted == quantity]
        pool = _candidates(record, free, quantity, len(numbers) * settings.phases)
        if quantity == "current" and any(kinds[index] == quantity for index in pool):
            # Beside channels that are called currents, one that is called otherwise is none.
            pool = [i for i in pool if kinds[i] == quantity or record.analog[i].name[:1] in "Ii"]
        for n in numbers:
            indexes, pool = pool[: settings.phases], pool[settings.phases :]
            if len(indexes) < settings.phases:
                raise _too_few(record, settings, quantity, n)
            if _repeats_a_phase([record.analog[index].name for index in indexes]):
                raise InputError(
                    f"{record.name}: {_names(record, indexes)} come in a row, but are not one "
                    f"winding's three phases; {_list_them(quantity, settings)}"
                )
            if "unknown" in [free.pop(index) for index in indexes]:
                doubt = doubt or quantity
            chosen[quantity, n] = indexes
            said.append(f"winding {n} {quantity}s = {_names(record, indexes)}")
        if spare := [index for index in pool if numbers and free[index] == quantity]:
            said.append(f"not used: {_names(record, spare)}")
    rivals = [i for i, role in free.items() if role == "unknown" and record.analog[i].extremes()]
    if doubt and rivals:
        raise InputError(
            f"{record.name}: no unit or name says which of its {len(record.analog)} channels are "
            f"the {doubt}s; {_list_them(doubt, settings)}"
        )
    return said


def _list_them(quantity: str, settings: Settings) -> str:
    return (
        f"list them with {_KEYS[quantity]} = [...] under each winding of {settings.name}, "
        "from the list of `relay87 info`"
    )


def _repeats_a_phase(names: list[str]) -> bool:
    """As in IA1, IA2, IB1. A letter that all three share is a side or a unit, and no phase."""
    letters = [tuple(_PHASE.findall(_plain(name))) for name in names]
    return all(letters) and 1 < len(set(letters)) < len(names)


def _candidates(record: Record, free: dict[int, Role], quantity: str, needed: int) -> list[int]:
    """The surest kind of channel of which there are enough: by unit, by name, or by default."""
    named = [index for index, role in free.items() if role == quantity]
    marked = [index for index in named if record.analog[index].quantity == quantity]
    possible = [index for index, role in free.items() if role in (quantity, "unknown")]
    return next((pool for pool in (marked, named) if len(pool) >= needed), possible)


def _names(record: Record, indexes: list[int]) -> str:
    names = ", ".join(record.analog[index].name for index in indexes[:8])
    return names + "..." * (len(indexes) > 8)


def _too_few(record: Record, settings: Settings, quantity: str, n: int) -> InputError:
    return InputError(
        f"{record.name}: too few {quantity} channels for winding {n} of {settings.name}; "
        f"name them with {_KEYS[quantity]} = [...], from the list of `relay87 info`"
        + ', or write channels = "open" under a winding that carried no current'
        * (quantity == "current")
    )


def _to_secondary(
    channel: Analog,
    quantity: str,
    place: str,
    owner: Winding | EarthFault,
    settings: Settings,
    notes: list[str],
) -> float:
    key = "ct_ratio" if quantity == "current" else "vt_ratio"
    ratio: float | None = getattr(owner, key)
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
            f"{place} comes to a {key} of {ratio:g}, but the record says {channel.ratio:g}; "
            "the setting is used"
        )
    return channel.factor
