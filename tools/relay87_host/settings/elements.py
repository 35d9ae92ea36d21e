"""Which stages run, in what order, and with what integers."""

from relay87_host.settings.characteristic import drop, slopes
from relay87_host.settings.classic import classic_elements
from relay87_host.settings.fixed import NEVER, Element, magnitude
from relay87_host.settings.model import Settings


def measuring_elements(settings: Settings) -> list[Element]:
    element = settings.differential
    first, second = slopes(element)
    by_fundamental = None if element.true_rms else element.unrestrained
    return [
        (
            "elements.restraint",
            {"kind": element.restraint, "k": round(element.restraint_factor * 256)},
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
        *classic_elements(element),
    ]


def verdict(settings: Settings) -> Element:
    element = settings.differential
    return (
        "elements.verdict",
        {
            "cross_block": {"common": 1, "two-of-three": 2}.get(element.blocking, 3),
            "confirm": max(round(element.delay * 32), 1),
            "enabled": int(element.enabled),
        },
    )
