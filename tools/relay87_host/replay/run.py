"""Step the core through a record, at the pace that the core itself asks for."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from relay87.core.bits import ARMED, BITS0, BITS1, NOMINAL_PERIOD, PERIOD, TARGETS, TRIP, mask
from relay87.core.relay import Relay
from relay87_host.boards import Board
from relay87_host.records import Record
from relay87_host.replay.input_stage import InputStage
from relay87_host.replay.job import Job, prepare
from relay87_host.replay.result import Result
from relay87_host.replay.trace import Trace
from relay87_host.settings import Compiled, Settings

Calibration = list[tuple[int, int]] | None
Frames = Iterable[tuple[float, Sequence[int]]]

_TARGETS_GATHER = 64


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
        job.record.name, job.compiled, list(job.notes), trace=Trace() if trace else None
    )
    for start_s, end_s in job.spans:
        relay = _relay(result)
        _watch(relay, _paced(job, relay, start_s, end_s), result)
        if result.trip and not trace:
            break
    return result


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
    _watch(_relay(result, calibration, bias), frames, result)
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
    codes_at, tick_s = job.codes_at, 1 / (job.rate_hz * NOMINAL_PERIOD)
    start_s, ticks = t, 0
    while t <= end_s:
        yield t, codes_at(t)
        ticks += relay.out[PERIOD]
        t = start_s + ticks * tick_s


def _watch(relay: Relay, frames: Frames, result: Result) -> None:
    out, trace = relay.out, result.trace
    operate = relay.bus.word("largest operate")
    largest = 0
    gathering = 0 if result.trip else _TARGETS_GATHER + 1
    for t, codes in frames:
        relay.counts[:] = codes
        relay.step()
        if trace:
            trace.add(t, out)
        if not (out[ARMED] and gathering):
            continue
        largest = max(largest, operate[0])
        words = out[BITS0], out[BITS1]
        if result.pickup_time_s is None and words[0] and mask("pickup", *words):
            result.pickup_time_s = t
        if not result.trip:
            result.states[words] += 1
            if out[TRIP]:
                result.trip_time_s, result.bits_at_trip = t, words
        if out[TRIP]:
            result.targets = out[TARGETS]
            gathering -= 1
            if not (gathering or trace):
                break
    result.largest_operate = max(result.largest_operate, largest / 4096)
