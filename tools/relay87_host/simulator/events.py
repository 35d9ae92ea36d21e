"""What can happen to the plant. A scenario is one or two of these, in order."""

import math
from dataclasses import replace
from functools import partial

from relay87_host.simulator.faults import Size, add_earth_fault, add_fault, add_turn_fault, short
from relay87_host.simulator.gaps import add_arcs
from relay87_host.simulator.plant import Plant, steps

_LEAST_CHANGE = 0.005
_NEVER = 1 << 30


def nothing(plant: Plant) -> None:
    """Steady load."""


def energize(plant: Plant) -> None:
    _close_onto(plant, plant.breakers[plant.supply], plant.limbs)
    plant.add_load(plant.load_admittance(plant.study.tapped_load), inside=True)


def energize_neighbour(plant: Plant) -> None:
    """Switch an unloaded twin onto the supply bus."""
    _energize_twin(plant, plant.supply)


def energize_downstream(plant: Plant) -> None:
    _energize_twin(plant, plant.far)


def _energize_twin(plant: Plant, bus: int) -> None:
    terminals = [plant.nodes(f"neighbour {n}") for n in (1, 2)]
    limbs, _ = plant.add_transformer(terminals, plant.study.twin_size)
    _close_onto(plant, plant.connect(plant.buses[bus], terminals[plant.supply]), limbs)


def _close_onto(plant: Plant, poles: list[int], limbs: list[int]) -> None:
    study = plant.study
    delays = [steps(degrees / 360) for degrees in (0, study.scatter_b, study.scatter_c)]
    shares = (1, -study.residual_split, study.residual_split - 1)
    for order in range(study.phases):
        phase = (study.phase_index + order) % study.phases
        pole = plant.circuit.branches[poles[phase]]
        pole.closes = plant.event + delays[order]
        pole.impedance = complex(study.switch_resistance / 100)
        limb = plant.circuit.limbs[limbs[phase]]
        limb.residual = study.residual * shares[order]
        limb.released = plant.event + max(delays[: study.phases])


def overexcite(plant: Plant) -> None:
    study = plant.study
    plant.final_amplitude = study.excitation * study.speed / study.voltage
    plant.last_event = plant.event + steps(study.rise)


def _fault(plant: Plant, inside: bool, step: int) -> list[int]:
    study = plant.study
    size = Size("current", study.current, study.fault_x_over_r)
    return add_fault(plant, inside, study.fault_side, study.fault, step, size)


def external_fault(plant: Plant) -> None:
    _fault(plant, False, plant.event)


def cleared_external_fault(plant: Plant) -> None:
    _clear(plant, _fault(plant, False, plant.event))


def reclosed_external_fault(plant: Plant) -> None:
    branches = _fault(plant, False, plant.event)
    _clear(plant, branches)
    plant.last_event += steps(plant.study.dead_time)
    for index in branches:
        plant.circuit.add(
            replace(plant.circuit.branches[index], closes=plant.last_event, opens=None)
        )


def changing_external_fault(plant: Plant) -> None:
    """The lesser fault lasts throughout, and a second beside it makes up the greater."""
    study = plant.study
    if study.later_current is None:
        cleared_external_fault(plant)
        return
    plant.last_event = plant.event + steps(study.duration)
    first = Size("current", study.current, study.fault_x_over_r)
    later = Size("later_current", study.later_current, study.fault_x_over_r)
    add = partial(add_fault, plant, False, study.fault_side, study.fault)
    change = study.later_current / (study.current or math.inf) - 1
    if change < -_LEAST_CHANGE:
        add(plant.event, later)
        _open(plant, add(plant.event, first), plant.last_event)
        return
    add(plant.event, first)
    if change > _LEAST_CHANGE:
        add(plant.last_event, later)


def cleared_dip(plant: Plant) -> None:
    """A fault near the supply bus, which divides the source's voltage down to `dip`."""
    study = plant.study
    impedance = plant.source * max(study.dip, 1e-4) / (1 - study.dip)
    _clear(plant, short(plant, plant.buses[plant.supply], study.fault, plant.event, impedance))


def _clear(plant: Plant, branches: list[int]) -> None:
    plant.last_event = plant.event + steps(plant.study.duration)
    _open(plant, branches, plant.last_event)


def _open(plant: Plant, branches: list[int], step: int) -> None:
    for index in branches:
        plant.circuit.branches[index].opens = step


def internal_fault(plant: Plant) -> None:
    _fault(plant, True, plant.event)


def arcing_fault(plant: Plant) -> None:
    add_arcs(plant, _fault(plant, True, plant.event))


def turn_fault(plant: Plant) -> None:
    add_turn_fault(plant, plant.event)


def set_load_breaker(plant: Plant) -> None:
    for index in plant.breakers[plant.far] if plant.study.load_breaker == "open" else ():
        pole = plant.circuit.branches[index]
        pole.closes = pole.opens = _NEVER


def earth_fault(plant: Plant) -> None:
    add_earth_fault(plant, plant.event)


def later_internal_fault(plant: Plant) -> None:
    study = plant.study
    size = Size("internal_current", study.internal_current, study.internal_x_over_r)
    add_fault(plant, True, study.internal_side, study.internal_fault, _later(plant), size)


def later_turn_fault(plant: Plant) -> None:
    add_turn_fault(plant, _later(plant))


def _later(plant: Plant) -> int:
    plant.inception = plant.last_event = plant.last_event + steps(plant.study.delay)
    return plant.inception


def step_load(plant: Plant) -> None:
    """Switch a second load on, or all but a part of the load off."""
    old, new = (plant.load_admittance(load) for load in (plant.study.load, plant.study.new_load))
    if new >= old:
        for index in plant.add_load(new - old):
            plant.circuit.branches[index].closes = plant.event
        return
    for index in plant.loads:
        plant.circuit.branches[index].impedance *= old / (old - new)
    _open(plant, plant.loads, plant.event)
    plant.add_load(new)


def open_breaker(plant: Plant) -> None:
    _open(plant, plant.breakers[plant.study.winding_on(plant.study.side)], plant.event)


def open_pole(plant: Plant) -> None:
    poles = plant.breakers[plant.study.winding_on(plant.study.side)]
    _open(plant, [poles[plant.study.phase_index]], plant.event)


def open_ct(plant: Plant) -> None:
    plant.open_ct = (plant.study.winding_on(plant.study.side), plant.study.phase_index)


def blow_fuses(plant: Plant) -> None:
    study = plant.study
    phases = {(study.phase_index + k) % study.phases for k in range(study.fuses)}
    plant.lost_voltages = [(study.winding_on(study.side), phase) for phase in sorted(phases)]
