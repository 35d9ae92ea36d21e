"""Which column tells the time, and the time of each row."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, compress
from statistics import median

from relay87_host.errors import InputError
from relay87_host.records import timing, units
from relay87_host.records.csv import cells
from relay87_host.records.csv.body import Body
from relay87_host.records.csv.layout import Column, Layout, is_time_name

_COUNTER = re.compile(
    r"(n|no|nr|#|№|idx|index|row|point|seq|sequence|samples?|unnamed: 0)"
    r"([ _.]*(no|number|#|index))?\.?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    r"increment|(sampl\w+|time) ?(interval|period)|delta[ _]?[xt]", re.IGNORECASE
)
_RATE = re.compile(r"sampl\w+[ _]?(rate|freq)", re.IGNORECASE)
_QUANTITY = re.compile(r"(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) *([^\s,;)\]]*)")


@dataclass
class Axis:
    time: Sequence[float]
    gaps: list[int]
    columns: list[Column]
    """Those that count or time the rows, and so are not channels."""
    trigger_s: float | None = None


def find_axis(
    layout: Layout,
    body: Body,
    name: str,
    rate: float | None,
    time_unit: str | None,
    warnings: list[str],
) -> Axis:
    """The time axis. Rows that it cannot place are taken out of ``body``."""
    columns = [c for c in layout.columns if c.index in body.values and c.kind != "empty"]
    counters = [column for column in columns[:2] if _is_counter(column, body.values[column.index])]
    clocks = [c for c in columns if c not in counters and _is_time(c)]
    clocks[1:] = [c for c in clocks[1:] if c.kind == "clock" or _rises(body.values[c.index])]
    others = [column for column in columns if column not in counters]
    if not clocks:
        clocks = [
            c for c in others[:1] if not units.is_unit(c.unit) and _rises(body.values[c.index])
        ]
    clocks.sort(key=lambda column: column.kind == "clock")
    spent = counters + clocks
    if rate is None and not clocks:
        rate = _stated_rate(layout)
        if rate is None and counters and time_unit:
            clocks = counters
        elif rate is None:
            raise InputError(
                f"{name}: no column tells the time (the first does not rise, or only counts "
                "rows); give the samples a second with --rate"
            )
    if rate is not None:
        stamps = body.values[(clocks + counters)[0].index] if spent else None
        if clocks:
            warnings.append(f"the time column gives way to --rate {rate:g}")
        return Axis(*_from_rate(rate, stamps, body.lines, warnings), spent)
    clock = clocks[0]
    unit_s = 1.0 if clock.kind == "clock" else _unit_of(clock, time_unit)
    time, gaps = _from_stamps(clock, unit_s or 1.0, body, name, warnings)
    if unit_s is None and len(time) > 1 and median(timing.steps_of(time)) >= 0.005:
        warnings.append("time is read as seconds; give --time-unit if it is in ms or us")
    before = -body.values[clock.index][0] * (unit_s or 1.0)
    return Axis(time, gaps, spent, before if 0 < before <= time[-1] else None)


def _unit_of(column: Column, time_unit: str | None) -> float | None:
    spellings = (time_unit or "", column.unit, column.name.lower().removeprefix("time"))
    return next(filter(None, map(units.seconds, spellings)), None)


def _is_time(column: Column) -> bool:
    if column.kind == "clock" or units.seconds(column.unit):
        return True
    if units.is_unit(column.unit):
        return False
    if column.index and len(column.name) == 1:  # T is also a phase, and X a winding.
        return column.name == "t" and column.index == 1
    return is_time_name(column.name) or (not column.index and bool(units.seconds(column.name)))


def _is_counter(column: Column, values: Sequence[float]) -> bool:
    if column.kind == "clock" or (_is_time(column) and column.name.lower() != "x"):
        return False
    if units.is_unit(column.unit):
        return False
    ones = timing.steps_of(values).count(1)
    needed = 0.5 if _COUNTER.fullmatch(column.name) else 0.9
    return ones > 0 and ones >= needed * (len(values) - 1)


def _rises(values: Sequence[float]) -> bool:
    steps = timing.steps_of(values)
    falls, rises = sum(step < 0 for step in steps), sum(step > 0 for step in steps)
    return rises > 20 * falls and rises > len(steps) / 50


def _stated_rate(layout: Layout) -> float | None:
    """A rate or interval from the lines above the data: beside its label, or under it."""
    rows = layout.preamble
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for index, cell in enumerate(row):
            label = _INTERVAL.search(cell) or _RATE.search(cell)
            if label is None:
                continue
            beside = " ".join([cell[label.end() :], *row[index + 1 : index + 3]])
            under = below[index] if index < len(below) and cells.is_value(below[index]) else ""
            match = _QUANTITY.search(beside) or _QUANTITY.search(under)
            if match is None or not (value := cells.number(match[1], layout.mark)):
                continue
            unit = match[2] or "".join(re.findall(r"[(\[](.*?)[)\]]", cell[:100]))
            if label.re is _RATE:
                rate = value * {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}.get(unit[:1], 1.0)
            else:
                rate = 1 / (value * (units.seconds(unit) or 1.0))
            if 1e-3 <= rate <= 1e12:
                return rate
    return None


def _from_rate(
    rate: float, stamps: Sequence[float] | None, lines: Sequence[int], warnings: list[str]
) -> tuple[Sequence[float], list[int]]:
    """Even times. Dropped rows show in a counter or time column, or failing that as blank lines."""
    gaps: list[int] = []
    steps = timing.steps_of(lines if stamps is None else stamps)
    if stamps is None:
        usual = min(steps, default=1)
        gaps = [index for index, step in enumerate(steps, 1) if step > usual]
        if gaps:
            warnings.append(
                f"line {lines[gaps[0] - 1] + 1} has no sample, and with no time column it "
                "counts as a missing one; remove it if nothing is missing"
            )
    elif steps and all(0 <= step < math.inf for step in steps) and (usual := median(steps)) > 0:
        gaps = timing.regularise(stamps, 1.0)[1]
    counts = [1] * len(steps)
    for gap in gaps:
        counts[gap - 1] = max(2, round(min(steps[gap - 1] / usual, 1e12)))
    return array("d", (count / rate for count in accumulate(counts, initial=0))), gaps


def _from_stamps(
    column: Column, unit_s: float, body: Body, name: str, warnings: list[str]
) -> tuple[Sequence[float], list[int]]:
    stamps = body.values[column.index]
    if math.isnan(sum(stamps)):
        stamped = [stamp == stamp for stamp in stamps]
        line = body.lines[stamped.index(False)]
        if 2 * sum(stamped) < len(stamped):
            raise InputError(f"{name}, line {line}: most rows have no time; give --rate")
        warnings.append(f"rows with no time are left out, the first on line {line}")
        stamps = _keep(body, stamped)[column.index]
    steps = timing.steps_of(stamps)
    if steps and min(steps) < 0:
        index = next(index for index, step in enumerate(steps, 1) if step < 0)
        raise InputError(
            f"{name}, line {body.lines[index]}: time runs backward, from {stamps[index - 1]:.9g} "
            f"to {stamps[index]:.9g}; keep one recording a file with its rows in order, "
            "or give --rate to ignore the time column"
        )
    time, gaps = timing.regularise(stamps, unit_s)
    rising = [True, *(step > 0 for step in timing.steps_of(time))]
    if all(rising):
        return time, gaps
    fresh = [True, *(step > 0 for step in steps)]
    line = body.lines[rising.index(False)]
    if all(fresh) or fresh.count(False) > max(1, len(fresh) / 20):
        raise InputError(
            f"{name}, line {line}: the time column is too coarse to tell the rows apart; "
            "export it with more digits, or give --rate"
        )
    warnings.append(f"rows that repeat a time are left out, the first on line {line}")
    _keep(body, fresh)
    return _from_stamps(column, unit_s, body, name, warnings)


def _keep(body: Body, wanted: list[bool]) -> dict[int, "array[float]"]:
    body.lines = array("q", compress(body.lines, wanted))
    body.values = {i: array("d", compress(values, wanted)) for i, values in body.values.items()}
    return body.values
