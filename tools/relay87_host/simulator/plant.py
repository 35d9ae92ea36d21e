"""The substation in service, before anything happens to it.

    source -- supply bus -- breaker, CT -- transformer -- CT, breaker -- load bus -- load or source

The VTs are on the transformer's terminals. Lists of two are by winding.
"""

import cmath
import math
from typing import NamedTuple

from relay87_host.errors import InputError
from relay87_host.simulator.circuit import (
    GROUND,
    STEP,
    STEPS_PER_CYCLE,
    Branch,
    Circuit,
    Limb,
    Saturation,
)
from relay87_host.simulator.nameplate import ratings
from relay87_host.simulator.study import Study
from relay87_host.simulator.windings import Connection, coils

# Zero-sequence flux leaves a three-limb core through the oil and the tank, which acts as a loose
# delta winding. Beside a real delta it carries next to nothing, and is left out.
_TANK = complex(0.1, 1.0)
_EARTHING_TRANSFORMER = complex(0.001, 0.03)


def impedance_of(size: float, x_over_r: float) -> complex:
    return cmath.rect(size, math.atan(x_over_r))


def steps(cycles: float) -> int:
    return round(cycles * STEPS_PER_CYCLE)


class Added(NamedTuple):
    """A current at one of the supply's CTs: Im(size * exp(rate * steps since start))."""

    phase: int
    start: int
    size: complex
    rate: complex


class Plant:
    def __init__(self, study: Study, seed: int = 0) -> None:
        _check(study)
        self.study, self.seed = study, seed
        self.circuit = Circuit(study.speed)
        self.ratings = ratings(study)
        self.supply, self.far = study.winding_on("supply"), study.winding_on("load")
        self.ratio = 1 + study.tap_error / 100
        resistance = study.load_loss / 100
        self.leakage = complex(resistance, math.sqrt((study.impedance / 100) ** 2 - resistance**2))
        self.source = impedance_of(study.source_impedance / 100, study.x_over_r)

        self.event = math.ceil(study.before * STEPS_PER_CYCLE + 0.5)
        """The step of the first event."""
        self.inception = self.event
        """The step of the internal fault, where there is one."""
        self.last_event = self.event
        self.final_amplitude = 1.0
        self.open_ct: tuple[int, int] | None = None
        self.lost_voltages: list[tuple[int, int]] = []
        self.added: list[Added] = []
        self.fault_currents: list[complex] = []
        """What the latest internal fault draws through the supply's CTs, as phasors."""
        self.facts: dict[str, float] = {}

        self.buses = [self.nodes(f"bus {n}") for n in (1, 2)]
        self.terminals = [self.nodes(f"terminal {n}") for n in (1, 2)]
        self.breakers = [self.connect(self.buses[w], self.terminals[w]) for w in (0, 1)]
        self.limbs, self.coils = self.add_transformer(self.terminals)
        self.far_is_earthed = self.ratings[self.far].connection.grounded
        self.neutral = self._add_neutral() if study.neutral_ct or study.earthing else None
        """The branch from earth to the star point of `earthed_winding`, where it is wanted."""
        self._add_sources()

    def nodes(self, name: str) -> list[str]:
        return [f"{name}{letter}" for letter in "abc"[: self.study.phases]]

    def connect(self, starts: list[str], ends: list[str]) -> list[int]:
        return [self.circuit.add(Branch(*pair)) for pair in zip(starts, ends, strict=True)]

    def lag(self, winding: int) -> int:
        """How far a winding's terminals lag the limbs, whose names follow the supply's coils."""
        supply = self.ratings[self.supply].connection
        return supply.own_lag + self.ratings[winding].connection.clock - supply.clock

    def add_transformer(
        self, terminals: list[list[str]], size: float = 1.0
    ) -> tuple[list[int], list[list[int]]]:
        """Returns its limbs, and its coils by winding."""
        study, circuit = self.study, self.circuit
        curve = Saturation(study.knee, study.knee_width, study.saturated_reactance / 100 / size)
        susceptance = math.sqrt(study.no_load_current**2 - study.no_load_loss**2) / 100
        limbs = [
            circuit.add_limb(Limb(share * study.no_load_loss / 100, share * susceptance, curve))
            for share in (size, size * study.middle_limb, size)[: study.phases]
        ]
        wound = []
        for w, rating in enumerate(self.ratings):
            ratio = self.ratio if w == self.far else 1.0
            made = coils(
                rating.connection, terminals[w], limbs, self.lag(w), self.leakage / 2 / size, ratio
            )
            wound.append([circuit.add(coil) for coil in made])
        if study.phases == 3 and all(rating.connection.shape != "D" for rating in self.ratings):
            circuit.add(Branch(GROUND, GROUND, 3 * _TANK / size, turns=dict.fromkeys(limbs, 1.0)))
        return limbs, wound

    def earthed_coils(self) -> list[int]:
        study = self.study
        if study.phases == 1:
            raise InputError("phases: a neutral needs three phases; leave it out")
        if not self.ratings[study.earthed_winding - 1].connection.grounded:
            raise InputError(
                f"earthed_winding: {study.vector_group} has no neutral on winding "
                f"{study.earthed_winding}; change it or vector_group"
            )
        return self.coils[study.earthed_winding - 1]

    def _add_neutral(self) -> int:
        for index in self.earthed_coils():
            self.circuit.branches[index].end = "star point"
        resistance = 1 / self.study.earthing if self.study.earthing else 0
        return self.circuit.add(Branch(GROUND, "star point", complex(resistance)))

    def emf(self, winding: int, phase: int) -> complex:
        """No-load voltage, timed so that the limb of `phase` is at `angle` at the first event."""
        study = self.study
        degrees = study.angle - 30 * self.lag(winding) - 120 * (phase - study.phase_index)
        elapsed = (self.event - 0.5) * STEP * study.speed
        return cmath.rect(study.voltage, math.radians(degrees) - elapsed)

    def _add_sources(self) -> None:
        study = self.study
        for phase, bus in enumerate(self.buses[self.supply]):
            size = study.weak_phase if phase == study.phase_index else 1.0
            self.circuit.add(Branch(GROUND, bus, self.source, size * self.emf(self.supply, phase)))
        if study.second_source is None:
            self.loads = self.add_load(self.load_admittance(study.load))
            return
        own = impedance_of(study.second_source / 100, study.x_over_r)
        flow = cmath.rect(study.load, -math.acos(study.power_factor))
        left = self.ratio - flow * self._at_speed(self._upstream() + own) / study.voltage
        for phase, bus in enumerate(self.buses[self.far]):
            self.circuit.add(Branch(GROUND, bus, own, left * self.emf(self.far, phase)))
        self.far_is_earthed = True

    def _upstream(self) -> complex:
        return (self.source + self.leakage) * self.ratio**2

    def _at_speed(self, impedance: complex) -> complex:
        return complex(impedance.real, impedance.imag * self.study.speed)

    def load_admittance(self, current: float) -> float:
        """The size of the load that draws ``current`` through the source and the transformer."""
        if current < 1e-6:
            return 0.0
        upstream = self._at_speed(self._upstream()) * cmath.rect(1, -self._load_angle)
        room = (self.study.voltage * self.ratio / current) ** 2 - upstream.imag**2
        if room <= upstream.real**2:
            raise InputError(
                f"load: the supply cannot deliver {current:g} pu; lower it or source_impedance"
            )
        return 1 / (math.sqrt(room) - upstream.real)

    @property
    def _load_angle(self) -> float:
        return math.acos(self.study.power_factor)

    def add_load(self, admittance: float, inside: bool = False) -> list[int]:
        if admittance <= 0:
            return []
        size = cmath.rect(1 / admittance, self._load_angle)
        impedance = complex(size.real, size.imag / self.study.speed)
        nodes = (self.terminals if inside else self.buses)[self.far]
        has_resistor = self.study.earthing and self.study.earthed_winding - 1 == self.far
        is_solid = self.ratings[self.far].connection.grounded and not has_resistor
        star = GROUND if is_solid else f"star at {nodes[0]}"
        return [self.circuit.add(Branch(node, star, impedance)) for node in nodes]

    def earth_load_bus(self) -> None:
        """Give ground faults on an unearthed load side a return: a zigzag outside the zone."""
        if self.far_is_earthed:
            return
        self.far_is_earthed = True
        iron = Saturation(knee=10.0, width=0.1, reactance=1.0)
        limbs = [self.circuit.add_limb(Limb(1e-4, 1e-4, iron)) for _ in range(3)]
        zigzag = Connection("Z", grounded=True)
        bus = self.buses[self.far]
        for coil in coils(zigzag, bus, limbs, zigzag.own_lag, _EARTHING_TRANSFORMER):
            self.circuit.add(coil)

    def amplitudes(self) -> list[float]:
        """The sources' size at every step of the record."""
        values = [1.0] * (self.last_event + steps(self.study.cycles) + 1)
        if self.final_amplitude != 1:
            rise = max(steps(self.study.rise), 1)
            for step in range(self.event, len(values)):
                values[step] += (self.final_amplitude - 1) * min((step - self.event + 1) / rise, 1)
        return values


def _check(study: Study) -> None:
    if study.load_loss >= study.impedance:
        raise InputError("load_loss: it is part of the impedance; set it below impedance")
    if study.no_load_loss >= study.no_load_current:
        raise InputError("no_load_loss: it is part of the current; set it below no_load_current")
