"""A circuit as a list of branches and iron limbs.

Everything is per unit. A voltage of 1 is the rated phase-to-neutral peak, a current of 1 the rated
line peak, a flux of 1 the rated peak, and time is in radians of the nominal frequency, so an
inductance equals its reactance. Switching times are counted in steps of the solver.
"""

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field

STEPS_PER_CYCLE = 128
STEP = 2 * math.pi / STEPS_PER_CYCLE
GROUND = "ground"

# Where the curve bends, in knee widths from the knee, and the share of the saturated slope that
# each bend adds. They are symmetrical, so the last segment points at the knee itself.
_BENDS = ((-1.0, 0.08), (-1 / 3, 0.42), (1 / 3, 0.42), (1.0, 0.08))


class Saturation:
    """The current that a limb draws beyond its linear part: odd, and piecewise linear in flux."""

    UNSATURATED = len(_BENDS)
    """The index of the middle segment, where that current is zero."""

    def __init__(self, knee: float, width: float, reactance: float, one_way: bool = False) -> None:
        bends = [knee + place * width for place, _ in _BENDS]
        upper = [(0.0, 0.0)]
        for bend, (_, share) in zip(bends, _BENDS, strict=True):
            slope, offset = upper[-1]
            upper.append((slope + share / reactance, offset - bend * share / reactance))
        self.onset = bends[0]
        self.edges = [-bend for bend in reversed(bends)] + bends
        self.lines = [(slope, -offset) for slope, offset in reversed(upper[1:])] + upper
        if one_way:
            self.lines[: self.UNSATURATED] = [(0.0, 0.0)] * self.UNSATURATED

    def current(self, flux: float) -> float:
        slope, offset = self.lines[bisect(self.edges, flux)]
        return slope * flux + offset


@dataclass
class Limb:
    """Ampere-turns = conductance * dflux/dt + susceptance * flux + saturation(flux)."""

    conductance: float
    susceptance: float
    saturation: Saturation
    residual: float = 0.0
    released: int = 0
    """Until this step the iron's coercive force holds the residual flux, with no current."""
    is_gap: bool = False
    """Not iron but an arc or a diode, with the same law: its "flux" is the voltage across it."""
    restrikes: Iterator[Saturation] | None = None
    """The curves that a gap takes in turn, one each time that its voltage reverses."""

    def holding_current(self) -> float:
        return self.susceptance * self.residual + self.saturation.current(self.residual)


@dataclass
class Branch:
    """v(start) - v(end) = R i + L di/dt + sum(turns * dflux/dt) - emf, for i from start to end."""

    start: str
    end: str
    impedance: complex = 0j
    emf: complex = 0j
    """A phasor: the voltage is the imaginary part of emf * exp(j * angle)."""
    turns: dict[int, float] = field(default_factory=dict)
    """Turns on each limb that the branch is wound on."""
    closes: int = 0
    """The first step in which it conducts."""
    opens: int | None = None
    """From this step on, it stops conducting at its next current zero."""


@dataclass
class Circuit:
    speed: float = 1.0
    """The sources' frequency over nominal."""
    branches: list[Branch] = field(default_factory=list)
    limbs: list[Limb] = field(default_factory=list)

    def add(self, branch: Branch) -> int:
        self.branches.append(branch)
        return len(self.branches) - 1

    def add_limb(self, limb: Limb) -> int:
        self.limbs.append(limb)
        return len(self.limbs) - 1

    def closed_at(self, step: int) -> set[int]:
        """The branches that have closed by this step, whether or not they have opened since."""
        return {index for index, branch in enumerate(self.branches) if branch.closes <= step}
