"""Which column tells the time, and the time of each row."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, compress
from statistics import median

from relay87_host.errors import InputError
from relay87_host.records import timing, units
from relay87_host.records.csv.body import Body
from relay87_host.records.csv.layout import Column, Layout, is_time_name
from relay87_host.records.csv.stated import stated_rate
from relay87_host.records.roles import RAMP_ROWS

_COUNTER = re.compile(
    r"(n|no|nr|#|№|idx|index|row|point|seq|sequence|samples?|unnamed: 0)"
    r"([ _.]*(no|number|#|index))?\.?",
    re.IGNORECASE,
)


@dataclass
class Axis:
    time: Sequence[float]
    gaps: list[int]
    columns: list[Column]
    """Those that count or time the rows, and so are not channels."""
    trigger_s: float | None = None
    skews: dict[int, float] = field(default_factory=dict)
    """By the index of a further time column: how much later the channels after it were sampled."""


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
    further = _further_axes(others, clocks, body)
    spent = counters + clocks + further
    if rate is None and not clocks:
        rate = stated_rate(layout)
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
    for column in (clock, *further):  # An over-range mark is no time.
        stamps = body.values[column.index]
        if not math.isfinite(sum(stamps)):
            body.values[column.index] = array("d", (t if t - t == 0 else math.nan for t in stamps))
    skews = {c.index: _lag(c, clock, body, name) * (unit_s or 1.0) for c in further}
    time, gaps = _from_stamps(clock, unit_s or 1.0, body, name, warnings)
    if unit_s is None and len(time) > 1 and median(timing.steps_of(time)) >= 0.005:
        warnings.append("time is read as seconds; give --time-unit if it is in ms or us")
    before = -body.values[clock.index][0] * (unit_s or 1.0)
    return Axis(time, gaps, spent, before if 0 < before <= time[-1] else None, skews)


def _further_axes(columns: list[Column], clocks: list[Column], body: Body) -> list[Column]:
    """An oscilloscope may give each channel a time column of its own, often with no name."""
    if not clocks:
        return []
    after = [column for column in columns if column.index > clocks[0].index]
    return [
        column
        for before, column, following in zip(after, after[1:], after[2:], strict=False)
        if before not in clocks
        and following not in clocks
        and column.kind == clocks[0].kind == "number"
        and (column in clocks or _repeats_time(column, clocks[0], body))
    ]


def _repeats_time(column: Column, clock: Column, body: Body) -> bool:
    """A ramp of whole numbers is a counter, unless it keeps step with the time."""
    values = [value for value in body.values[column.index] if math.isfinite(value)]
    if units.is_unit(column.unit) or len(values) < RAMP_ROWS:
        return False
    steps = timing.steps_of(values)
    if min(steps) < 0 or not _rises(values):
        return False
    keeps_step = steps[:RAMP_ROWS] == timing.steps_of(body.values[clock.index][: RAMP_ROWS + 1])
    return keeps_step or any(value % 1 for value in values)


def _lag(column: Column, clock: Column, body: Body, name: str) -> float:
    """How far a further time column is ahead of the first, in the first one's unit."""
    scale = (_unit_of(column, None) or 1.0) / (_unit_of(clock, None) or 1.0)
    pairs = zip(body.values[column.index], body.values[clock.index], strict=True)
    both = [(own * scale, first) for own, first in pairs if own == own and first == first]
    if len(both) < 2:
        return 0.0
    lags = [own - first for own, first in both]
    if max(lags) - min(lags) > 1.01 * abs(both[-1][1] - both[0][1]) / (len(both) - 1):
        raise InputError(
            f"{name}: the times in columns {clock.index + 1} and {column.index + 1} do not keep "
            "step; export all the channels at one rate"
        )
    return median(lags)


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
