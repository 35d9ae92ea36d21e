"""Short circuits, and the impedance that gives one its wanted size."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from relay87_host.errors import InputError
from relay87_host.simulator.circuit import GROUND, Branch
from relay87_host.simulator.mesh import Mesh
from relay87_host.simulator.nameplate import DESIGNS
from relay87_host.simulator.plant import Plant, impedance_of
from relay87_host.simulator.windings import ROOT3

Measure = Callable[[Mesh, list[complex]], float]

_BOLTED = 1e-6
_TOLERANCE = 1e-3
_THIRD_TURN = cmath.rect(1, 2 * math.pi / 3)


class OutOfReachError(InputError):
    """No fault impedance gives the wanted current in this circuit."""


@dataclass(frozen=True)
class Size:
    """A wanted current (None for a bolted fault), and the parameter that asked for it."""

    name: str
    current: float | None
    x_over_r: float


def short(plant: Plant, nodes: list[str], phases: str, step: int, impedance: complex) -> list[int]:
    """Join some of ``nodes`` to each other or to ground, each through ``impedance``."""
    point = GROUND if phases.endswith("g") else f"fault at {nodes[0]}"
    return [
        plant.circuit.add(Branch(nodes["abc".index(letter)], point, impedance, closes=step))
        for letter in phases.removesuffix("g")
    ]


def add_fault(
    plant: Plant, inside: bool, side: str, phases: str, step: int, size: Size
) -> list[int]:
    """A fault on a winding's terminals, ``inside`` the CTs, or else on its bus."""
    if side == "load" and phases.endswith("g"):
        plant.earth_load_bus()
    nodes = (plant.terminals if inside else plant.buses)[plant.study.winding_on(side)]
    branches = short(plant, nodes, phases, step, 0j)

    def measure(mesh: Mesh, state: list[complex]) -> float:
        lines = [[mesh.phasor(pole, state) for pole in poles] for poles in plant.breakers]
        if inside:
            plant.fault_currents = _unbalance(plant, lines)
        return max(map(abs, plant.fault_currents if inside else lines[0] + lines[1]))

    mend = "lower it, impedance or source_impedance"
    plant.facts[size.name] = _fit(plant, branches, size, measure, mend)
    return branches


def _unbalance(plant: Plant, lines: list[list[complex]]) -> list[complex]:
    """The supply's line currents, less what passes through to the other winding's CTs."""
    near, far = lines[plant.supply], [current * plant.ratio for current in lines[plant.far]]
    if len(near) == 1:
        return [near[0] + far[0]]
    hours = plant.lag(plant.far) - plant.lag(plant.supply)
    shift = cmath.rect(1, math.radians(30 * hours))
    zero, positive, negative = (
        sum(current * _THIRD_TURN ** (order * phase) for phase, current in enumerate(far)) / 3
        for order in range(3)
    )
    passes_zero = all(rating.connection.letters == "YN" for rating in plant.ratings)
    return [
        current
        + (zero * shift**3 if passes_zero else 0)
        + positive * shift / _THIRD_TURN**phase
        + negative / shift * _THIRD_TURN**phase
        for phase, current in enumerate(near)
    ]


def add_turn_fault(plant: Plant, step: int) -> None:
    """Split one coil in two, and put a resistance across the smaller part."""
    study, circuit = plant.study, plant.circuit
    rating = plant.ratings[study.turn_winding - 1]
    turns = study.shorted_turns or max(round(rating.turns * 0.05), 1)
    if turns >= rating.turns:
        raise InputError(f"shorted_turns: the coil has {rating.turns} turns; short fewer")
    share = turns / rating.turns
    coil = _tap(plant, plant.coils[study.turn_winding - 1][study.phase_index], share)
    fault = circuit.add(Branch("tapping", coil.end, closes=step))
    base_ohms = rating.volts / rating.amps
    lead_ohms = DESIGNS[study.transformer].lead_ohms
    drawn_per_unit = share * (ROOT3 if rating.connection.shape == "D" else 1)

    def measure(mesh: Mesh, state: list[complex]) -> float:
        return abs(mesh.phasor(fault, state)) * drawn_per_unit

    if study.shorting_ohms is None:
        size = Size("turn_current", study.turn_current, 0.0)
        drawn = _fit(plant, [fault], size, measure, "lower it, or short more turns")
    else:
        circuit.branches[fault].impedance = complex((study.shorting_ohms + lead_ohms) / base_ohms)
        mesh = _with_all_closed(plant)
        drawn = measure(mesh, mesh.phasors())
    plant.facts |= {
        "turn_current": drawn,
        "shorted_turns": turns,
        "shorting_ohms": max(circuit.branches[fault].impedance.real * base_ohms - lead_ohms, 0),
        "shorting_amps": drawn / drawn_per_unit * rating.amps,
    }


def add_earth_fault(plant: Plant, step: int) -> None:
    """From a point on one coil of the earthed winding, through a resistance, to earth."""
    study = plant.study
    _tap(plant, plant.earthed_coils()[study.phase_index], study.position)
    resistance = complex((study.fault_resistance or 0) / 100)
    fault = plant.circuit.add(Branch("tapping", GROUND, resistance, closes=step))

    def measure(mesh: Mesh, state: list[complex]) -> float:
        return abs(mesh.phasor(fault, state))

    if study.fault_resistance is None:
        size = Size("earth_current", study.earth_current, 0.0)
        plant.facts[size.name] = _fit(plant, [fault], size, measure, "lower it, or raise position")
    else:
        mesh = _with_all_closed(plant)
        plant.facts["earth_current"] = measure(mesh, mesh.phasors())


def _tap(plant: Plant, index: int, share: float) -> Branch:
    """Split a coil at the node "tapping", ``share`` from its end. Returns it as it was."""
    coil = plant.circuit.branches[index]
    plant.circuit.branches[index] = replace(_part(coil, 1 - share), end="tapping")
    plant.circuit.add(replace(_part(coil, share), start="tapping"))
    return coil


def _part(coil: Branch, share: float) -> Branch:
    turns = {limb: count * share for limb, count in coil.turns.items()}
    return replace(coil, impedance=coil.impedance * share, turns=turns)


def _with_all_closed(plant: Plant) -> Mesh:
    """But for what an earlier event has opened."""
    branches = plant.circuit.branches
    return Mesh(plant.circuit, {k for k, branch in enumerate(branches) if branch.opens is None})


def _fit(plant: Plant, branches: list[int], size: Size, measure: Measure, mend: str) -> float:
    """Give ``branches`` the impedance that makes the steady current the wanted one; return it."""
    mesh = _with_all_closed(plant)

    def current_with(impedance: float) -> float:
        for index in branches:
            plant.circuit.branches[index].impedance = impedance_of(impedance, size.x_over_r)
        mesh.assemble()
        return max(measure(mesh, mesh.phasors()), 1e-9)

    wanted, most = size.current, current_with(_BOLTED)
    if wanted is None or abs(most / wanted - 1) < _TOLERANCE:
        return most
    if most < wanted:
        raise OutOfReachError(f"{size.name}: a bolted fault here gives only {most:.3g} pu; {mend}")
    # 1/current is nearly linear in the impedance, so false position (Illinois) needs few tries.
    kept, kept_error = _BOLTED, wanted / most - 1
    latest = 2 / wanted
    while (error := wanted / (least := current_with(latest)) - 1) < 0:
        latest *= 10
        if latest > 1e4:
            raise OutOfReachError(
                f"{size.name}: {least:.3g} pu flows without the fault; raise it or lower load"
            )
    for _ in range(60):
        if abs(error) < _TOLERANCE:
            break
        guess = latest - error * (latest - kept) / (error - kept_error)
        new_error = wanted / current_with(guess) - 1
        kept, kept_error = (latest, error) if new_error * error < 0 else (kept, kept_error / 2)
        latest, error = guess, new_error
    return wanted / (1 + error)
