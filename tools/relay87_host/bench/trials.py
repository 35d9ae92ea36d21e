"""Seeded random cases through several relays, and the statistics of what tripped."""

import math
import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from relay87.core import relay as core
from relay87.core.bits import NOMINAL_PERIOD, PERIOD, TRIP
from relay87_host.batch import spread, with_progress
from relay87_host.bench.switches import switched_off
from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.errors import Relay87Error
from relay87_host.replay import InputStage, Job, prepare
from relay87_host.settings import DEFAULT_SCHEME, compile_settings, parse_settings
from relay87_host.simulator import ALL_KINDS, random_case

FIRST_SEED = 30000
"""The thresholds of the adaptive scheme were chosen on seeds below this one."""
NOISES = (0.0, 2.5, 7.0)
ORDINARY_NOISE = 2.5

Table = dict[str, Any]


class Upset(NamedTuple):
    """The relay misses samples or, with none missed, only now starts."""

    sample: int
    """Counted from the event."""
    missed: int = 0


class Relay(NamedTuple):
    scheme: str = DEFAULT_SCHEME
    noise: float | None = None
    """Counts, on a default board that is drawn for the case. None stands for ideal inputs."""
    without: tuple[str, ...] = ()
    upset: Upset | None = None


class Trial(NamedTuple):
    kind: str
    seed: int
    relays: tuple[Relay, ...]
    phases: int = 3
    fixed: tuple[tuple[str, Any], ...] = ()
    """Parameters that are not drawn."""


class Outcome(NamedTuple):
    trial: Trial
    relay: Relay
    cycles: float
    """From the event to the trip; infinite without one."""

    def __str__(self) -> str:
        trial, relay = self.trial, self.relay
        named = [("seed", trial.seed), ("phases", trial.phases), *trial.fixed]
        named += [("noise", relay.noise), ("upset", relay.upset and tuple(relay.upset))]
        given = " ".join(f"{name}={value}" for name, value in named if value is not None)
        return f"{trial.kind} {given}, at {self.cycles:.2f} cycles"

    @property
    def should_trip(self) -> bool:
        return ALL_KINDS[self.trial.kind].should_trip


@dataclass
class Tally:
    cases: int = 0
    false_trips: int = 0
    cycles: list[float] = field(default_factory=list)
    """From inception to trip, for each case that should trip; infinite where it did not."""

    @property
    def missed(self) -> int:
        return self.cycles.count(math.inf)

    def percentile(self, percent: float) -> float:
        """By nearest rank, so that a missed trip counts as the slowest of all."""
        ranked = sorted(self.cycles) or [math.inf]
        return ranked[math.ceil(len(ranked) * percent / 100) - 1]

    def add(self, should_trip: bool, cycles: float) -> None:
        self.cases += 1
        if _is_false(should_trip, cycles):
            self.false_trips += 1
        elif should_trip:
            self.cycles.append(cycles)

    @property
    def speed(self) -> str:
        """The median and the 95th percentile."""
        found = map(self.percentile, (50, 95))
        return "/".join("none" if cycles == math.inf else f"{cycles:.2f}" for cycles in found)


def _is_false(should_trip: bool, cycles: float) -> bool:
    return cycles < (0 if should_trip else math.inf)


def trip_time(job: Job, table: Table, event_s: float = 0.0, upset: Upset | None = None) -> float:
    """When a relay with this table trips on an unbroken record, or infinity."""
    relay = core.Relay(table)
    counts, out, codes_at = relay.counts, relay.out, job.codes_at
    tick_s = 1 / (job.rate_hz * NOMINAL_PERIOD)
    ticks, gap_at, missed = 0, math.inf, 0
    if upset:
        instant = (math.ceil(event_s * job.rate_hz) + upset.sample) * NOMINAL_PERIOD
        ticks, gap_at, missed = (0, instant, upset.missed) if upset.missed else (instant, gap_at, 0)
    while (t := ticks * tick_s) <= job.duration_s:
        if ticks >= gap_at:
            ticks, gap_at = ticks + missed * out[PERIOD], math.inf
            relay.refill()
            continue
        counts[:] = codes_at(t)
        relay.step()
        if out[TRIP]:
            return t
        ticks += out[PERIOD]
    return math.inf


def run_trial(trial: Trial) -> list[float]:
    """Each relay's cycles from the event to its trip. They share one simulation and one board."""
    case = random_case(trial.kind, trial.seed, None, trial.phases, **dict(trial.fixed))
    settings = parse_settings(case.settings_toml)
    burst_s = case.inception_s if ALL_KINDS[trial.kind].burst else None
    stage = InputStage(seed=trial.seed, imperfect=True, burst_s=burst_s)
    prepared = cache(lambda real: prepare(case.record, settings, None, stage if real else None))

    @cache
    def job_for(noise: float | None) -> Job:
        job = prepared(noise is not None).with_noise(noise or 0)
        job.codes_at = cache(job.codes_at)  # type: ignore[method-assign]
        return job

    cycles = []
    for relay in trial.relays:
        table = _table(case.settings_toml, relay.scheme, relay.noise is not None)
        with switched_off(relay.without):
            time_s = trip_time(job_for(relay.noise), table, case.inception_s, relay.upset)
        cycles.append((time_s - case.inception_s) * settings.frequency)
    return cycles


@cache
def _table(settings_toml: str, scheme: str, on_board: bool) -> Table:
    """Random cases have some dozens of nameplates between them."""
    board = load_board(DEFAULT_BOARD) if on_board else None
    return compile_settings(parse_settings(settings_toml, scheme=scheme), board).table


def run(trials: Sequence[Trial], jobs: int | None = None) -> list[Outcome]:
    """Each false trip of the default scheme is named on stderr, so that it can be run again."""
    outcomes = []
    results = with_progress(spread(run_trial, trials, jobs), len(trials), "cases")
    for result, trial in zip(results, trials, strict=True):
        if isinstance(result, Relay87Error):
            raise result
        for relay, cycles in zip(trial.relays, result, strict=True):
            outcomes.append(outcome := Outcome(trial, relay, cycles))
            is_default = relay.scheme == DEFAULT_SCHEME and not relay.without
            if is_default and _is_false(outcome.should_trip, cycles):
                print(f"false trip: {outcome}", file=sys.stderr)
    return outcomes


def tally(outcomes: Iterable[Outcome], key: Callable[[Outcome], Hashable]) -> dict[Hashable, Tally]:
    """A key that no outcome has gives an empty tally."""
    tallies: dict[Hashable, Tally] = defaultdict(Tally)
    for outcome in outcomes:
        tallies[key(outcome)].add(outcome.should_trip, outcome.cycles)
    return tallies


def seeds(count: float) -> range:
    return range(FIRST_SEED, FIRST_SEED + math.ceil(count))


def phases_of(seed: int) -> int:
    """Three phases and one, in turn."""
    return 1 if seed % 2 else 3
