"""Looks over a record on which the relay did not trip, for signs that it missed the event."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import groupby

from relay87_host.replay.coverage import Coverage
from relay87_host.replay.job import Job


def review(job: Job, coverage: Coverage) -> None:
    settings, time = job.compiled.settings, job.record.time
    channels = [job.record.analog[index] for index in job.mapping.indexes]
    coverage.clipped = any(channel.clipped_at for channel in channels)
    armed = bisect_left(time, job.spans[0][0] + (coverage.arming_s or 0))
    least = 2 * settings.differential.pickup
    widest_pu, widest = least, None
    for each, channel, factor in zip(
        job.compiled.inputs, channels, job.mapping.factors, strict=True
    ):
        if each.unit != "A":
            continue
        values, per_unit = channel.values, factor / each.rated
        early, late = (max(map(abs, part), default=0) for part in (values[:armed], values[armed:]))
        coverage.began_blind |= early * per_unit > least and early > 2 * late
        low, high = channel.extremes() or (0, 0)
        if (high - low) * per_unit > widest_pu:
            widest_pu, widest = (high - low) * per_unit, (values, low, high)
    if widest:
        coverage.too_slow = _dwells(time, *widest, 1 / settings.frequency)


def _dwells(
    time: Sequence[float], values: Sequence[float], low: float, high: float, cycle_s: float
) -> bool:
    """Whether it stays two cycles in the top quarter of its range, and two in the bottom one."""
    top, bottom = high - (high - low) / 4, low + (high - low) / 4
    sides, end = set(), 0
    for side, run in groupby(values, lambda x: (x > top) - (x < bottom)):
        start, end = end, end + sum(1 for _ in run)
        if time[end - 1] - time[start] > 2 * cycle_s and end - start > 20:
            sides.add(side)
    return sides >= {1, -1}
