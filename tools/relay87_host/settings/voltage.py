"""The integers of the elements that use voltages: 87P and volts per hertz."""

import math

from relay87.core.units import CYCLE, cycles, magnitude
from relay87_host.errors import InputError
from relay87_host.settings.fixed import Element
from relay87_host.settings.model import Settings

_PICKUP_PER_NO_LOAD_LOSS = 10
_RATIO_PER_NO_LOAD_RATIO = 3
_LEAST_PICKUP = 0.05
"""Per unit. A large transformer's no-load loss is far below what CTs and VTs can resolve."""
_RATIO_RANGE = (1.0, 4.0)
"""For the default. The q/p of an inrush can fall to little more than the paper's 4."""
_MOST_RESISTANCE = 0.1


def _needed(value: float | None, key: str, settings: Settings) -> float:
    if value is None:
        raise InputError(
            f"{settings.name}: [transformer] {key} is missing, and 87P needs it; "
            "add it from the nameplate or the test report"
        )
    return value


def _rating_kw(settings: Settings) -> float:
    return 1000 * _needed(settings.mva, "mva", settings)


def _no_load_loss(settings: Settings) -> float:
    kw = _needed(settings.transformer.no_load_loss_kw, "no_load_loss_kw", settings)
    return kw / _rating_kw(settings)


def power_pickup(settings: Settings) -> float:
    """Per unit of the rating."""
    if settings.power.pickup_kw is None:
        pickup = max(_PICKUP_PER_NO_LOAD_LOSS * _no_load_loss(settings), _LEAST_PICKUP)
        key = "[transformer] no_load_loss_kw"
    else:
        pickup, key = settings.power.pickup_kw / _rating_kw(settings), "[power] pickup_kw"
    if not 0.002 <= pickup <= 1:
        raise InputError(
            f"{settings.name}: {key} makes the pickup of 87P {pickup:.2%} of the rating; "
            "check its unit, or set [power] pickup_kw to between 0.2% and 100% of the rating"
        )
    return pickup


def reactive_ratio(settings: Settings) -> float:
    if settings.power.reactive_ratio:
        return settings.power.reactive_ratio
    active = _no_load_loss(settings)
    apparent = _needed(settings.transformer.no_load_current, "no_load_current", settings) / 100
    if apparent < active:
        raise InputError(
            f"{settings.name}: [transformer] no_load_current is too small to carry "
            "no_load_loss_kw; give the first in percent and the second in kW"
        )
    ratio = _RATIO_PER_NO_LOAD_RATIO * math.sqrt(apparent**2 - active**2) / active
    return min(max(ratio, _RATIO_RANGE[0]), _RATIO_RANGE[1])


def leakage(settings: Settings) -> list[tuple[float, float]]:
    """Each winding's resistance and reactance, per unit."""
    legs = []
    for n, winding in enumerate(settings.windings, 1):
        loss_kw, percent = winding.load_loss_kw, winding.impedance
        if None in (loss_kw, percent) and len(settings.windings) > 2:
            raise InputError(
                f"{settings.name}: winding {n}: with three windings 87P needs each one's own "
                "load_loss_kw and impedance; add them, as the legs of the star equivalent"
            )
        if loss_kw is None:
            loss_kw = _needed(settings.transformer.load_loss_kw, "load_loss_kw", settings) / 2
        if percent is None:
            percent = _needed(settings.transformer.impedance, "impedance", settings) / 2
        resistance, impedance = loss_kw / _rating_kw(settings), percent / 100
        whole = winding.impedance is None
        if resistance > _MOST_RESISTANCE or (whole and resistance > impedance):
            raise InputError(
                f"{settings.name}: load_loss_kw gives winding {n} a resistance of "
                f"{resistance:.1%}, more than the impedance allows; give it in kW, at the rating"
            )
        reactance = math.sqrt(max(impedance**2 - resistance**2, 0))
        legs.append((resistance, math.copysign(reactance, impedance)))
    return legs


def power_elements(settings: Settings) -> list[Element]:
    if settings.phases != 3 or any(w.zero_sequence == "keep" for w in settings.windings):
        raise InputError(
            f"{settings.name}: 87P needs three phases with their zero sequence removed; "
            "choose another scheme, and leave [power] out"
        )
    two_steps = 2 * math.sin(2 * math.pi / CYCLE)
    park = {
        "windings": [[round(r * 16384), round(x / two_steps * 4096)] for r, x in leakage(settings)],
        "slope": round(settings.power.slope / 100 * 512),
        "rotation": 1 if settings.rotation == "abc" else -1,
    }
    power = {
        "pickup": magnitude(power_pickup(settings)),
        "ratio": round(reactive_ratio(settings) * 8),
        "delay": cycles(settings.power.delay),
    }
    return [("elements.park", park), ("elements.power", power)]


def volts_per_hertz_elements(settings: Settings) -> list[Element]:
    element, rate = settings.volts_per_hertz, CYCLE * settings.frequency
    levels = [
        [flag, magnitude(percent / 100), round(delay_s * rate)]
        for flag, percent, delay_s in (
            ("24A", element.alarm, element.alarm_delay),
            ("24T", element.trip, element.trip_delay),
        )
        if percent
    ]
    return [("elements.volts_per_hertz", {"levels": levels})] if levels else []
