"""Which part of a trace is the event, and how the rest of a long one is thinned."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from relay87.core.trip import FILL
from relay87_host.replay import Result, Trace

Series = Sequence[float | None]

_CYCLE = 32
_BLIND = _CYCLE + FILL
_KEEP_ALL = 4000
_DETAIL = 25 * _CYCLE
"""Samples kept whole on each side of the event's start and end."""
_BUCKETS = 600


class View:
    def __init__(self, result: Result) -> None:
        assert result.trace
        self.trace = trace = result.trace
        time = trace.time
        step_s = 1 / (_CYCLE * result.compiled.settings.frequency)
        cuts = [n for n in range(1, len(time)) if time[n] - time[n - 1] > 1.6 * step_s]
        self._spans = [range(*ends) for ends in pairwise([0, *cuts, len(time)])]
        self.armed = [armed for span in self._spans for armed in _armed(trace, span)]
        self.trip = None if result.trip_time_s is None else bisect_left(time, result.trip_time_s)
        self.event = self._event(result)
        self._buckets = [bucket for span in self._spans for bucket in self._thin(span)]
        self.thinned = any(len(bucket) > 1 for bucket in self._buckets)

    def seconds(self, samples: range) -> list[float]:
        return [round(self.trace.time[n], 6) for n in (samples[0], samples[-1])]

    @property
    def time(self) -> list[float]:
        """The times that go with every ``series``."""
        time = self.trace.time
        points: list[float] = []
        for bucket in self._buckets:
            if not bucket:
                points.append(points[-1])
                continue
            points.append(round(time[bucket.start], 6))
            if len(bucket) > 1:
                points.append(round(time[bucket[len(bucket) // 2]], 6))
        return points

    def series(self, values: Series, digits: int = 3) -> Series:
        """A bucket of many samples keeps its two extremes, so that no peak is lost."""
        points: list[float | None] = []
        for bucket in self._buckets:
            present = [v for v in values[bucket.start : bucket.stop] if v is not None]
            width = 2 if len(bucket) > 1 else 1
            if present:
                ends = sorted((min(present), max(present)), key=present.index)
                points += [round(value, digits) for value in ends[:width]]
            else:
                points += [None] * width
        return points

    def when_armed(self, values: Series) -> Series:
        """What the filters give while they fill means nothing."""
        return [value if armed else None for value, armed in zip(values, self.armed, strict=True)]

    def runs(self, on: Sequence[int]) -> list[list[float]]:
        """The start and end of each stretch in which a bit is set."""
        time, found = self.trace.time, []
        for is_on, group in groupby(self._buckets, lambda b: any(on[b.start : b.stop])):
            if is_on:
                buckets = list(group)
                step_s = time[1] - time[0]
                found.append([time[buckets[0].start], time[buckets[-1][-1]] + step_s])
        return [[round(t, 6) for t in run] for run in found]

    def _event(self, result: Result) -> range:
        trace, count = self.trace, len(self.trace.time)
        acted = [t for t in (result.pickup_time_s, result.trip_time_s) if t is not None]
        start = self._disturbance()
        if acted:
            first = bisect_left(trace.time, min(acted))
            start = start if start is not None and 0 < first - start < 20 * _CYCLE else first
        if start is None:
            start = _BLIND
        end = start + 10 * _CYCLE if self.trip is None else self.trip + 3 * _CYCLE
        return range(max(min(start - 3 * _CYCLE // 2, count - 4 * _CYCLE), 0), min(end, count))

    def _disturbance(self) -> int | None:
        """The first sample that differs much from the one a cycle before."""
        waves = [
            wave
            for name, phases in self.trace.signals.items()
            if name.startswith(("winding", "voltage"))
            for wave in phases
        ]
        changes = {
            n: max(abs(wave[n] - wave[n - _CYCLE]) for wave in waves)
            for span in self._spans
            for n in span[_BLIND:]
        }
        level = max(0.1, 0.25 * max(changes.values(), default=0))
        return next((n for n, change in changes.items() if change > level), None)

    def _thin(self, span: range) -> Iterator[range]:
        """Buckets of samples. An empty one breaks the lines at a gap in time."""
        count = len(self.trace.time)
        width = 1 if count <= _KEEP_ALL else _CYCLE * math.ceil(count / _BUCKETS / _CYCLE)
        n = span.start
        while n < span.stop:
            distance = min(abs(n - self.event.start), abs(n - self.event.stop))
            stop = min(n + (1 if distance <= _DETAIL + width else width), span.stop)
            yield range(n, stop)
            n = stop
        if span.stop < count:
            yield range(0)


def _armed(trace: Trace, span: range) -> list[bool]:
    """A relay that was given its bias arms a cycle sooner, and any bit that is set shows it."""
    start = next((n for n in span[:_BLIND] if any(trace.bits[n])), span.start + _BLIND)
    return [n >= start for n in span]
