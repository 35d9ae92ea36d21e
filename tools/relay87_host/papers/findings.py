"""A published result beside ours."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    name: str
    published: str
    ours: str
    agrees: bool | None
    """None where the paper gives nothing to compare with."""
    value: float | str
    """Ours, unrounded."""
    tolerance: str = ""
    cause: str = ""
    """Why the two differ, where they do."""


@dataclass(frozen=True)
class Section:
    title: str
    method: str
    findings: list[Finding]

    def __getitem__(self, name: str) -> Finding:
        return {finding.name: finding for finding in self.findings}[name]


@dataclass(frozen=True)
class Unit:
    symbol: str
    decimals: int

    def show(self, value: float) -> str:
        return f"{round(value, self.decimals) + 0.0:.{self.decimals}f}{self.symbol}"


PERCENT = Unit("%", 1)
PER_UNIT = Unit(" pu", 3)
CYCLES = Unit(" cycles", 2)
MILLISECONDS = Unit(" ms", 0)
WATTS = Unit(" W", 0)
AMPS = Unit(" A", 1)
DEGREES = Unit("°", 0)
TIMES = Unit("", 1)
COUNT = Unit("", 0)

_VERDICTS = {True: "trips", False: "holds"}


def figure(
    name: str, published: float, ours: float, within: float, unit: Unit, cause: str = ""
) -> Finding:
    agrees = abs(ours - published) <= within
    symbol = " points" if unit is PERCENT else unit.symbol
    tolerance = f"{within:g}{symbol.removesuffix('s') if within == 1 else symbol}"
    return Finding(
        name, f"{published:g}{unit.symbol}", unit.show(ours), agrees, ours, tolerance, cause
    )


def claim(
    name: str, published: str, holds: bool, ours: float, unit: Unit, cause: str = ""
) -> Finding:
    """A statement in words or a bound, and the figure that bears it out or does not."""
    return Finding(name, published, unit.show(ours), holds, ours, cause=cause)


def verdict(name: str, published_trip: bool, our_trip: bool, cause: str = "") -> Finding:
    published, ours = _VERDICTS[published_trip], _VERDICTS[our_trip]
    return Finding(name, published, ours, published == ours, ours, cause=cause)


def outcome(name: str, trip: bool) -> Finding:
    return measured(name, _VERDICTS[trip])


def measured(name: str, ours: float | str, unit: Unit = TIMES) -> Finding:
    return Finding(name, "", ours if isinstance(ours, str) else unit.show(ours), None, ours)
