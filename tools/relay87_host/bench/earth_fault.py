"""87N alone: what it holds on, how fast it is, and how much of a winding it covers beside 87R."""

import math
import sys
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache
from typing import Any, NamedTuple

from relay87_host.batch import spread, with_progress
from relay87_host.bench.trials import ORDINARY_NOISE, Table, Tally, Upset, seeds, trip_time
from relay87_host.errors import Relay87Error
from relay87_host.markdown import table
from relay87_host.replay import InputStage, prepare
from relay87_host.settings import parse_settings
from relay87_host.simulator import random_case

_POOR_NOISE = 7.0
_HOLDS = {
    "neutral-inrush": "Inrush",
    "neutral-phase-fault": "External phase fault",
    "neutral-ground-fault": "External ground fault",
}
_EARTHING = {"solid-earth-fault": "Solid", "resistance-earth-fault": "Resistor of 1 pu"}
_PERCENTS = (1, 2, 5, 10, 15, 20, 30, 50, 70, 90)
_TWICE_PICKUP = 0.2
_FAR_SIDE = {"vector_group": "Dyn11", "earthed_winding": 2, "supply_winding": 1}


class Relay(NamedTuple):
    element: str = "87N"
    noise: float = ORDINARY_NOISE
    upset: str = ""


_UPSET = (Relay(), Relay(noise=_POOR_NOISE), Relay(upset="start"), Relay(upset="miss"))


class Trial(NamedTuple):
    row: Hashable
    kind: str
    seed: int
    fixed: dict[str, Any]
    relays: tuple[Relay, ...]


def only(compiled: Table, backup: bool) -> Table:
    """The compiled settings with only 87N and 50/51, or with all but them."""
    elements = compiled["elements"]
    return compiled | {"elements": [e for e in elements if (".backup." in e[0]) == backup]}


def run_trial(trial: Trial) -> list[float]:
    """Each relay's cycles from the event to its trip."""
    case = random_case(trial.kind, trial.seed, **trial.fixed)
    settings = parse_settings(case.settings_toml, scheme="even-restraint")
    board = prepare(case.record, settings, None, InputStage(seed=trial.seed, imperfect=True))
    jobs = {relay.noise: board.with_noise(relay.noise) for relay in trial.relays}
    for job in jobs.values():
        job.codes_at = cache(job.codes_at)  # type: ignore[method-assign]
    instant = trial.seed * 37 % 193 - 32
    upsets = {"start": Upset(instant), "miss": Upset(instant, 1 + trial.seed % 32)}
    cycles = []
    for relay in trial.relays:
        elements = only(board.compiled.table, relay.element == "87N")
        time_s = trip_time(jobs[relay.noise], elements, case.inception_s, upsets.get(relay.upset))
        cycles.append((time_s - case.inception_s) * settings.frequency)
    return cycles


def trials(cases: int) -> Iterator[Trial]:
    for kind, title in _HOLDS.items():
        yield from (Trial(title, kind, seed, {}, _UPSET) for seed in seeds(cases * 7 / 3))
    for title, (kind, fixed) in _speeds().items():
        yield from (Trial(title, kind, seed, fixed, _UPSET[:2]) for seed in seeds(cases / 3))
    for kind in _EARTHING:
        for percent in _PERCENTS:
            at, relays = _FAR_SIDE | {"position": percent / 100}, (Relay(), Relay("87R"))
            yield from (Trial((kind, percent), kind, s, at, relays) for s in seeds(cases / 15))


def _speeds() -> dict[str, tuple[str, dict[str, Any]]]:
    solid, resistor = _EARTHING
    twice = _FAR_SIDE | {"earth_current": _TWICE_PICKUP, "load_breaker": "closed"}
    fed = {"vector_group": "YNd11", "earthed_winding": 1, "supply_winding": 1}
    return {
        "Solidly earthed, under load": (solid, twice),
        "Its breaker open": (solid, twice | {"load_breaker": "open"}),
        "Behind a resistor, at mid-winding": (resistor, twice | {"position": 0.5}),
        "The supplied winding, at 20%": (solid, twice | fed | {"position": 0.2}),
        "The supplied winding, at 50%": (solid, twice | fed | {"position": 0.5}),
    }


def measure(cases: int, jobs: int | None) -> str:
    planned = list(trials(cases))
    found: dict[tuple[Hashable, Relay], Tally] = defaultdict(Tally)
    results = with_progress(spread(run_trial, planned, jobs), len(planned), "cases")
    for trial, result in zip(planned, results, strict=True):
        if isinstance(result, Relay87Error):
            raise result
        for relay, cycles in zip(trial.relays, result, strict=True):
            found[trial.row, relay].add(trial.kind not in _HOLDS, cycles)
            if cycles < (math.inf if trial.kind in _HOLDS else 0):
                print(f"false trip: {trial.kind} seed={trial.seed} {relay}", file=sys.stderr)

    def speed(tally: Tally) -> str:
        tripped = Tally(cycles=[cycles for cycles in tally.cycles if cycles < math.inf])
        shown = f"{tripped.percentile(50):.2f}/{tripped.percentile(100):.2f}"
        return shown + f", {tally.missed} missed" * bool(tally.missed)

    def share(tally: Tally) -> str:
        return f"{100 * (len(tally.cycles) - tally.missed) / tally.cases:.0f}"

    noises = [f"{relay.noise:g} counts" for relay in _UPSET[:2]]
    holds = [
        [title, found[title, _UPSET[0]].cases, *(found[title, r].false_trips for r in _UPSET)]
        for title in _HOLDS.values()
    ]
    speeds = [
        [title, found[title, _UPSET[0]].cases, *(speed(found[title, r]) for r in _UPSET[:2])]
        for title in _speeds()
    ]
    covered = [
        [f"{title}, {name}", *(share(found[(kind, x), Relay(name)]) for x in _PERCENTS)]
        for kind, title in _EARTHING.items()
        for name in ("87R", "87N")
    ]
    return "\n\n".join(
        [
            table(["False trips", "Cases", *noises, "Relay starts", "Samples missed"], holds),
            table(["Cycles at twice pickup, median/worst", "Cases", *noises], speeds),
            f"Percent of {len(seeds(cases / 15))} faults that trip, by distance from the neutral:",
            table(["Earthing", *(f"{percent}%" for percent in _PERCENTS)], covered),
        ]
    )
