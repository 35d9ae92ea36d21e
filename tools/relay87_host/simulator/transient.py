"""Steps a circuit through time, from its steady state.

The rule is the second-order backward difference, dx/dt = RATE * (x - history) with
history = (4 x[n-1] - x[n-2]) / 3. Unlike the trapezoidal rule it does not ring after switching.
A switch that first conducts in step n acts as if it closed half a step before sample n.
"""

import cmath
from bisect import bisect
from collections.abc import Sequence
from operator import add, sub

from relay87_host.errors import Relay87Error
from relay87_host.simulator.circuit import STEP, Circuit, Saturation
from relay87_host.simulator.linear import Product, identity, multiplier, solve
from relay87_host.simulator.mesh import Mesh

RATE = 1.5 / STEP
_MOST_TRIES = 200
# Unrecorded steps, in which iron that is already past its first bend takes up its current.
_LEAD_IN = 8


class Stage:
    """The steps between two switchings. The linear network is one matrix, solved once; the iron
    is a correction to it, whose small matrix is kept for each combination of curve segments."""

    def __init__(self, mesh: Mesh, first: int) -> None:
        self.mesh = mesh
        self.first = first
        self.states: list[list[float]] = []
        self.inputs: list[list[float]] = []
        """For each step: the history, then the sine and cosine of the sources, then 1."""
        limbs, size = mesh.circuit.limbs, mesh.size
        holding = [limb.holding_current() if first < limb.released else 0.0 for limb in limbs]
        holding = [0.0] * mesh.loops + holding
        matrix, right = [], []
        for row, unit in enumerate(identity(size)):
            storage, emf = [RATE * value for value in mesh.storage[row]], mesh.emf[row]
            matrix.append(list(map(add, storage, mesh.loss[row])))
            right.append([*storage, emf.real, emf.imag, holding[row], *unit[mesh.loops :]])
        solved = solve(matrix, right)
        self._unsaturated = multiplier([row[: size + 3] for row in solved])
        self._responses = [[row[size + 3 + k] for row in solved] for k in range(len(limbs))]
        self._segments = (Saturation.UNSATURATED,) * len(limbs)
        self.read_curves()

    def read_curves(self) -> None:
        self._curves = [limb.saturation for limb in self.mesh.circuit.limbs]
        self._edges = [curve.edges for curve in self._curves]
        self._onset = min(curve.onset for curve in self._curves)
        self._flux_maps: dict[tuple[int, ...], Product] = {}

    def step(self, inputs: list[float]) -> list[float]:
        state = self._unsaturated(*inputs)
        fluxes = state[self.mesh.loops :]
        if max(fluxes) < self._onset and min(fluxes) > -self._onset:
            return state
        fluxes = self._saturate(fluxes)
        for k, segment in enumerate(self._segments):
            if segment != Saturation.UNSATURATED:
                slope, offset = self._curves[k].lines[segment]
                current = slope * fluxes[k] + offset
                for row, response in enumerate(self._responses[k]):
                    state[row] -= current * response
        return state

    def _saturate(self, unsaturated: list[float]) -> list[float]:
        """The true fluxes: walk along the curves until each lies on the segment assumed for it."""
        segments = self._segments
        for attempt in range(_MOST_TRIES):
            flux_map = self._flux_maps.get(segments) or self._flux_map(segments)
            fluxes = flux_map(*unsaturated, 1.0)
            found = tuple(map(bisect, self._edges, fluxes))
            if found == segments:
                self._segments = segments
                return fluxes
            segments = found if attempt < 3 else _nudge(segments, found)
        raise Relay87Error("the simulated core does not settle; widen knee_width")

    def _flux_map(self, segments: tuple[int, ...]) -> Product:
        """Solves flux = unsaturated flux - response @ (slope * flux + offset)."""
        matrix = identity(len(segments))
        right = [[*row, 0.0] for row in matrix]
        for k, segment in enumerate(segments):
            slope, offset = self._curves[k].lines[segment]
            for row, response in enumerate(self._responses[k][self.mesh.loops :]):
                matrix[row][k] += response * slope
                right[row][-1] -= response * offset
        self._flux_maps[segments] = multiplier(solve(matrix, right))
        return self._flux_maps[segments]


def _nudge(segments: tuple[int, ...], found: tuple[int, ...]) -> tuple[int, ...]:
    """Move only the first wrong limb, by one segment: slower than jumping, but it cannot cycle."""
    k = next(k for k, segment in enumerate(segments) if segment != found[k])
    return (*segments[:k], segments[k] + (1 if found[k] > segments[k] else -1), *segments[k + 1 :])


class Solution:
    """Every step of a run, from which currents and voltages are read."""

    def __init__(self, stages: list[Stage]) -> None:
        self._stages = [stage for stage in stages if stage.states]
        self._columns = [list(zip(*stage.states, strict=True)) for stage in self._stages]

    def current(self, branch: int) -> list[float]:
        values: list[float] = []
        for stage, columns in zip(self._stages, self._columns, strict=True):
            total = [0.0] * len(stage.states)
            for loop, sign in stage.mesh.through[branch]:
                total = list(map(add if sign > 0 else sub, total, columns[loop]))
            values += total
        return values

    def voltages(self, nodes: Sequence[str], stride: int = 1) -> list[list[float]]:
        """To ground. Where nothing earths the nodes, equal stray capacitances centre them on it."""
        samples: list[list[float]] = []
        for stage in self._stages:
            rows = [_voltage_row(stage.mesh, node) for node in nodes]
            if nodes[0] not in stage.mesh.earthed:
                mean = [sum(column) / len(rows) for column in zip(*rows, strict=True)]
                rows = [list(map(sub, row, mean)) for row in rows]
            kept = slice(-stage.first % stride, None, stride)
            product = multiplier(rows)
            pairs = zip(stage.states[kept], stage.inputs[kept], strict=True)
            samples += [product(*state, *inputs) for state, inputs in pairs]
        return [list(wave) for wave in zip(*samples, strict=True)]


def _voltage_row(mesh: Mesh, node: str) -> list[float]:
    """Weights on a step's state followed by its inputs."""
    on_state, on_rate, emf = mesh.voltage(node)
    now = [weight + RATE * rate for weight, rate in zip(on_state, on_rate, strict=True)]
    return [*now, *(-RATE * rate for rate in on_rate), emf.real, emf.imag, 0.0]


def run(circuit: Circuit, amplitudes: Sequence[float]) -> Solution:
    """One step for each of ``amplitudes``, which scale every source and start at 1."""
    branches = circuit.branches
    switchings = {branch.closes for branch in branches} | {limb.released for limb in circuit.limbs}
    switchings.discard(0)
    parting = {k: branch.opens for k, branch in enumerate(branches) if branch.opens is not None}
    first_parting = min(parting.values(), default=len(amplitudes))
    opened: set[int] = set()
    stages = [Stage(Mesh(circuit, circuit.closed_at(0)), 0)]
    stage = stages[0]
    last, before = _steady_history(stage.mesh)
    turn = 1j * circuit.speed * STEP
    arcs = [(k - len(circuit.limbs), arc) for k, arc in enumerate(circuit.limbs) if arc.restrikes]
    for step, amplitude in enumerate([*[1.0] * _LEAD_IN, *amplitudes], -_LEAD_IN):
        source = amplitude * cmath.exp(turn * step)
        switched = step in switchings
        while True:
            if switched:
                mesh = Mesh(circuit, circuit.closed_at(step) - opened)
                last, before = _switch(stage.mesh, mesh, last, before)
                stages.append(stage := Stage(mesh, step))
            inputs = [(4.0 * a - before[k]) / 3.0 for k, a in enumerate(last)]
            inputs += (source.imag, source.real, 1.0)
            state = stage.step(inputs)
            if step < first_parting or not parting:
                break
            zero = _current_zero(stage.mesh, parting, step, last, state)
            if zero is None:
                break
            del parting[zero]
            opened.add(zero)
            switched = True
        if step >= 0:
            stage.states.append(state)
            stage.inputs.append(inputs)
        for k, arc in arcs:
            if arc.restrikes and state[k] * last[k] < 0:
                arc.saturation = next(arc.restrikes)
                stage.read_curves()
        last, before = state, last
    return Solution(stages)


def _steady_history(mesh: Mesh) -> tuple[list[float], list[float]]:
    """The two states before the lead-in, steady for the difference rule, so no offset is left."""
    back = cmath.exp(-1j * mesh.circuit.speed * STEP)
    phasors = mesh.phasors(RATE * (1 - (4 * back - back**2) / 3))
    rest = [0.0] * mesh.loops + [limb.residual for limb in mesh.circuit.limbs]
    last, before = (
        [(phasor * back**age).imag + flux for phasor, flux in zip(phasors, rest, strict=True)]
        for age in (_LEAD_IN + 1, _LEAD_IN + 2)
    )
    return last, before


def _switch(
    old: Mesh, new: Mesh, last: list[float], before: list[float]
) -> tuple[list[float], list[float]]:
    slopes = [
        limb.susceptance + limb.saturation.lines[bisect(limb.saturation.edges, flux)][0]
        for limb, flux in zip(old.circuit.limbs, last[old.loops :], strict=True)
    ]
    return new.carry_over(old, last, slopes), new.carry_over(old, before, slopes)


def _current_zero(
    mesh: Mesh, parting: dict[int, int], step: int, last: list[float], state: list[float]
) -> int | None:
    """A branch whose contacts have parted and whose current passes zero in this step."""
    for branch, since in parting.items():
        if step >= since and mesh.current(branch, last) * mesh.current(branch, state) <= 0:
            return branch
    return None
