"""Seeded random cases through several relays, and the statistics of what tripped."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from relay87_host.batch import spread, with_progress
from relay87_host.boards import load_board
from relay87_host.errors import Relay87Error
from relay87_host.replay import Job, play, play_counts, prepare
from relay87_host.settings import compile_settings, parse_settings
from relay87_host.simulator import random_case

FIRST_SEED = 10000
"""The thresholds of the adaptive scheme were chosen on seeds below this one."""


class Relay(NamedTuple):
    scheme: str
    board: str = ""
    """Empty for ideal inputs."""


class Trial(NamedTuple):
    kind: str
    seed: int
    relays: tuple[Relay, ...]
    phases: int = 3
    current: float | None = None
    """Fixes the size of the fault, per unit."""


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
        return sorted(self.cycles)[math.ceil(len(self.cycles) * percent / 100) - 1]

    def add(self, should_trip: bool, cycles: float) -> None:
        self.cases += 1
        if cycles < (0 if should_trip else math.inf):
            self.false_trips += 1
        elif should_trip:
            self.cycles.append(cycles)


class Key(NamedTuple):
    kind: str
    relay: Relay
    phases: int = 3
    current: float | None = None


def run_trial(trial: Trial) -> tuple[bool, list[float]]:
    """Whether the case should trip, and each relay's cycles from inception to its trip."""
    fixed = {} if trial.current is None else {"current": trial.current}
    case = random_case(trial.kind, trial.seed, None, trial.phases, **fixed)
    frames: dict[str, list[tuple[float, list[int]]]] = {}
    cycles = []
    for relay in trial.relays:
        settings = parse_settings(case.settings_toml, scheme=relay.scheme)
        board = load_board(relay.board) if relay.board else None
        if settings.differential.frequency_tracking:
            result = play(prepare(case.record, settings, board))
        else:
            # With a fixed sample clock, every scheme reads the same codes.
            if relay.board not in frames:
                frames[relay.board] = _frames(prepare(case.record, settings, board))
            result = play_counts(trial.kind, compile_settings(settings, board), frames[relay.board])
        time_s = math.inf if result.trip_time_s is None else result.trip_time_s
        cycles.append((time_s - case.inception_s) * settings.frequency)
    return case.should_trip, cycles


def _frames(job: Job) -> list[tuple[float, list[int]]]:
    times = (n / job.rate_hz for n in range(int(job.duration_s * job.rate_hz) + 1))
    return [(t, job.codes_at(t)) for t in times]


def tally(trials: Sequence[Trial], jobs: int | None = None) -> dict[Key, Tally]:
    tallies: dict[Key, Tally] = defaultdict(Tally)
    outcomes = with_progress(spread(run_trial, trials, jobs), len(trials), "cases")
    for outcome, trial in zip(outcomes, trials, strict=True):
        if isinstance(outcome, Relay87Error):
            raise outcome
        should_trip, cycles = outcome
        for relay, taken in zip(trial.relays, cycles, strict=True):
            tallies[Key(trial.kind, relay, trial.phases, trial.current)].add(should_trip, taken)
    return dict(tallies)


def seeds(count: int) -> Iterable[int]:
    return range(FIRST_SEED, FIRST_SEED + count)
