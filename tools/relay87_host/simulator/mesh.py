"""The loop equations of a circuit with its switches in one position.

The state x is the loop currents followed by the limb fluxes, and obeys

    storage @ dx/dt + loss @ x = emf - saturation current (in the limbs' rows)

An open switch is simply in no loop, so it needs no large resistance and leaks nothing.
"""

from collections import defaultdict

from relay87_host.simulator.circuit import GROUND, Circuit
from relay87_host.simulator.linear import solve, zeros

Path = dict[int, int]
"""Branches, each with +1 where the path runs from its start to its end and -1 against it."""

# Lets a loop of pure resistance take part in `Mesh.carry_over`.
_STRAY_INDUCTANCE = 1e-6


class Mesh:
    def __init__(self, circuit: Circuit, closed: set[int]) -> None:
        self.circuit = circuit
        self.paths, self.earthed = _spanning_forest(circuit, closed)
        in_tree = {index for path in self.paths.values() for index in path}
        chords = sorted(closed - in_tree)
        self.loops = len(chords)
        self.size = self.loops + len(circuit.limbs)
        self.through: list[list[tuple[int, int]]] = [[] for _ in circuit.branches]
        """For each branch, the loops that run through it and their directions."""
        for loop, chord in enumerate(chords):
            for index, sign in self._loop(chord).items():
                self.through[index].append((loop, sign))
        self.assemble()

    def _loop(self, chord: int) -> Path:
        branch = self.circuit.branches[chord]
        loop = {chord: 1, **self.paths[branch.start]}
        for index, sign in self.paths[branch.end].items():
            if loop.pop(index, None) is None:
                loop[index] = -sign
        return loop

    def assemble(self) -> None:
        """Fill the matrices from the branches' present values."""
        self.storage, self.loss = zeros(self.size), zeros(self.size)
        self.emf = [0j] * self.size
        for branch, loops in zip(self.circuit.branches, self.through, strict=True):
            for row, sign in loops:
                self.emf[row] += sign * branch.emf
                for column, other in loops:
                    self.storage[row][column] += sign * other * branch.impedance.imag
                    self.loss[row][column] += sign * other * branch.impedance.real
                for number, turns in branch.turns.items():
                    drop = self.loss if self.circuit.limbs[number].is_gap else self.storage
                    drop[row][self.loops + number] += sign * turns
                    self.loss[self.loops + number][row] -= sign * turns
        for row, limb in enumerate(self.circuit.limbs, self.loops):
            self.storage[row][row] = limb.conductance
            self.loss[row][row] = limb.susceptance

    def phasors(self, derivative: complex | None = None) -> list[complex]:
        """The steady state with unsaturated iron. ``derivative`` stands for d/dt."""
        s = 1j * self.circuit.speed if derivative is None else derivative
        matrix = [
            [s * m + k for m, k in zip(storage, loss, strict=True)]
            for storage, loss in zip(self.storage, self.loss, strict=True)
        ]
        return [row[0] for row in solve(matrix, [[emf] for emf in self.emf])]

    def phasor(self, branch: int, state: list[complex]) -> complex:
        return sum((sign * state[loop] for loop, sign in self.through[branch]), 0j)

    def current(self, branch: int, state: list[float]) -> float:
        return sum(sign * state[loop] for loop, sign in self.through[branch])

    def carry_over(self, old: "Mesh", state: list[float], slopes: list[float]) -> list[float]:
        """A state of ``old`` in this mesh, with the flux linkage of every loop kept.

        A breaker opens between two steps, so the steps before it still hold a little of its
        current. Cutting that off would put a spike on the voltages; this hands it on to the other
        loops instead. ``slopes`` are the limbs' present d(current)/d(flux).
        """
        matrix = [row[:] for row in self.storage]
        right = [0.0] * self.size
        for index, branch in enumerate(self.circuit.branches):
            current = old.current(index, state)
            for row, sign in self.through[index]:
                right[row] += sign * (branch.impedance.imag + _STRAY_INDUCTANCE) * current
                for column, other in self.through[index]:
                    matrix[row][column] += sign * other * _STRAY_INDUCTANCE
            for number, turns in branch.turns.items():
                right[self.loops + number] -= turns * current
        for row, slope in enumerate(slopes, self.loops):
            matrix[row] = self.loss[row][:]
            matrix[row][row] = slope
        result = [row[0] for row in solve(matrix, [[value] for value in right])]
        for number, flux in enumerate(state[old.loops :]):
            result[self.loops + number] += flux
        return result

    def voltage(self, node: str) -> tuple[list[float], list[float], complex]:
        """A node's voltage, as weights on x, weights on dx/dt, and an emf phasor."""
        on_state, on_rate, emf = [0.0] * self.size, [0.0] * self.size, 0j
        for index, direction in self.paths[node].items():
            branch = self.circuit.branches[index]
            emf += direction * branch.emf
            for loop, sign in self.through[index]:
                on_state[loop] -= direction * sign * branch.impedance.real
                on_rate[loop] -= direction * sign * branch.impedance.imag
            for number, turns in branch.turns.items():
                drop = on_state if self.circuit.limbs[number].is_gap else on_rate
                drop[self.loops + number] -= direction * turns
        return on_state, on_rate, emf


def _spanning_forest(circuit: Circuit, closed: set[int]) -> tuple[dict[str, Path], set[str]]:
    """The path to each node from the root of its island, and the nodes whose root is ground."""
    neighbours: dict[str, list[tuple[str, int, int]]] = defaultdict(list)
    for index in sorted(closed):
        branch = circuit.branches[index]
        neighbours[branch.start].append((branch.end, index, 1))
        neighbours[branch.end].append((branch.start, index, -1))
    paths: dict[str, Path] = {}
    earthed: set[str] = set()
    for root in [GROUND, *neighbours]:
        if root in paths:
            continue
        paths[root] = {}
        island = [root]
        for node in island:
            for other, index, sign in neighbours[node]:
                if other not in paths:
                    paths[other] = {**paths[node], index: sign}
                    island.append(other)
        if root == GROUND:
            earthed = set(island)
    return paths, earthed
