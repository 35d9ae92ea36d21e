"""The integers of the papers' methods: harmonic restraint and blocking, dc, and wave shape."""

from relay87.core.units import magnitude, sample
from relay87_host.settings.characteristic import slopes
from relay87_host.settings.fixed import Element
from relay87_host.settings.model import Differential

_DEAD_BAND_PU = 0.03

# The percentages of harmonics 2 to 11 that just restrain, and the weight and allowance of dc.
# The percentages follow the paper's Tables III and IV. The dc terms are fitted so that its
# Figure 5 wave sits on the boundary and the pulses of its Tables I and II just restrain.
_GE_MODELS = {
    "std": ((21.2, 21, 20, 20, 20, 20, 20, 19, 19, 18), 0.4, 0.4),
    "bdd": ((23.5, 23, 22, 22, 21, 21, 21, 21, 21, 20), 0.19, 0.0),
}


def classic_elements(element: Differential) -> list[Element]:
    stages: list[Element] = []
    if element.true_rms and element.unrestrained:
        threshold = round(32 * (64 * element.unrestrained) ** 2)
        stages.append(("elements.true_rms", {"threshold": threshold}))
    if element.dc_blocking or element.wave_shape == "semicycle" or element.ge_model != "off":
        # Only the dc ratio needs noise kept out; elsewhere a dead band would move the pickup.
        dead_band = sample(_DEAD_BAND_PU) if element.dc_blocking else 0
        stages.append(("sums", {"dead_band": dead_band}))
    return stages + _restraining(element) + _blocking(element) + _wave_shape(element)


def _weight(percent: float) -> int:
    """K = 100 / percent, in Q7."""
    return round(12800 / percent)


def _terms(element: Differential, harmonics: tuple[int, ...]) -> list[list[int]]:
    percents = {h: element.percent(h) for h in harmonics}
    return [[h, _weight(percent)] for h, percent in percents.items() if percent]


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
        stages.append(("elements.dc_blocking", {"ratio": round(element.dc_ratio * 4096)}))
    return stages


def _wave_shape(element: Differential) -> list[Element]:
    if element.wave_shape == "off":
        return []
    if element.wave_shape == "semicycle":
        return [("elements.semicycle", {"pickup": magnitude(element.pickup)})]
    module = element.wave_shape.replace("-", "_")
    return [(f"elements.{module}", {"level": sample(element.low_current)})]
