"""Arcs and rectifiers: branches that conduct only above a voltage."""

import random
from itertools import count

from relay87_host.simulator.circuit import GROUND, Branch, Limb, Saturation
from relay87_host.simulator.plant import Plant
from relay87_host.simulator.windings import ROOT3

_LEAK = 1e-4
_SHARP = 1e-3
_ARC_RESISTANCE = 0.005
_DC_BUS = 0.8
"""A bridge's dc voltage, over the peak that feeds it."""


def add_arcs(plant: Plant, branches: list[int]) -> None:
    """An arc in series with a fault's branches. Its voltage is drawn afresh for each half wave."""
    study, circuit = plant.study, plant.circuit
    between_two = len(branches) == 2 and circuit.branches[branches[0]].end != GROUND
    peak = study.voltage * (ROOT3 if between_two else 1) / 100
    low, high = (
        max(peak * (study.arc_voltage + sign * study.arc_spread), 2 * _SHARP) for sign in (-1, 1)
    )
    dice = random.Random(f"arc {plant.seed}")
    curves = (Saturation(dice.uniform(low, high), _SHARP, _ARC_RESISTANCE) for _ in count())
    for index in branches[:1] if between_two else branches:
        arc = circuit.add_limb(Limb(0.0, _LEAK, next(curves), is_gap=True, restrikes=curves))
        circuit.branches[index].turns = {arc: 1.0}


def add_rectifier(plant: Plant) -> None:
    """On the load bus: a bridge into a stiff dc bus, or one diode into a resistor."""
    study, bus = plant.study, plant.buses[plant.far]
    single = study.phases == 1
    pairs = [(bus[0], GROUND)] if single else [(bus[k], bus[k - 2]) for k in range(3)]
    peak = study.voltage * plant.ratio * (1 if single else ROOT3)
    one_way = study.rectifier == "half-wave"
    threshold = 2 * _SHARP if one_way else _DC_BUS * peak
    curve = Saturation(threshold, _SHARP, (peak - threshold) / study.rectifier_peak, one_way)
    for start, end in [pairs[study.phase_index]] if one_way else pairs:
        diodes = plant.circuit.add_limb(Limb(0.0, _LEAK, curve, is_gap=True))
        plant.circuit.add(Branch(start, end, turns={diodes: 1.0}, closes=plant.event))
