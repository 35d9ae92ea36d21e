"""Step the core through a record, at the pace that the core itself asks for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

from relay87.core.bits import ARMED, NOMINAL_PERIOD, PERIOD, TRIP, mask
from relay87.core.relay import Relay
from relay87.core.trip import TARGET_WINDOW
from relay87_host.boards import Board
from relay87_host.records import Record
from relay87_host.replay.input_stage import InputStage
from relay87_host.replay.job import Job, prepare
from relay87_host.replay.result import Result
from relay87_host.replay.review import review
from relay87_host.replay.trace import Trace
from relay87_host.settings import Compiled, Settings

Calibration = list[tuple[int, int]] | None
Frames = Iterable[tuple[float, Sequence[int]]]

_RAIL = 0.97
"""Of the level at which a record is clipped: a flat top ripples once it is resampled."""


def replay(
    record: Record,
    settings: Settings,
    board: Board | None = None,
    trace: bool = False,
    stage: InputStage | None = None,
) -> Result:
    return play(prepare(record, settings, board, stage), trace)


def play(job: Job, trace: bool = False) -> Result:
    """Stops two cycles after a trip, unless a trace is wanted."""
    result = Result(
        job.record.name, _railed(job), list(job.notes), trace=Trace() if trace else None
    )
    for start_s, end_s in job.spans:
        relay = _relay(result)
        _watch(relay, _paced(job, relay, start_s, end_s), result)
        if result.trip and not trace:
            break
    end_s = job.record.time[-1] if result.trip_time_s is None else result.trip_time_s
    result.coverage.duration_s = end_s - job.record.time[0]
    if not result.trip:
        review(job, result.coverage)
    return result


def _railed(job: Job) -> Compiled:
    """The settings with a rail where the record is clipped, so that the core supervises it."""
    compiled, mapping = job.compiled, job.mapping
    inputs = list(compiled.table["inputs"])
    for k, (index, factor) in enumerate(zip(mapping.indexes, mapping.factors, strict=True)):
        if factor and (level := job.record.analog[index].clipped_at):
            reach = int(_RAIL * level * factor / compiled.inputs[k].per_count)
            inputs[k] = inputs[k] | {"reach": min(inputs[k]["reach"], reach)}
    return replace(compiled, table=compiled.table | {"inputs": inputs})


def play_counts(
    name: str,
    compiled: Compiled,
    frames: Frames,
    calibration: Calibration = None,
    bias: list[int] | None = None,
    trace: bool = False,
) -> Result:
    """Replay (time, ADC codes) as a board read them, with no resampling."""
    result = Result(name, compiled, trace=Trace() if trace else None)
    result.coverage.duration_s = _watch(_relay(result, calibration, bias), frames, result)
    return result


def run_counts(
    table: dict[str, Any],
    rows: Iterable[Sequence[int]],
    calibration: Calibration = None,
    bias: list[int] | None = None,
) -> list[tuple[int, ...]]:
    """``Relay.out`` after each row of ADC codes."""
    relay = Relay(table, calibration, bias)
    steps = []
    for row in rows:
        relay.counts[:] = row
        relay.step()
        steps.append(tuple(relay.out))
    return steps


def _relay(result: Result, calibration: Calibration = None, bias: list[int] | None = None) -> Relay:
    table = result.compiled.table
    if result.trace is None:
        return Relay(table, calibration, bias)
    relay = Relay(Trace.widened(table), calibration, bias)
    result.trace.attach(relay, table)
    return relay


def _paced(job: Job, relay: Relay, t: float, end_s: float) -> Iterator[tuple[float, list[int]]]:
    codes_at, tick_s, out = job.codes_at, 1 / (job.rate_hz * NOMINAL_PERIOD), relay.out
    start_s, ticks = t, 0
    while t <= end_s:
        yield t, codes_at(t)
        ticks += out[PERIOD]
        t = start_s + ticks * tick_s


def _watch(relay: Relay, frames: Frames, result: Result) -> float:
    """Returns how long it watched for a trip."""
    out, counts, step, trace = relay.out, relay.counts, relay.step, result.trace
    operate, veto = relay.bus.word("largest operate"), relay.bus.word("veto")
    coverage, states = result.coverage, result.states
    tripped, flags = result.trip, itemgetter(*relay.flag_slots)
    gathering = 0 if tripped else TARGET_WINDOW + 1
    first_s = None
    last_s = armed_s = vetoed_s = 0.0
    largest = 0
    for t, codes in frames:
        counts[:] = codes
        step()
        if trace:
            trace.add(t, out)
        if first_s is None:
            first_s = last_s = t
        if out[ARMED] and gathering:
            if operate[0] > largest:
                largest = operate[0]
            words = flags(out)
            if words[0] and result.pickup_time_s is None and mask("pickup", *words):
                result.pickup_time_s = t
            if not tripped:
                states[words] += 1
                if coverage.arming_s is None:
                    coverage.arming_s = last_s - first_s
                armed_s += t - last_s
                if veto[0]:
                    vetoed_s += t - last_s
                if out[TRIP]:
                    tripped, result.trip_time_s, result.bits_at_trip = True, t, words
            if tripped:
                result.targets = relay.targets()
                gathering -= 1
                if not (gathering or trace):
                    break
        last_s = t
    result.largest_operate = max(result.largest_operate, largest / 4096)
    coverage.armed_s += armed_s
    coverage.vetoed_s += vetoed_s
    return (result.trip_time_s or last_s) - (first_s or 0.0)
