"""Through load balances, on transformers that are wired here coil by coil.

No clock number is assumed: each is read off the terminal voltages of its wiring.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest

from against_reference import waves
from against_reference.harness import Run, Transformer, Winding
from reference.filters import CYCLE

ROOT3 = np.sqrt(3)
ABC = np.exp(-2j * np.pi / 3 * np.arange(3))
CTS = {
    "wye": np.eye(3),
    "dab": np.array([[1, -1, 0], [0, 1, -1], [-1, 0, 1]]) / ROOT3,
    "dac": np.array([[1, 0, -1], [-1, 1, 0], [0, -1, 1]]) / ROOT3,
}


@dataclass(frozen=True)
class Wiring:
    shape: str
    """An earthed wye, a delta, or an earthed zigzag."""
    first_limb: int = 0
    """The limb whose coil starts at terminal A."""
    sense: int = 1
    """-1 where the coils are wound the other way."""
    partner: int = 1
    """Which neighbour a delta's coil ends at, or a zigzag's second half sits on."""

    @property
    def coils(self):
        """Turns that each terminal has on each limb, in per unit: +1 where a coil starts."""
        turns = np.zeros((3, 3))
        for terminal in range(3):
            limb = (terminal + self.first_limb) % 3
            turns[terminal, limb] = self.sense
            if self.shape == "D":
                turns[(terminal + self.partner) % 3, limb] = -self.sense
            if self.shape == "ZN":
                turns[terminal, (limb + self.partner) % 3] = -self.sense
        return turns if self.shape == "YN" else turns / ROOT3

    def voltages(self, limb_emfs):
        if self.shape == "D":  # each coil lies between two lines
            return np.linalg.lstsq(self.coils.T, limb_emfs.astype(complex), rcond=1e-9)[0]
        return self.coils @ limb_emfs

    def line_currents(self, ampere_turns, earth_current):
        if self.shape == "D":  # the coils meet at the terminals; zero sequence circulates
            return self.coils @ ampere_turns
        lines = np.linalg.lstsq(self.coils.T, ampere_turns, rcond=1e-9)[0]
        # Zero sequence makes no ampere-turns in a zigzag, which therefore passes any amount.
        return lines + earth_current if self.shape == "ZN" else lines

    def clock(self, first):
        lag = np.angle(first.voltages(ABC)[0] / self.voltages(ABC)[0])
        return round(lag / (np.pi / 6)) % 12


def groups():
    """Every group of two windings, such as Dyn5, with wirings that give it."""
    found = {}
    for high, low in [
        ("YN", "YN"),
        ("YN", "D"),
        ("D", "YN"),
        ("D", "D"),
        ("YN", "ZN"),
        ("D", "ZN"),
    ]:
        for choice in product(range(3), (1, -1), (1, -1)):
            first, second = Wiring(high), Wiring(low, *choice)
            found[f"{high}{low.lower()}{second.clock(first)}"] = first, second
    return found


GROUPS = groups()


def through_load(rng, wirings, rotation, unbalanced):
    """Line currents into each winding, for which the ampere-turns cancel on every limb."""
    angle = waves.angles(1)
    sequence = ABC if rotation == "abc" else ABC.conj()

    def load():
        uneven = rng.normal(size=3) + 1j * rng.normal(size=3) if unbalanced else 0
        phasors = 2 * sequence * np.exp(1j * rng.uniform(0, 7)) + uneven
        return np.sqrt(2) * np.outer(phasors, np.exp(1j * angle)).real

    ampere_turns = [load() for _ in wirings[1:]]
    ampere_turns.insert(0, -sum(ampere_turns))
    earth = waves.sine(angle, 1.5 * unbalanced)
    return [w.line_currents(at, earth) for w, at in zip(wirings, ampere_turns, strict=True)]


def worst_imbalance(rng, wirings, transformer):
    """Over a cycle of balanced load and one of unbalanced: by the core, and by the reference."""
    cycles = [through_load(rng, wirings, transformer.rotation, uneven) for uneven in (False, True)]
    lines = np.concatenate(cycles, axis=-1)
    measured = np.array(
        [
            CTS[winding.ct] @ current * (1 if winding.polarity == "in" else -1)
            for winding, current in zip(transformer.windings, lines, strict=True)
        ]
    )
    compiled = transformer.compile("harmonic-blocking", block_on=[])
    run = Run(compiled, measured, ["differential", "winding1"])
    assert abs(run.samples("winding1")[:, :CYCLE]).max() == pytest.approx(2 * np.sqrt(2), rel=0.01)
    by_reference = transformer.compensated(measured).sum(axis=0)
    return abs(run.samples("differential")).max(), abs(by_reference).max()


def test_the_wirings_reach_every_clock_position():
    assert {second.clock(first) for first, second in GROUPS.values()} == set(range(12))
    assert len(GROUPS) == 36


@pytest.mark.parametrize("group", GROUPS)
def test_through_load_balances(group):
    rng = np.random.default_rng(list(GROUPS).index(group))
    first, second = wirings = GROUPS[group]
    for ct, polarity, rotation in product(CTS, ("in", "out"), ("abc", "acb")):
        windings = (
            Winding(0, str(rng.choice(list(CTS))), str(rng.choice(["in", "out"]))),
            Winding(second.clock(first), ct, polarity),
        )
        core, reference = worst_imbalance(rng, wirings, Transformer(group, windings, rotation))
        assert core < 0.005, (windings, rotation)
        assert reference < 1e-9


@pytest.mark.parametrize("clock", range(0, 12, 2))
def test_zero_sequence_that_passes_through_balances_when_kept(clock):
    windings = tuple(Winding(hours, keep_zero_sequence=True) for hours in (0, clock))
    group = f"YNyn{clock}"
    rng = np.random.default_rng(clock)
    core, reference = worst_imbalance(rng, GROUPS[group], Transformer(group, windings))
    assert core < 0.005
    assert reference < 1e-9


@pytest.mark.parametrize(
    ("second", "third"), [("yn0", "d1"), ("yn6", "d11"), ("d5", "d7"), ("zn11", "yn4")]
)
def test_three_windings_balance(second, third):
    (first, middle), (_, last) = GROUPS[f"YN{second}"], GROUPS[f"YN{third}"]
    windings = (
        Winding(),
        Winding(middle.clock(first), "dac"),
        Winding(last.clock(first), "wye", "out"),
    )
    transformer = Transformer(f"YN{second}{third}", windings)
    core, _ = worst_imbalance(np.random.default_rng(1), (first, middle, last), transformer)
    assert core < 0.005


def test_the_neighbouring_group_does_not_balance():
    transformer = Transformer("Dyn1", (Winding(), Winding(1)))
    assert min(worst_imbalance(np.random.default_rng(1), GROUPS["Dyn11"], transformer)) > 2
