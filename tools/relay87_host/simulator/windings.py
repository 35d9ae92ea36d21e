"""Vector groups, and the coils that make them."""

import math
import re
from dataclasses import dataclass

from relay87_host.errors import InputError
from relay87_host.simulator.circuit import GROUND, Branch

ROOT3 = math.sqrt(3)


@dataclass(frozen=True)
class Connection:
    shape: str
    """Y, D or Z."""
    grounded: bool
    clock: int = 0
    """How far the terminals lag those of winding 1, in steps of 30 degrees."""

    @property
    def own_lag(self) -> int:
        """How far the terminals lag the limbs when coil A is on limb A."""
        return {"Y": 0, "D": 1, "Z": -1}[self.shape]

    @property
    def letters(self) -> str:
        return self.shape + "N" * self.grounded


SINGLE_PHASE = Connection("Y", grounded=True)


def parse_group(name: str) -> tuple[Connection, Connection]:
    match = re.fullmatch(r"(D|YN?|ZN?)(D|YN?|ZN?)(\d|1[01])", name.strip().upper())
    if not match:
        raise InputError(
            f"vector_group: {name!r} is not a two-winding group; write one such as YNd11 or Dyn5"
        )
    first = Connection(match[1][0], match[1].endswith("N"))
    second = Connection(match[2][0], match[2].endswith("N"), int(match[3]))
    if (first.own_lag + second.own_lag + second.clock) % 2:
        wanted = "even" if second.clock % 2 else "odd"
        raise InputError(f"vector_group: {name} cannot be wound; give it an {wanted} clock number")
    return first, second


def group_name(first: Connection, second: Connection) -> str:
    return f"{first.letters}{second.letters.lower()}{second.clock}"


def coils(
    connection: Connection,
    terminals: list[str],
    limbs: list[int],
    lag: int,
    impedance: complex,
    ratio: float = 1.0,
) -> list[Branch]:
    """One coil a phase, placed so that the terminals lag the limbs by ``lag`` times 30 degrees.

    The shape gives 0 or 30 degrees, moving on one limb 120, and reversing the coils 180.
    ``impedance`` is that of the equivalent wye, and ``ratio`` the turns over their rated number.
    """
    move, sign = next(
        (move, sign)
        for move in range(3)
        for sign in (1, -1)
        if (connection.own_lag + 4 * move + (6 if sign < 0 else 0) - lag) % 12 == 0
    )
    turns, impedance = sign * ratio, impedance * ratio**2
    neutral = GROUND if connection.grounded else f"neutral of {terminals[0]}"
    made = []
    for phase, terminal in enumerate(terminals):
        limb, following = (limbs[(phase + move + k) % len(limbs)] for k in (0, 1))
        if connection.shape == "D":
            end = terminals[(phase + 1) % 3]
            made.append(Branch(terminal, end, 3 * impedance, turns={limb: ROOT3 * turns}))
        elif connection.shape == "Z":
            halves = {limb: turns / ROOT3, following: -turns / ROOT3}
            made.append(Branch(terminal, neutral, impedance, turns=halves))
        else:
            made.append(Branch(terminal, neutral, impedance, turns={limb: turns}))
    return made
