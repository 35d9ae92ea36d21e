"""The percentage characteristic in floating point, for the compiler and for pictures."""

from relay87_host.settings.model import Differential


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
        return max(element.pickup, second * restraint - drop(element))
    return max(element.pickup, first * restraint)


def drop(element: Differential) -> float:
    first, second = slopes(element)
    return (second - first) * element.breakpoint if element.slope_shape == "continuous" else 0
