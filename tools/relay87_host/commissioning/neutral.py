"""A neutral CT can be checked only while earth current flows: it must cancel the residual."""

from collections.abc import Sequence

from relay87_host.commissioning.measure import Reading
from relay87_host.commissioning.mistakes import Mistake

_LEAST_PU = 0.03
_OF_LOAD = 0.1
"""The phase CTs' errors make a false residual of up to half of this."""
_OVER_ERROR = 15
_TOLERANCE = 0.25
"""Of the two currents together."""


def check_neutrals(judged: Reading, others: Sequence[Reading]) -> tuple[list[Mistake], list[str]]:
    """Mistakes and cautions, from the load that was judged or else the first earth current."""
    mistakes, cautions = [], []
    for index, zone in enumerate(judged.settings.earth_faults):
        ct = f"the neutral CT of winding {zone.winding}"
        flowing = (r for r in (judged, *others) if max(map(abs, _pair(r, index))) >= _least(r))
        reading = next(flowing, None)
        if reading is None:
            cautions.append(
                f"too little earth current flows to check {ct}, and if it is reversed 87N will "
                f"trip on a fault outside; put {_least(judged):.2f} pu more on one phase, to "
                "neutral, and try again"
            )
            continue
        neutral, residual = _pair(reading, index)
        allowed = _TOLERANCE * (abs(neutral) + abs(residual))
        if abs(neutral + residual) <= allowed:
            continue
        if abs(neutral - residual) <= allowed:
            kind, problem = "reversed-neutral", f"{ct} is reversed"
            mend = "swap its two wires"
        else:
            kind, mend = "neutral", "check its wiring, and its ct_ratio or tap"
            problem = (
                f"{ct} reads {abs(neutral):.2f} pu, which does not cancel "
                f"the phases' sum of {abs(residual):.2f} pu"
            )
        is_load = reading is judged and reading.steady
        if not is_load:
            problem += f", unless the current at {reading.start_s:.2f} s is a fault in the zone"
        if is_load or kind == "reversed-neutral":
            mistakes.append(Mistake(kind, zone.winding, "N", problem, mend))
        else:
            cautions.append(f"{problem}; {mend}")
    return mistakes, cautions


def _pair(reading: Reading, index: int) -> tuple[complex, complex]:
    """The neutral current and the residual, both into the winding."""
    n = reading.settings.earth_faults[index].winding - 1
    sign = 1 if reading.settings.windings[n].polarity == "in" else -1
    return reading.neutral_currents[index], sign * sum(reading.currents[n])


def _least(reading: Reading) -> float:
    return max(_LEAST_PU, _OF_LOAD * reading.load, _OVER_ERROR * reading.error)
