"""The current elements' integers: which stages run, in what order, with what numbers."""

from typing import Any

from relay87_host.settings.model import Differential, Settings

Element = tuple[str, dict[str, Any]]

NEVER = (1 << 30) - 1
_DEAD_BAND_PU = 0.03

# The percentages of harmonics 2 to 11 that just restrain, and the weight and allowance of dc.
# The percentages follow the paper's Tables III and IV. The dc terms are fitted so that its
# Figure 5 wave sits on the boundary and the pulses of its Tables I and II restrain.
_GE_MODELS = {
    "std": ((21.2, 21, 20, 20, 20, 20, 20, 19, 19, 18), 0.42, 0.42),
    "bdd": ((23.5, 23, 22, 22, 21, 21, 21, 21, 21, 20), 0.22, 0.0),
}


def magnitude(per_unit: float) -> int:
    return round(per_unit * 4096)


def sample(per_unit: float) -> int:
    return round(per_unit * 1024)


def _weight(percent: float) -> int:
    """K = 100 / percent, in Q7."""
    return round(12800 / percent)


def _terms(element: Differential, harmonics: tuple[int, ...]) -> list[list[int]]:
    percents = {h: element.percent(h) for h in harmonics}
    return [[h, _weight(percent)] for h, percent in percents.items() if percent]


def slopes(element: Differential) -> tuple[float, float]:
    """As fractions of the restraint current."""
    first, second = element.slope1 / 100, element.slope2 / 100
    if element.ge_model != "off":
        # GE states a slope against the smaller current, not against the mean of the two.
        first = second = min(first / (2 + first) / element.restraint_factor, 1.2)
    return first, first if element.slope_shape == "single" else second


def characteristic(element: Differential, restraint: float) -> float:
    """The operate current, per unit, above which a phase picks up."""
    first, second = slopes(element)
    if restraint > element.breakpoint:
        return max(element.pickup, second * restraint - _drop(element))
    return max(element.pickup, first * restraint)


def _drop(element: Differential) -> float:
    first, second = slopes(element)
    return (second - first) * element.breakpoint if element.slope_shape == "continuous" else 0


def measuring_elements(settings: Settings) -> list[Element]:
    element = settings.differential
    first, second = slopes(element)
    by_fundamental = None if element.true_rms else element.unrestrained
    stages: list[Element] = [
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
                "drop": magnitude(_drop(element)),
                "unrestrained": magnitude(by_fundamental) if by_fundamental else NEVER,
            },
        ),
        ("elements.clipping", {}),
    ]
    if element.true_rms and element.unrestrained:
        threshold = round(32 * (64 * element.unrestrained) ** 2)
        stages.append(("elements.true_rms", {"threshold": threshold}))
    if element.dc_blocking or element.wave_shape == "semicycle" or element.ge_model != "off":
        stages.append(("sums", {"dead_band": sample(_DEAD_BAND_PU)}))
    return stages + _restraining(element) + _blocking(element) + _wave_shape(element)


def _restraining(element: Differential) -> list[Element]:
    if element.ge_model != "off":
        percents, dc, allowance = _GE_MODELS[element.ge_model]
        # The factory sets the harmonic restraint with the through restraint in circuit.
        share = max(1 - slopes(element)[0] * element.restraint_factor, 0.1)
        terms = [[h, _weight(percents[h - 2] / share)] for h in element.restrain_on]
        numbers = {"terms": terms, "dc": round(dc * 256), "dc_allowance": round(allowance * 256)}
        return [("elements.rectifier_restraint", numbers)]
    terms = _terms(element, element.restrain_on)
    if not terms:
        return []
    return [
        ("elements.harmonic_restraint", {"terms": terms, "common": int(element.common_restraint)})
    ]


def _blocking(element: Differential) -> list[Element]:
    terms = _terms(element, element.block_on)
    stages: list[Element] = []
    if terms and element.blocking.startswith("composite-"):
        kind = element.blocking.removeprefix("composite-")
        stages.append(("elements.composite_blocking", {"terms": terms, "kind": kind}))
    elif terms and element.blocking == "sharp-glassburn":
        terms = [[h, k if h == 2 else -_weight(100)] for h, k in terms]
        stages.append(("elements.composite_blocking", {"terms": terms, "kind": "own"}))
    elif terms:
        per_winding = element.blocking == "per-winding"
        floor = magnitude(element.pickup / (3 if per_winding else 1)) - 1
        numbers = {"terms": terms, "per_winding": int(per_winding), "floor": floor}
        stages.append(("elements.harmonic_blocking", numbers))
    if element.dc_blocking:
        stages.append(("elements.dc_blocking", {"ratio": round(element.dc_ratio * 512)}))
    return stages


def _wave_shape(element: Differential) -> list[Element]:
    if element.wave_shape == "off":
        return []
    if element.wave_shape == "semicycle":
        return [("elements.semicycle", {"pickup": magnitude(element.pickup)})]
    module = element.wave_shape.replace("-", "_")
    return [(f"elements.{module}", {"level": sample(element.low_current)})]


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
