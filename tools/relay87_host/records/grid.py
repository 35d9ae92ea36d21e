"""Preparing samples for the kernel: extend their ends, even out their times, thin a fast source."""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import mul

Channels = Sequence[Sequence[float]]

_MOST_NODES = 20
_REPEATS = 0.01
"""A wave repeats where it differs from the next cycle by less than this share of its energy."""


class _Polynomial:
    """Lagrange interpolation across one step of any rising times."""

    def __init__(self, time: Sequence[float], index: int, cycle_s: float) -> None:
        self._origin, self._step = time[index], time[index + 1] - time[index]
        side = _nodes_needed(self._step / cycle_s) // 2
        # Skipping samples much closer than this step keeps the polynomial from swinging.
        apart = 0.6 * self._step
        self.nodes = [index, index + 1]
        for _ in range(side - 1):
            before = bisect_right(time, time[self.nodes[0]] - apart) - 1
            after = bisect_left(time, time[self.nodes[-1]] + apart)
            if (
                before < 0
                or after >= len(time)
                or before >= self.nodes[0]
                or after <= self.nodes[-1]
            ):
                break
            self.nodes = [before, *self.nodes, after]
        self._at = [(time[node] - self._origin) / self._step for node in self.nodes]
        self._scales = [1 / math.prod([x - y for y in self._at if y != x]) for x in self._at]

    def weights(self, t: float) -> list[float]:
        x = (t - self._origin) / self._step
        if x in self._at:
            return [float(x == node) for node in self._at]
        raw = [scale / (x - node) for scale, node in zip(self._scales, self._at, strict=True)]
        total = sum(raw)
        return [weight / total for weight in raw]


def _nodes_needed(step_cycles: float) -> int:
    """Enough for 0.03% at the 5th harmonic and 1% at the 11th: the error falls as sin^n."""
    needed = 4.0
    for harmonic, error in ((5, 1e-3), (11, 2e-2)):
        ratio = math.sin(min(math.pi * harmonic * step_cycles, 1.5))
        needed = max(needed, math.log(error) / math.log(max(ratio, 1e-9)))
    return min(_MOST_NODES, 2 * math.ceil(needed / 2))


def interpolate(
    time: Sequence[float], channels: Channels, instants: Sequence[float], cycle_s: float
) -> list["array[float]"]:
    """The channels at other instants, by local polynomials and with no band limit."""
    results = [array("d") for _ in channels]
    current = -1
    for t in instants:
        index = min(max(bisect_right(time, t) - 1, 0), len(time) - 2)
        if index != current:
            current, polynomial = index, _Polynomial(time, index, cycle_s)
            known = [[values[node] for node in polynomial.nodes] for values in channels]
        weights = polynomial.weights(t)
        for result, values in zip(results, known, strict=True):
            result.append(sum(map(mul, weights, values)))
    return results


def extend(
    time: Sequence[float], channels: Channels, count: int, cycle_s: float
) -> tuple["array[float]", list["array[float]"]]:
    """The samples with ``count`` more at each end, at times that mirror those inside."""
    first, last = time[0], time[-1]
    head = min(len(time), max(bisect_right(time, first + 3 * cycle_s), count) + 1)
    tail = max(0, min(bisect_left(time, last - 3 * cycle_s), len(time) - count) - 1)
    lead, before = _outward(
        [t - first for t in time[:head]], [values[:head] for values in channels], count, cycle_s
    )
    lag, after = _outward(
        [last - t for t in time[tail:]][::-1],
        [values[tail:][::-1] for values in channels],
        count,
        cycle_s,
    )
    times = array("d", [first - t for t in reversed(lead)])
    times.extend(time)
    times.extend(last + t for t in lag)
    return times, [
        array("d", reversed(start)) + array("d", values) + array("d", end)
        for start, values, end in zip(before, channels, after, strict=True)
    ]


def _outward(
    time: Sequence[float], channels: Channels, count: int, cycle_s: float
) -> tuple[list[float], list[list[float]]]:
    """How far before time 0 each new sample lies, and the channels there.

    For a sine of the line frequency, x(-t) = 2 cos(wt) x(0) - x(t) exactly, and for any other
    wave that keeps the value and the slope at 0. What it leaves out (dc and harmonics) is taken
    from one cycle in, where both sides are known, but only if the wave repeats: a fault that
    begins a cycle in must not echo at the end.
    """
    away = list(time[1 : count + 1])
    twice_cos = [2 * math.cos(math.tau * t / cycle_s) for t in away]
    outer = [
        [c * values[0] - x for c, x in zip(twice_cos, values[1:], strict=False)]
        for values in channels
    ]
    if away[-1] <= cycle_s and time[-1] >= cycle_s + away[-1]:
        later = interpolate(time, channels, [cycle_s + t for t in (0.0, *away)], cycle_s)
        earlier = interpolate(time, channels, [cycle_s - t for t in away], cycle_s)
        for result, values, ahead, behind in zip(outer, channels, later, earlier, strict=True):
            change = sum((x - y) ** 2 for x, y in zip(values, ahead, strict=False))
            if change <= _REPEATS * sum(x * x for x in ahead):
                for k, c in enumerate(twice_cos):
                    result[k] += behind[k] + ahead[k + 1] - c * ahead[0]
    short = count - len(away)
    away += [away[-1] + time[1] * (k + 1) for k in range(short)]
    return away, [result + result[-1:] * short for result in outer]


def even_out(
    time: Sequence[float], channels: Channels, step_s: float, cycle_s: float
) -> tuple["array[float]", list["array[float]"]]:
    """Uneven samples on an even grid of about this step, from the first time to the last."""
    steps = math.ceil((time[-1] - time[0]) / step_s)
    step_s = (time[-1] - time[0]) / steps
    instants = array("d", (time[0] + index * step_s for index in range(steps + 1)))
    longer, extended = extend(time, channels, _MOST_NODES // 2, cycle_s)
    return instants, interpolate(longer, extended, instants, cycle_s)


def decimate(
    time: Sequence[float], channels: Channels, factor: int
) -> tuple[Sequence[float], list["array[float]"]]:
    """Every ``factor``-th sample under a triangle, which has double zeros where aliases lie."""
    weights = [(factor - abs(offset)) / factor**2 for offset in range(1 - factor, factor)]
    starts = range(0, len(time) - len(weights) + 1, factor)
    return [time[start + factor - 1] for start in starts], [
        array("d", (sum(map(mul, weights, values[at : at + len(weights)])) for at in starts))
        for values in channels
    ]
