"""From time stamps to a time axis: take out the rounding, and find the gaps."""

import math
from array import array
from collections.abc import Sequence
from itertools import groupby, islice, pairwise
from operator import mul, sub
from statistics import median

_NEIGHBOURS = 8
_EVEN = 1e-3
"""Stamps within this fraction of a step of a straight line are even."""


def steps_of(stamps: Sequence[float]) -> "array[float]":
    return array("d", map(sub, islice(stamps, 1, None), stamps))


def even_rate(time: Sequence[float]) -> float | None:
    """The rate of samples that are evenly spaced, else None."""
    if len(time) < 2 or time[-1] <= time[0]:
        return None
    step = (time[-1] - time[0]) / (len(time) - 1)
    low, high = _residuals(time, step)
    return float(f"{1 / step:.12g}") if high - low <= _EVEN * step else None


def resolution(stamps: Sequence[float]) -> float:
    """The power of ten to which stamps were rounded, or 0.

    Stamps printed to so many significant digits are coarsest in their highest decade.
    """
    sample = sorted(map(abs, {*stamps[:100], *stamps[-100:], *stamps[:: len(stamps) // 97 + 1]}))
    sample = [stamp for stamp in sample if stamp > 1e-15]
    if not sample:
        return 0.0
    found = {decade: _resolution(list(group)) for decade, group in groupby(sample, _decade)}
    relative = min(unit / decade for decade, unit in found.items())
    top = _decade(sample[-4:][0])  # A few stamps alone in a decade may be round by chance.
    return max(min(found.values()), relative * top, 4 * math.ulp(sample[-1]))


def _decade(value: float) -> float:
    return 10.0 ** math.floor(math.log10(value))


def _resolution(stamps: list[float]) -> float:
    noise, unit = 4 * math.ulp(stamps[-1]), _decade(stamps[-1])
    while unit > 10 * noise:
        if all(abs(math.remainder(stamp, unit)) <= max(noise, 1e-7 * unit) for stamp in stamps):
            return unit
        unit /= 10
    return noise


def find_gaps(stamps: Sequence[float], rounding: float = 0.0) -> list[int]:
    """The index of each sample that comes a step or more late.

    A step is judged against its neighbours on both sides, so a change of rate is no gap, and
    nor are the uneven steps of a variable-step simulator.
    """
    steps = steps_of(stamps)
    gaps = []
    for index, step in enumerate(steps):
        shorter = min(steps[max(index - 1, 0)], steps[min(index + 1, len(steps) - 1)])
        if step > 1.4 * shorter and step > shorter + 1.01 * rounding:
            before = steps[max(0, index - _NEIGHBOURS) : index]
            after = steps[index + 1 : index + 1 + _NEIGHBOURS]
            if _is_gap(step, [side for side in (before, after) if side], rounding):
                gaps.append(index + 1)
    return gaps


def _is_gap(step: float, sides: Sequence[Sequence[float]], rounding: float) -> bool:
    sides = [side for side in sides if len(side) > 2] or sides
    usual = [median(side) for side in sides]
    if step <= max(usual) + max(0.5 * max(usual), 1.01 * rounding):
        return False
    alike = sum(
        abs(other - middle) <= 0.1 * middle + 1.01 * rounding
        for side, middle in zip(sides, usual, strict=True)
        for other in side
    )
    return alike >= 0.7 * sum(map(len, sides)) or step > 5 * max(map(max, sides))


def regularise(stamps: Sequence[float], unit_s: float) -> tuple["array[float]", list[int]]:
    """Seconds from the first sample, and the gaps, for stamps that never fall.

    Each stretch that is a straight line but for rounding becomes that line.
    """
    rounding = resolution(stamps)
    time, gaps = array("d"), list[int]()
    for piece, step in _pieces(stamps, rounding, unit_s):
        start = (piece[0] - stamps[0]) * unit_s
        if time:
            gaps.append(len(time))
        if step is None:
            time.extend((stamp - stamps[0]) * unit_s for stamp in piece)
            continue
        rate = float(f"{1 / (step * unit_s):.14g}")
        if abs(math.remainder(start, 1 / rate)) <= rounding * unit_s:
            start = round(start * rate) / rate
        time.extend(start + index / rate for index in range(len(piece)))
    return time, gaps


def _pieces(
    stamps: Sequence[float], rounding: float, unit_s: float, certain: bool = True
) -> list[tuple[Sequence[float], float | None]]:
    """Stretches between gaps, each with its even step if it has one.

    Gaps that rounding cannot explain are cut first, so that 960 Hz stamped in whole
    milliseconds is even, while 1000 Hz with a row dropped is not.
    """
    if step := _even_step(stamps, rounding, unit_s):
        return [(stamps, step)]
    gaps = find_gaps(stamps, rounding if certain else 0.0)
    parts = [stamps[a:b] for a, b in pairwise([0, *gaps, len(stamps)])]
    if certain:
        return [piece for part in parts for piece in _pieces(part, rounding, unit_s, False)]
    return [(part, _even_step(part, rounding, unit_s)) for part in parts]


def _even_step(stamps: Sequence[float], rounding: float, unit_s: float) -> float | None:
    """The step of the roundest rate that explains the stamps, if any rate does."""
    count = len(stamps)
    if count < 3 or stamps[-1] <= stamps[0]:
        return None
    moved = array("d", (stamp - stamps[0] for stamp in stamps))
    moment = math.fsum(map(mul, moved, range(1 - count, count, 2)))
    fitted = 6 * moment / (count * (count * count - 1))
    if fitted * unit_s < 1e-15 or _has_dropped_rows(moved, fitted, rounding):
        return None
    for digits in range(1, 7):
        step = 1 / (float(f"{1 / (fitted * unit_s):.{digits}g}") * unit_s)
        if abs(step - fitted) * count <= rounding + 1e-6 * step:
            low, high = _residuals(moved, step)
            if high - low <= 1.001 * rounding + 1e-6 * step:
                return step
    low, high = _residuals(moved, fitted)
    return fitted if high - low <= 1.2 * rounding + 10 * _EVEN * fitted else None


def _has_dropped_rows(stamps: Sequence[float], step: float, rounding: float) -> bool:
    """Where stamps count whole steps, one or two odd steps fit a line but are not rounding."""
    if not 0.8 * step < rounding < 1.2 * step:
        return False
    return 0 < sum(abs(other - rounding) > rounding / 2 for other in steps_of(stamps)) < 3


def _residuals(stamps: Sequence[float], step: float) -> tuple[float, float]:
    errors = array("d", map(sub, stamps, map(step.__mul__, range(len(stamps)))))
    return min(errors), max(errors)
