"""The ranges of the events that a relay meets in the field, one function a kind."""

from relay87_host.simulator import draws
from relay87_host.simulator.draws import Dice, Values, adverse, closing, fault_type, plant
from relay87_host.simulator.study import FAULTS, SIDES

_UNBALANCED = FAULTS[:-1]


def weak(dice: Dice, side: str, low: float, high: float) -> Values:
    """CTs by their limit, with knees from soft to sharp."""
    return {
        "ct_side": side,
        "ct_limit": dice.span(low, high),
        "ct_exponent": dice.choice((7, 11, 15, 21, 31)),
        "ct_remanence": dice.span(0, 60) * dice.choice((1, 1, -1)),
        "ct_power_factor": dice.choice((1.0, 1.0, 0.9, 0.7)),
    }


def _inrush(dice: Dice) -> Values:
    """Half close near the worst instant; a small inrush hides least of what comes with it."""
    return draws.inrush(dice) | (adverse(dice, 0.3, 60) if dice.chance(0.5) else {})


def _off_frequency(dice: Dice, values: Values) -> Values:
    return values | {"system_frequency": dice.settle(values)["frequency"] * dice.span(0.94, 1.06)}


def cable_inrush(dice: Dice) -> Values:
    return _inrush(dice) | {
        "ringing": dice.span(0.5, 2),
        "ringing_order": dice.span(4, 12),
        "ringing_cycles": dice.span(0.3, 1.6),
        "charging": dice.span(0, 0.08),
    }


def tapped_load_inrush(dice: Dice) -> Values:
    return _inrush(dice) | {"tapped_load": dice.span(0.03, 0.25), "load": 0.0}


def scattered_inrush(dice: Dice) -> Values:
    return _inrush(dice) | {"scatter_b": dice.span(0, 216), "scatter_c": dice.span(0, 216)}


def loaded_inrush(dice: Dice) -> Values:
    return _inrush(dice) | {"load": dice.span(0.3, 1.2)}


def off_frequency_inrush(dice: Dice) -> Values:
    return _off_frequency(dice, _inrush(dice) | {"load": dice.choice((0.0, dice.span(0, 1)))})


def weak_ct_inrush(dice: Dice) -> Values:
    values = draws.inrush(dice) | adverse(dice, 0.3, 60)
    return values | weak(dice, "supply", 10, 25) | {"cycles": 45}


def _bench(dice: Dice) -> Values:
    """Up to half of its no-load current comes from the bend of the curve, with its harmonics."""
    values = plant(dice)
    total, bent = dice.span(3, 15), dice.span(0, 0.5)
    knee, reactance = dice.span(1.2, 1.4), dice.log_span(10, 30)
    onset = values["voltage"] - 2 * bent * total / 100 * reactance / 8
    impedance = dice.span(3, 8)
    return values | {
        "mva": dice.choice((0.001, 0.003)),
        "kv1": 0.4,
        "kv2": 0.23,
        "impedance": impedance,
        "load_loss": impedance * dice.span(0.4, 0.9),
        "no_load_current": total * (1 - bent),
        "no_load_loss": total * (1 - bent) * dice.span(0.15, 0.3),
        "middle_limb": dice.span(0.5, 1),
        "knee": knee,
        "knee_width": min(knee - onset, 0.5),
        "saturated_reactance": reactance,
        "source_impedance": dice.log_span(0.3, 3),
        "x_over_r": dice.span(0.3, 2),
    }


def bench_inrush(dice: Dice) -> Values:
    return _bench(dice) | closing(dice) | (adverse(dice, 0.3, 60) if dice.chance(0.5) else {})


def bench_load_step(dice: Dice) -> Values:
    return draws.load_step(dice) | _bench(dice) | {"load": dice.choice((0.0, 1.0))}


def _gentle(dice: Dice) -> Values:
    """A through current whose dc lasts, and one side's weak CTs."""
    values = plant(dice) | weak(dice, dice.choice(SIDES), 10, 25)
    x_over_r = dice.span(30, 100)
    lasting = {"x_over_r": x_over_r, "load_loss": values["impedance"] / x_over_r}
    return values | lasting | {"load": dice.span(0, 0.4), "cycles": 25}


def motor_start(dice: Dice) -> Values:
    values = _gentle(dice)
    current = dice.keep("current", dice.span(0.5, 2))
    return values | {"current": current, "fault_x_over_r": values["x_over_r"]}


def remote_fault(dice: Dice) -> Values:
    return motor_start(dice) | {"fault": dice.choice(_UNBALANCED)}


def through_inrush(dice: Dice) -> Values:
    twin = {"twin_size": dice.log_span(0.4, 2)}
    return closing(dice) | _gentle(dice) | adverse(dice, 0.3, 60) | twin


def heavy_external_fault(dice: Dice) -> Values:
    current = dice.keep("current", dice.span(8, 20))
    values = plant(dice, 98 / current) | weak(dice, dice.choice(SIDES), 20, 60)
    return values | {
        "ct_other_limit": dice.span(20, 60),
        "fault": fault_type(dice),
        "current": current,
        "fault_x_over_r": values["x_over_r"],
    }


def reclose_onto_fault(dice: Dice) -> Values:
    """The CTs keep their flux through the dead time, so a longer one would add nothing."""
    times = {"duration": dice.span(3, 6), "dead_time": dice.span(4, 10), "cycles": 8}
    return heavy_external_fault(dice) | times


def off_frequency_external_fault(dice: Dice) -> Values:
    return _off_frequency(dice, draws.external_fault(dice) | weak(dice, "load", 20, 60))


def energize_onto_external_fault(dice: Dice) -> Values:
    current = dice.keep("current", dice.span(2, 10))
    values = plant(dice, min(90 / current, 30)) | closing(dice)
    fault = {"fault": fault_type(dice), "current": current, "fault_x_over_r": values["x_over_r"]}
    return values | fault | weak(dice, dice.choice(SIDES), 20, 60)


def unbalanced_dip(dice: Dice) -> Values:
    dip = {"fault": dice.choice(_UNBALANCED), "dip": dice.span(0.2, 0.9)}
    lasts = {"duration": dice.span(2, 12), "load": dice.span(0.5, 1.2)}
    return draws.recovery_from_dip(dice) | dip | lasts


def unbalanced_load(dice: Dice) -> Values:
    load = dice.span(0, 0.8)
    return plant(dice) | {
        "load": load,
        "fault": dice.choice(FAULTS[:6]),
        "current": load * 1.1 + dice.span(0.2, 0.8),
        "fault_x_over_r": dice.span(0, 1),
    }


def rectifier_load(dice: Dice) -> Values:
    half_wave = dice.chance(0.25)
    return plant(dice) | {
        "rectifier": "half-wave" if half_wave else "bridge",
        "rectifier_peak": dice.span(0.1, 0.5) if half_wave else dice.span(0.5, 3),
        "load": dice.span(0, 0.5),
    }


def open_phase(dice: Dice) -> Values:
    return plant(dice) | {"side": dice.choice(SIDES), "load": dice.span(0.2, 1)}


def switching_burst(dice: Dice) -> Values:
    return plant(dice) | {"cycles": 8}


def _internal(dice: Dice, low: float, high: float) -> Values:
    dice.keep("current", dice.span(low, high))
    return draws.internal_fault(dice) | {"cycles": 8}


def medium_internal_fault(dice: Dice) -> Values:
    return _internal(dice, 2, 8)


def off_frequency_fault(dice: Dice) -> Values:
    return _off_frequency(dice, medium_internal_fault(dice))


def arcing_fault(dice: Dice) -> Values:
    """Behind much inductance an arc would not pause, so the source is stiff."""
    values = _internal(dice, 1, 4)
    mean = 30.0 if dice.chance(0.5) else dice.span(10, 50)
    return values | {
        "fault_side": "supply" if dice.chance(0.75) else "load",
        "source_impedance": min(values["source_impedance"], 10 / values["current"]),
        "fault_x_over_r": 0.0,
        "arc_voltage": mean,
        "arc_spread": 20 - abs(mean - 30),
    }


def ringing_fault(dice: Dice) -> Values:
    values = medium_internal_fault(dice)
    return values | {
        "ringing": values["current"] * dice.span(0.2, 0.5),
        "ringing_order": dice.span(2, 6),
        "ringing_cycles": dice.span(1.5, 5),
    }


def weak_ct_fault(dice: Dice) -> Values:
    values = _internal(dice, 8, 20) | weak(dice, dice.choice(("supply", "both")), 10, 25)
    return values | ({"load": 0.0} if dice.chance(0.3) else {}) | {"cycles": 10}


def _later_fault(dice: Dice, low: float, high: float) -> Values:
    return {
        "internal_fault": fault_type(dice),
        "internal_side": dice.choice(SIDES),
        "internal_current": dice.keep("internal_current", dice.span(low, high)),
        "internal_x_over_r": draws.arc_or_winding(dice),
        "cycles": 10,
    }


def fault_during_inrush(dice: Dice) -> Values:
    values = draws.inrush(dice) | adverse(dice, 0.3, 60)
    return values | _later_fault(dice, 1.5, 5) | {"delay": dice.span(2, 6)}


def fault_during_overexcitation(dice: Dice) -> Values:
    return draws.overexcitation(dice) | _later_fault(dice, 1.5, 5) | {"delay": dice.span(2, 4)}


def evolving_weak_ct_fault(dice: Dice) -> Values:
    current = dice.keep("current", dice.span(4, 10))
    values = plant(dice, 95 / current) | weak(dice, dice.choice(SIDES), 20, 40)
    fault = {"fault": fault_type(dice), "current": current, "fault_x_over_r": values["x_over_r"]}
    return values | fault | _later_fault(dice, 3, 8) | {"delay": dice.span(1, 4)}


def energize_onto_turn_fault(dice: Dice) -> Values:
    values = draws.turn_fault(dice) | closing(dice) | {"cycles": 45}
    del values["second_source"]
    return values


def turn_fault_after_external_fault(dice: Dice) -> Values:
    values = draws.turn_fault(dice)
    most = 90 / (values["impedance"] + values["source_impedance"])
    return values | {
        "fault": fault_type(dice),
        "current": dice.span(2, most),
        "fault_x_over_r": values["x_over_r"],
        "duration": dice.span(3, 6),
        "delay": dice.span(0.5, 4),
        "cycles": 30,
    }
