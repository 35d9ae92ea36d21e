"""The ranges of the cases for restricted earth fault and overcurrent, one function a kind."""

from relay87_host.simulator import draws
from relay87_host.simulator.draws import Dice, Values, adverse, closing, plant
from relay87_host.simulator.field_draws import weak
from relay87_host.simulator.study import FAULTS


def _earthed(dice: Dice, values: Values, side: str) -> Values:
    """Supply the transformer so that an earthed winding, with a neutral CT, is on ``side``."""
    group = dice.settle(values)["vector_group"].upper()
    winding = dice.choice([n for n, has in ((1, group[:2]), (2, group[2:])) if "N" in has] or [1])
    supply = winding if side == "supply" else 3 - winding
    return values | {"neutral_ct": True, "earthed_winding": winding, "supply_winding": supply}


def _weak_either(dice: Dice, side: str, low: float, high: float) -> Values:
    """The phase CTs, the neutral CT, or all of them."""
    values = weak(dice, side, low, high) | {"neutral_ct_limit": dice.log_span(low / 2, high)}
    return values | dice.choice(({"ct_limit": None}, {"neutral_ct_limit": None}, {}))


def neutral_inrush(dice: Dice) -> Values:
    side = "supply" if dice.chance(0.85) else "load"
    values = _earthed(dice, draws.inrush(dice) | adverse(dice, 0.3, 60), side)
    scatter = {"scatter_b": dice.span(0, 216), "scatter_c": dice.span(0, 216)}
    values |= scatter if dice.chance(0.3) else {}
    return values | _weak_either(dice, side, 10, 25) | {"cycles": 25}


def _external(dice: Dice, faults: list[str]) -> Values:
    dice.keep("current", dice.span(2, 20))
    values = draws.external_fault(dice)
    side = values["fault_side"]
    values = _earthed(dice, values, side) | _weak_either(dice, side, 20, 60)
    return values | {"fault": dice.choice(faults), "duration": dice.span(3, 10), "cycles": 6}


def neutral_phase_fault(dice: Dice) -> Values:
    return _external(dice, [fault for fault in FAULTS if not fault.endswith("g")])


def neutral_ground_fault(dice: Dice) -> Values:
    values = _external(dice, [fault for fault in FAULTS if fault.endswith("g")])
    if values["fault_side"] == "load" and dice.chance(0.3):
        resistor = {"earthing": dice.log_span(0.2, 2), "current": None, "second_source": None}
        return values | resistor
    return values


def _winding_fault(dice: Dice, side: str) -> Values:
    return _earthed(dice, plant(dice), side) | {
        "position": dice.span(0.02, 1),
        "fault_resistance": dice.log_span(0.2, 5),
        "load_breaker": "open" if dice.chance(0.3) else "closed",
    }


def solid_earth_fault(dice: Dice) -> Values:
    return _winding_fault(dice, "load" if dice.chance(0.7) else "supply")


def resistance_earth_fault(dice: Dice) -> Values:
    return _winding_fault(dice, "load") | {"earthing": 1.0}


def energize_onto_earth_fault(dice: Dice) -> Values:
    values = solid_earth_fault(dice) | closing(dice)
    del values["load_breaker"]
    return values


def changing_overcurrent(dice: Dice) -> Values:
    sizes = {name: dice.keep(name, dice.log_span(2, 12)) for name in ("current", "later_current")}
    values = plant(dice, min(90 / max(sizes.values()), 30)) | sizes
    fault = {"fault": draws.fault_type(dice), "fault_x_over_r": values["x_over_r"]}
    return values | fault | {"duration": dice.span(5, 30), "cycles": 60}
