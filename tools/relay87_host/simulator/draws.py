"""The ranges from which random cases are drawn, one function a kind."""

import math
import random
from typing import Any

from relay87_host.simulator.nameplate import ratings
from relay87_host.simulator.study import ALTERNATIVES, SIDES, Study

Values = dict[str, Any]

_GROUPS = ("YNd1", "YNd11", "Dyn1", "Dyn5", "Dyn11", "YNyn0")
_NAMEPLATES = ((10, 66, 11), (16, 110, 20), (25, 115, 13.8), (63, 132, 33), (180, 230, 138))
_FAULT_FAMILIES = (("ag", "bg", "cg"), ("ab", "bc", "ca"), ("abg", "bcg", "cag"), ("abc",))
_AT_EACH_END = 0.1


class Dice(random.Random):
    """Draws that land exactly on each end of their range one time in ten."""

    def __new__(cls, seed: str, fixed: Values) -> "Dice":
        return super().__new__(cls)

    def __init__(self, seed: str, fixed: Values) -> None:
        super().__init__(seed)
        self.fixed = fixed
        self._kept: Values = {}

    def span(self, low: float, high: float) -> float:
        place = (self.random() - _AT_EACH_END) / (1 - 2 * _AT_EACH_END)
        return min(max(low + (high - low) * place, low), high)

    def log_span(self, low: float, high: float) -> float:
        value = math.exp(self.span(math.log(low), math.log(high)))
        return min(max(round(value, 9), low), high)

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def keep(self, name: str, value: float) -> float:
        """The first value drawn, so that redrawing a circuit too weak for it does not lose it."""
        return float(self.fixed.get(name) or self._kept.setdefault(name, value))

    def settle(self, values: Values) -> Values:
        """The drawn values under the fixed ones."""
        if self.fixed["phases"] == 1:
            values = {
                k: v for k, v in values.items() if k not in ("fault", "internal_fault", "phase")
            }
        for names in ALTERNATIVES:
            if any(self.fixed.get(name) is not None for name in names):
                values = {k: v for k, v in values.items() if k not in names}
        return values | self.fixed


def plant(dice: Dice, most_impedance: float = 30.0) -> Values:
    """A transformer in service. It and its source add up to ``most_impedance`` percent at most."""
    mva, kv1, kv2 = dice.choice(_NAMEPLATES)
    impedance = dice.span(min(6.0, 0.75 * most_impedance), min(14.0, 0.85 * most_impedance))
    spare = most_impedance - impedance
    x_over_r = dice.span(5, 30)
    mismatch, ct_error = dice.span(-10, 10), dice.uniform(-1, 1)
    return {
        "frequency": dice.choice((50, 60)),
        "before": dice.span(2, 4),
        "cycles": 10,
        "noise": dice.span(0, 0.2),
        "vector_group": dice.choice(_GROUPS),
        "mva": mva,
        "kv1": kv1,
        "kv2": kv2,
        "impedance": impedance,
        "load_loss": impedance / math.hypot(1, max(x_over_r, 15)),
        "no_load_current": dice.span(0.2, 1),
        "knee": dice.span(1.1, 1.3),
        "knee_width": dice.span(0.04, 0.1),
        "saturated_reactance": dice.span(8, 30),
        # The tap changer and the CTs together make the mismatch.
        "tap_error": ((1 + mismatch / 100) * (1 + ct_error / 100) - 1) * 100,
        "ct_error": ct_error,
        "supply_winding": dice.choice((1, 1, 2)),
        "voltage": dice.span(0.95, 1.05),
        "source_impedance": dice.log_span(min(1.0, spare), min(15.0, spare)),
        "x_over_r": x_over_r,
        "load": dice.span(0, 1),
        "power_factor": dice.span(0.7, 1),
        "angle": dice.uniform(0, 360),
        "phase": dice.choice("abc"),
    }


def _second_source(dice: Dice) -> Values:
    return {"second_source": dice.log_span(5, 50) if dice.chance(0.3) else None}


def _saturating(dice: Dice, side: str, soonest: float = 0.25, latest: float = 3.0) -> Values:
    return {
        "ct_side": side,
        "ct_saturation": dice.log_span(soonest, latest),
        "ct_remanence": dice.span(0, 50),
        "ct_power_factor": 1.0 if dice.chance(0.5) else dice.span(0.5, 1),
    }


def closing(dice: Dice) -> Values:
    scatter = 90 if dice.chance(0.3) else 0
    return {
        "residual": dice.span(-0.85, 0.85),
        "residual_split": dice.span(0, 1),
        "scatter_b": dice.uniform(0, scatter),
        "scatter_c": dice.uniform(0, scatter),
        "load": dice.span(0, 1) if dice.chance(0.25) else 0.0,
    }


def adverse(dice: Dice, least_residual: float, degrees: float) -> Values:
    """Close within ``degrees`` of the voltage zero that adds to the residual flux."""
    sign = dice.choice((1, -1))
    angle = (0 if sign > 0 else 180) + dice.uniform(-degrees, degrees)
    return {"residual": sign * dice.span(least_residual, 0.85), "angle": angle}


def _low_knee(dice: Dice) -> Values:
    """For events that move the flux too little to saturate a generous core."""
    return {"knee": dice.span(1.1, 1.2)}


def fault_type(dice: Dice) -> str:
    return dice.choice(dice.choices(_FAULT_FAMILIES, weights=(4, 3, 1, 2))[0])


def inrush(dice: Dice) -> Values:
    return plant(dice) | closing(dice)


def low_harmonic_inrush(dice: Dice) -> Values:
    core = {"knee": dice.span(1.1, 1.15), "voltage": dice.span(1, 1.05)}
    return inrush(dice) | adverse(dice, 0.7, 30) | core


def reduced_voltage_inrush(dice: Dice) -> Values:
    all_phases = dice.fixed["phases"] == 1 or dice.chance(0.4)
    voltage = dice.span(0.7, 0.9) if all_phases else dice.span(0.95, 1.05)
    low = {"voltage": voltage, "weak_phase": 1.0 if all_phases else dice.span(0, 0.8)}
    return inrush(dice) | adverse(dice, 0.4, 60) | low


def inrush_ct_saturation(dice: Dice) -> Values:
    return inrush(dice) | adverse(dice, 0.3, 60) | _saturating(dice, "supply", 0.5, 5)


def recovery_from_dip(dice: Dice) -> Values:
    dip = {"fault": fault_type(dice), "dip": dice.span(0, 0.5), "duration": dice.span(2, 6)}
    return plant(dice) | dip | _low_knee(dice) | {"x_over_r": dice.log_span(3, 30), "cycles": 8}


def recovery_from_load_side(dice: Dice) -> Values:
    """A close fault behind a weak, lossy source: that is what leaves the flux furthest off."""
    source = {"source_impedance": dice.span(8, 25), "x_over_r": dice.span(3, 10)}
    fault = {"fault": fault_type(dice), "current": None, "duration": dice.span(2, 6)}
    return plant(dice) | source | fault | _low_knee(dice) | {"cycles": 8}


def sympathetic_inrush(dice: Dice) -> Values:
    source = {"source_impedance": dice.span(6, 20), "x_over_r": dice.span(2, 10)}
    running = {"load": dice.span(0, 1), "cycles": 25}
    return inrush(dice) | adverse(dice, 0.4, 40) | source | running


def overexcitation(dice: Dice) -> Values:
    rise = {"excitation": dice.span(1.15, 1.3), "rise": dice.span(0, 4)}
    values = plant(dice) | _low_knee(dice) | rise
    if dice.chance(0.5):  # The usual cause is the loss of the load.
        values["load"] = 0.0
    if dice.chance(0.3):
        speed = dice.span(0.95, 1)
        nominal = dice.settle(values)["frequency"]
        values |= {"system_frequency": nominal * speed, "voltage": values["voltage"] * speed}
    return values


def external_fault(dice: Dice) -> Values:
    current = dice.keep("current", dice.span(2, 12))
    values = plant(dice, min(100 / current, 30)) | _second_source(dice)
    values |= {"fault": fault_type(dice), "fault_x_over_r": values["x_over_r"]}
    if dice.keep("place", dice.random()) > 0.15 or "current" in dice.fixed:
        return values | {"fault_side": "load", "current": current}
    # Fed backwards by the second source, and in zero sequence by an earthed winding.
    backfeed = {"fault_side": "supply", "current": None, "second_source": dice.log_span(8, 30)}
    return values | backfeed


def external_fault_ct_saturation(dice: Dice) -> Values:
    return external_fault(dice) | _saturating(dice, dice.choice(SIDES))


def _external_fault_either_way(dice: Dice) -> Values:
    return external_fault_ct_saturation(dice) if dice.chance(0.5) else external_fault(dice)


def external_fault_clearing(dice: Dice) -> Values:
    return _external_fault_either_way(dice) | {"duration": dice.span(2, 6), "cycles": 8}


def load_step(dice: Dice) -> Values:
    light, heavy = dice.span(0, 0.4), dice.span(0.6, 1)
    old, new = (light, heavy) if dice.chance(0.5) else (heavy, light)
    return plant(dice) | {"load": old, "new_load": new}


def breaker_opening(dice: Dice) -> Values:
    return plant(dice) | _second_source(dice) | {"side": dice.choice(SIDES)}


def _internal(dice: Dice) -> Values:
    current = dice.keep("current", dice.log_span(2, 20))
    side = dice.choice(SIDES) if current <= 12 else "supply"
    values = plant(dice, min(85 / current, 30) if side == "load" else 30)
    return values | {
        "source_impedance": min(values["source_impedance"], 80 / current),
        "fault": fault_type(dice),
        "fault_side": side,
        "current": current,
        "fault_x_over_r": arc_or_winding(dice),
    }


def arc_or_winding(dice: Dice) -> float:
    """An arc limits a fault by resistance; a part of the winding limits it by reactance."""
    return 0.0 if dice.chance(0.3) else dice.span(3, 30)


def internal_fault(dice: Dice) -> Values:
    return _internal(dice) | _second_source(dice)


def internal_fault_ct_saturation(dice: Dice) -> Values:
    return internal_fault(dice) | _saturating(dice, dice.choice(("supply", "both")), latest=2)


def energize_onto_fault(dice: Dice) -> Values:
    return _internal(dice) | closing(dice)


def evolving_fault(dice: Dice) -> Values:
    values = _external_fault_either_way(dice)
    return values | {
        "delay": dice.span(1.5, 5),
        "internal_fault": values["fault"] if dice.chance(0.5) else fault_type(dice),
        "internal_side": dice.choice(SIDES),
        "internal_current": dice.keep("internal_current", dice.log_span(2, 20)),
        "internal_x_over_r": arc_or_winding(dice),
        "cycles": 8,
    }


def turn_fault(dice: Dice) -> Values:
    values = plant(dice) | _second_source(dice) | {"turn_winding": dice.choice((1, 2))}
    study = Study(**dice.settle(values))
    turns = ratings(study)[study.turn_winding - 1].turns
    return values | {
        "load": dice.span(0.2, 1),
        "shorted_turns": max(round(turns * dice.log_span(0.01, 0.1)), 1),
        "turn_current": dice.keep("turn_current", dice.span(0.25, 0.5)),
    }
