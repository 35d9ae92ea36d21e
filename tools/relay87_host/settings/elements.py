"""Which stages run, in what order, and with what integers."""

from math import inf

from relay87.core.units import cycles, magnitude, sample
from relay87_host.settings.characteristic import drop, slopes
from relay87_host.settings.classic import classic_elements
from relay87_host.settings.fixed import NEVER, Element
from relay87_host.settings.model import Differential, Settings
from relay87_host.settings.voltage import power_elements, volts_per_hertz_elements

_TRACKED_HZ = (44, 66)
_EXTERNAL_HOLD_CYCLES = 30
_NEGATIVE_SEQUENCE_CYCLES = 1.6
_STEEP_PER_UNRESTRAINED = 2.2
_STEEP_PU = 20


def elements(settings: Settings) -> list[Element]:
    """In the order in which they run: each may use what those before it left on the bus."""
    element, power = settings.differential, settings.power.enabled
    stages = _measuring(settings) + classic_elements(element)
    if power and all(name != "sums" for name, _ in stages):
        stages.append(("sums", {"dead_band": 0}))
    negative_sequence = element.negative_sequence if settings.phases == 3 else None
    if element.adaptive or negative_sequence or power or element.open_ct != "off":
        stages.append(("elements.external", {"hold": cycles(_EXTERNAL_HOLD_CYCLES)}))
    if element.open_ct != "off":
        stages.append(("elements.open_ct", {"blocks": int(element.open_ct == "block")}))
    if element.adaptive:
        stages += _evidence(element)
    if element.frequency_tracking or settings.has_voltages:
        stages.append(_frequency(settings))
    if negative_sequence:
        numbers = {
            "pickup": magnitude(negative_sequence),
            "delay": cycles(_NEGATIVE_SEQUENCE_CYCLES),
            "rotation": 1 if settings.rotation == "abc" else -1,
        }
        stages.append(("elements.negative_sequence", numbers))
    if power:
        stages += power_elements(settings)
    if settings.has_voltages:
        stages += volts_per_hertz_elements(settings)
    return [*stages, _verdict(settings)]


def _measuring(settings: Settings) -> list[Element]:
    element = settings.differential
    first, second = slopes(element)
    by_fundamental = None if element.true_rms else element.unrestrained
    return [
        (
            "elements.restraint",
            {"kind": element.restraint, "k": round(element.restraint_factor * 1024)},
        ),
        (
            "elements.percentage",
            {
                "pickup": magnitude(element.pickup),
                "slope1": magnitude(first),
                "slope2": magnitude(second),
                "breakpoint": magnitude(element.breakpoint),
                "drop": magnitude(drop(element)),
                "unrestrained": magnitude(by_fundamental) if by_fundamental else NEVER,
            },
        ),
        ("elements.clipping", {}),
    ]


def _evidence(element: Differential) -> list[Element]:
    used = element.block_on + element.restrain_on
    second, fifth = (element.percent(h) if h in used else None for h in (2, 5))
    weights = {"second": round(6400 / (second or inf)), "fifth": round(6400 / (fifth or inf))}
    steep = element.unrestrained and max(_STEEP_PER_UNRESTRAINED * element.unrestrained, _STEEP_PU)
    onset = {
        # A second harmonic at its threshold is a kink, so the threshold stays as it is set.
        "tolerance": round(16 * min(second or 15, 15) / 15),
        "minimum": magnitude(2 * element.pickup),
        "too_steep": sample(steep) if steep else NEVER,
    }
    return [
        ("elements.waveform", {}),
        ("elements.onset", onset),
        ("elements.saturation", weights),
        ("elements.swing", {}),
    ]


def _frequency(settings: Settings) -> Element:
    signals = [f"winding{n}" for n in range(len(settings.windings))]
    slowest, fastest = _TRACKED_HZ
    return (
        "elements.frequency",
        {
            "signals": signals + ["voltage0"] * settings.has_voltages,
            "shortest": round(65536 * settings.frequency / fastest),
            "longest": round(65536 * settings.frequency / slowest),
        },
    )


def _verdict(settings: Settings) -> Element:
    element = settings.differential
    return (
        "elements.verdict",
        {
            "cross_block": {"common": 1, "two-of-three": 2}.get(element.blocking, 3),
            "confirm": max(cycles(element.delay), 1),
            "enabled": int(element.enabled),
        },
    )
