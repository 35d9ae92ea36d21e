"""A record's channels at any instant, band-limited for a relay that takes 32 samples a cycle."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from relay87_host.errors import InputError
from relay87_host.records import grid, timing
from relay87_host.records.kernel import kernel_for
from relay87_host.records.model import Analog, Record

RELAY_PER_CYCLE = 32
SLOWEST_PER_CYCLE = 11
"""A source must be faster than this to carry the 5th harmonic at all."""
_MARGINAL_PER_CYCLE = 15.5
_DECIMATED_PER_CYCLE = 512
_LIST_SAMPLES = 200_000
_SLACK_S = 1e-9


class Sampler:
    """``at(t)`` gives the chosen analog channels in their own units, with their skew taken out.

    ``spans`` lists the (start, end) times between which all of them are whole. Elsewhere ``at``
    gives NaN, except that it reaches one relay sample beyond the record's own two ends.
    ``warnings`` holds what the user should be told.
    """

    def __init__(self, record: Record, channel_indexes: Sequence[int], rate_hz: float) -> None:
        self._time = record.time
        self._channels = [record.analog[index] for index in channel_indexes]
        self._cycle_s = RELAY_PER_CYCLE / rate_hz
        self.warnings: list[str] = []
        _check_channels(record.name, self._channels, self._cycle_s)
        self._runs = self._usable_runs(record)
        self.spans = [(record.time[run[0]], record.time[run[-1]]) for run in self._runs]
        self._starts = [start - _SLACK_S for start, _ in self.spans]
        self._ends = [end + _SLACK_S for _, end in self.spans]
        if self._runs[0].start == 0:
            self._starts[0] -= 1 / rate_hz
        if self._runs[-1].stop == len(record.time):
            self._ends[-1] += 1 / rate_hz
        self._prepared: dict[int, _Span] = {}

    def at(self, t: float) -> list[float]:
        index = bisect_right(self._starts, t) - 1
        if index < 0 or not t <= self._ends[index]:
            return [math.nan] * len(self._channels)
        span = self._prepared.get(index)
        if span is None:
            span = _Span(self._time, self._channels, self._runs[index], self._cycle_s)
            self._prepared[index] = span
        return span.at(t)

    def _usable_runs(self, record: Record) -> list[range]:
        """The runs of samples with no gap, no missing value and no step too long."""
        steps = timing.steps_of(record.time)
        if steps and not min(steps) > 0:
            raise InputError(f"{record.name}: its times do not rise; export the record again")
        cuts = {segment.start for segment in record.segments}
        longest_s = self._cycle_s / SLOWEST_PER_CYCLE
        slow = {index for index, step in enumerate(steps, 1) if step > longest_s} - cuts
        if slow and len(slow) + len(cuts) > 0.9 * len(steps) and min(steps) > longest_s / 2:
            raise self._too_slow(record.name, sorted(steps)[len(steps) // 2])
        if slow:
            self.warnings.append(
                f"parts are sampled too slowly to carry the harmonics and are left out, "
                f"the first at {record.time[min(slow) - 1]:.6g} s"
            )
        for index in _holes(self._channels):
            cuts.update((index, index + 1))
        edges = sorted({*cuts, *slow, len(record.time)})
        runs = [range(start, stop) for start, stop in pairwise(edges) if stop - start > 1]
        if not runs:
            raise InputError(
                f"{record.name}: nowhere do the chosen channels have two samples in a row; "
                "choose other channels, or export a longer record"
            )
        coarsest = max(self._mean_step(run) for run in runs)
        if self._cycle_s / coarsest < _MARGINAL_PER_CYCLE:
            self.warnings.append(
                f"{self._cycle_s / coarsest:.3g} samples a cycle is marginal: the 5th harmonic "
                "reads low and higher ones are lost, so harmonic restraint may differ from a "
                "relay on the real currents"
            )
        return runs

    def _mean_step(self, run: range) -> float:
        return (self._time[run[-1]] - self._time[run[0]]) / (len(run) - 1)

    def _too_slow(self, name: str, step_s: float) -> InputError:
        return InputError(
            f"{name}: {1 / step_s:.4g} samples a second ({self._cycle_s / step_s:.3g} a cycle) is "
            "too slow to carry the harmonics that the relay needs; use a waveform record of at "
            f"least {12 / self._cycle_s:.0f} a second (12 a cycle), or if the times of a CSV "
            "were misread, give --time-unit or --rate"
        )


def slowness(record: Record) -> str | None:
    """A warning where the record is too slow for any relay to replay."""
    cycle_s = 1 / (record.frequency or 50)
    steps = sorted(timing.steps_of(record.time))
    if not steps or steps[len(steps) // 10] <= cycle_s / SLOWEST_PER_CYCLE:
        return None
    return (
        f"{1 / steps[len(steps) // 2]:.4g} samples a second is too slow to carry the harmonics; "
        "a replay needs 12 a cycle"
    )


def _check_channels(name: str, channels: list[Analog], cycle_s: float) -> None:
    for channel in channels:
        if not any(value == value for value in channel.values):
            raise InputError(
                f"{name}, channel {channel.name}: all its data is missing; choose another channel"
            )
        if abs(channel.skew_s) > cycle_s / 4:
            raise InputError(
                f"{name}, channel {channel.name}: a skew of {channel.skew_s * 1e6:g} microseconds "
                "is over a quarter of a cycle; correct it in the record"
            )


def _holes(channels: list[Analog]) -> Iterator[int]:
    for channel in channels:
        if not math.isfinite(sum(channel.values)):
            yield from (i for i, value in enumerate(channel.values) if not math.isfinite(value))


class _Span:
    """One whole stretch, made even, extended at both ends, and read through the kernel."""

    def __init__(
        self, times: Sequence[float], channels: list[Analog], run: range, cycle_s: float
    ) -> None:
        time = times[run.start : run.stop]
        values: grid.Channels = [channel.values[run.start : run.stop] for channel in channels]
        even = timing.even_rate(time) is not None
        if not even and not _drifts_gently(time):
            time, values = grid.even_out(time, values, _grid_step(time, cycle_s), cycle_s)
            even = True
        step_s = (time[-1] - time[0]) / (len(time) - 1)
        factor = min(int(cycle_s / step_s / _DECIMATED_PER_CYCLE), len(time) // 3)
        if factor > 1:
            time, values = grid.decimate(time, values, factor)
            step_s *= factor
        # A span of a few samples at MHz cannot be thinned; it is far too short to filter anyway.
        self._kernel = kernel_for(round(min(cycle_s / step_s, 2 * _DECIMATED_PER_CYCLE), 6))
        beyond_s = max((abs(c.skew_s) for c in channels), default=0) + cycle_s / RELAY_PER_CYCLE
        margin = self._kernel.reach + min(math.ceil(beyond_s / step_s), _DECIMATED_PER_CYCLE) + 2
        self._time, extended = grid.extend(time, values, margin, cycle_s)
        self._rate = 1 / step_s if even else 0.0
        self._origin_s = time[0] - margin * step_s
        # Lists are quicker to read than arrays, and four times the size.
        values = [data.tolist() if len(data) < _LIST_SAMPLES else data for data in extended]
        skewed = groupby(zip(channels, values, strict=True), lambda pair: pair[0].skew_s)
        self._groups = [(skew_s, [data for _, data in group]) for skew_s, group in skewed]
        self._last_start = len(self._time) - 2 * self._kernel.reach

    def at(self, t: float) -> list[float]:
        kernel, phases = self._kernel, self._kernel.phases
        results: list[float] = []
        for skew_s, channels in self._groups:
            if self._rate:
                position = (t - skew_s - self._origin_s) * self._rate
            else:
                position = self._uneven_position(t - skew_s)
            index, phase = divmod(round(position * phases), phases)
            start = index + 1 - kernel.reach
            if not 0 <= start <= self._last_start:
                start = max(min(start, self._last_start), 0)
            results += kernel.apply(kernel.table[phase] or kernel.weights(phase), channels, start)
        return results

    def _uneven_position(self, t: float) -> float:
        time = self._time
        index = min(bisect_right(time, t), len(time) - 1) - 1
        return index + (t - time[index]) / (time[index + 1] - time[index])


def _drifts_gently(time: Sequence[float]) -> bool:
    """Whether the clock only follows the line frequency, so the kernel may take it as even."""
    steps = timing.steps_of(time)
    shortest = min(steps)
    return max(steps) < 1.05 * shortest and all(
        abs(change) < 0.005 * shortest for change in timing.steps_of(steps)
    )


def _grid_step(time: Sequence[float], cycle_s: float) -> float:
    """As fine as the finest part of the source, within a bound that keeps the work linear."""
    steps = timing.steps_of(time)
    bound = min(cycle_s / _DECIMATED_PER_CYCLE, sum(steps) / len(steps) / 4)
    return min(cycle_s / (2 * RELAY_PER_CYCLE), max(min(steps), bound))
