"""[[earth_fault]] and [[overcurrent]]: what they must agree with, and their stages in the core."""

import math
import re
from dataclasses import replace
from typing import Any

from relay87.core.units import magnitude
from relay87_host.errors import InputError
from relay87_host.settings.curves import CURVES, curve_table
from relay87_host.settings.fixed import NEVER, Element
from relay87_host.settings.model import EarthFault, Overcurrent, Settings, Winding


def numbered(index: int) -> str:
    """What follows 87N, 50 or 51 in the name of a table's flag."""
    return f".{index + 1}" if index else ""


def table_of(flag: str, settings: Settings) -> EarthFault | Overcurrent | None:
    element, _, number = flag.partition(".")
    if element not in ("87N", "50", "51"):
        return None
    return (settings.earth_faults if element == "87N" else settings.overcurrents)[
        int(number or 1) - 1
    ]


def checked_earth_fault(zone: EarthFault, settings: Settings, place: str) -> EarthFault:
    """With its TAP, and its CT's ratio where that is known: primary amps need it."""
    winding = _winding(zone.winding, settings, place)
    _needs_residual(winding, place)
    if any(other.winding == zone.winding for other in settings.earth_faults):
        raise InputError(f"{place}winding {zone.winding} has one already; remove one of them")
    kinds = ["", *re.findall(r"([a-z])n?\d", re.sub(r"\W", "", settings.vector_group.lower()))]
    if "a" in kinds and zone.winding in (1, kinds.index("a") + 1):
        raise InputError(f"{place}an autotransformer's neutral serves two windings; remove it")
    if zone.tap:
        if zone.ct_ratio or not winding.ct_ratio:
            return zone
        return replace(zone, ct_ratio=winding.tap * winding.ct_ratio / zone.tap)
    if not zone.ct_ratio:
        raise InputError(f"{place}the neutral CT is unknown; add its ct_ratio, or give tap")
    if winding.ct_ratio:
        amps = winding.tap * winding.ct_ratio
    elif settings.mva and winding.kv:
        amps = 1000 * settings.mva / winding.kv / math.sqrt(settings.phases)
    else:
        raise InputError(f"{place}ct_ratio needs the winding's ct_ratio too; add that, or give tap")
    return replace(zone, tap=amps / zone.ct_ratio)


def unearthed_zones(settings: Settings) -> list[str]:
    """Notes. On the wrong winding, 87N trips for an earth fault outside the zone."""
    return [
        f"winding {zone.winding} of {settings.vector_group} has no neutral, so its 87N needs an "
        "earthing transformer inside the zone; if there is none, name the earthed winding"
        for zone in settings.earth_faults
        if settings.phases == 3 and not settings.windings[zone.winding - 1].grounded
    ]


def check_overcurrent(stage: Overcurrent, settings: Settings, place: str) -> None:
    winding = _winding(stage.winding, settings, place)
    if not stage.pickup:
        raise InputError(f"{place}pickup is missing; add it, in per unit of TAP")
    if stage.instantaneous is not None and stage.instantaneous < stage.pickup:
        raise InputError(f"{place}instantaneous is below pickup; raise it")
    if stage.measure == "residual":
        if settings.phases == 1:
            raise InputError(f'{place}measure = "residual" needs three phases; use "phase"')
        _needs_residual(winding, place)
    if stage.measure == "neutral" and not channels_of(stage, settings):
        raise InputError(
            f'{place}measure = "neutral" needs a neutral CT; '
            f"add an [[earth_fault]] for winding {stage.winding}"
        )


def _winding(number: int, settings: Settings, place: str) -> Winding:
    if not 1 <= number <= len(settings.windings):
        raise InputError(f"{place}say which winding, from winding = 1 to {len(settings.windings)}")
    return settings.windings[number - 1]


def _needs_residual(winding: Winding, place: str) -> None:
    if winding.ct_connection != "wye":
        raise InputError(f"{place}CTs in delta give no residual current; connect them in wye")


def channels_of(stage: Overcurrent, settings: Settings) -> list[int]:
    """The inputs that it measures, or that add up to its residual."""
    if stage.measure == "neutral":
        zones = enumerate(settings.earth_faults, settings.first_neutral)
        return [channel for channel, zone in zones if zone.winding == stage.winding]
    return [(stage.winding - 1) * settings.phases + phase for phase in range(settings.phases)]


def backup_elements(settings: Settings) -> list[Element]:
    zones = [
        {
            "number": numbered(index),
            "first": (zone.winding - 1) * settings.phases,
            "neutral": settings.first_neutral + index,
            "polarity": 1 if settings.windings[zone.winding - 1].polarity == "in" else -1,
            "pickup": magnitude(zone.pickup),
        }
        for index, zone in enumerate(settings.earth_faults)
    ]
    stages = [_stage(index, stage, settings) for index, stage in enumerate(settings.overcurrents)]
    elements: list[Element] = [("elements.backup.earth_fault", {"zones": zones})] if zones else []
    return elements + [("elements.backup.overcurrent", {"stages": stages})] * bool(stages)


def _stage(index: int, stage: Overcurrent, settings: Settings) -> dict[str, Any]:
    return {
        "number": numbered(index),
        "winding": f"winding{stage.winding - 1}",
        "channels": [] if stage.measure == "residual" else channels_of(stage, settings),
        "pickup": magnitude(stage.pickup),
        "instantaneous": magnitude(stage.instantaneous) if stage.instantaneous else NEVER,
        "second": round((stage.second or 0) * 10.24),
        **curve_table(CURVES[stage.curve], stage.time_dial, settings.frequency),
    }
