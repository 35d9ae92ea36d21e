"""Oliveira and Cardoso's 10.3 kVA transformer, simulated and replayed."""

import math
from dataclasses import dataclass
from functools import cache
from statistics import fmean
from typing import Any

from relay87.core.units import CYCLE
from relay87_host.boards import Board
from relay87_host.papers.rig import toml_table
from relay87_host.replay import Result, Trace, replay
from relay87_host.settings import parse_settings
from relay87_host.simulator import Case, simulate

RATING_WATTS = 10_300
PAPER_PICKUP = 800


@cache
def laboratory(scenario: str, **parameters: Any) -> Case:
    return simulate(scenario, transformer="lab", **{"before": 3, "cycles": 6} | parameters)


def through_fault(**parameters: float) -> Case:
    return laboratory("external-fault", fault="ag", load=1, **parameters)


@dataclass(frozen=True)
class Outcome:
    case: Case
    result: Result

    @property
    def trip(self) -> bool:
        return self.result.trip

    @property
    def trip_ms(self) -> float:
        """From the fault's inception. Infinite without a trip."""
        at = self.result.trip_time_s
        return math.inf if at is None else 1000 * (at - self.case.inception_s)

    @property
    def trace(self) -> Trace:
        assert self.result.trace
        return self.result.trace

    def before(self, signal: str) -> list[float]:
        """A signal of the trace, shortly before the inception."""
        n = sum(t < self.case.inception_s for t in self.trace.time) - CYCLE // 4
        return [series[n] for series in self.trace.signals[signal]]

    def settled(self, signal: str) -> list[float]:
        """Its mean over the last cycle but one."""
        return [fmean(series[-2 * CYCLE : -CYCLE]) for series in self.trace.signals[signal]]


def by_power(case: Case, watts: float, board: Board | None = None, trace: bool = False) -> Outcome:
    text = case.settings_toml + toml_table("power", {"pickup_kw": watts / 1000})
    return Outcome(
        case, replay(case.record, parse_settings(text, scheme="park-power"), board, trace)
    )


def by_second_harmonic(case: Case, scheme: str, trace: bool = False) -> Outcome:
    """Blocking at the paper's 20%, with a pickup low enough to see its six-turn fault."""
    keys: dict[str, object] = {"pickup": 0.1, "second": 20, "block_on": [2]}
    settings = parse_settings(case.settings_toml + toml_table("differential", keys), scheme=scheme)
    return Outcome(case, replay(case.record, settings, trace=trace))
