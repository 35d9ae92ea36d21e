"""What each rule of the default scheme buys: the same cases, with it switched off."""

import math
from collections import Counter
from collections.abc import Sequence

from relay87_host.bench.switches import RULES
from relay87_host.bench.trials import NOISES, Outcome, Relay, Trial, phases_of, run, seeds, tally
from relay87_host.markdown import table
from relay87_host.simulator import ALL_KINDS


def measure(cases: int, jobs: int | None, noise: float | None = None) -> str:
    levels = NOISES if noise is None else (noise,)
    choices = [(), *((rule,) for rule in RULES)]
    chosen = seeds(cases / 10)
    trials = [
        Trial(
            kind,
            seed,
            tuple(Relay(noise=levels[seed % len(levels)], without=off) for off in choices),
            phases_of(seed),
        )
        for seed in chosen
        for kind in ALL_KINDS
    ]
    outcomes = run(trials, jobs)
    found = tally(outcomes, lambda o: o.relay.without)
    wrong = {off: _wrong([o for o in outcomes if o.relay.without == off]) for off in choices}
    rows = [
        [
            ", ".join(off) or "Nothing",
            found[off].false_trips,
            found[off].missed,
            wrong[off].total() - found[off].false_trips - found[off].missed,
            f"{found[off].percentile(50):.2f}",
            ", ".join(kind for kind, _ in (wrong[off] - wrong[()]).most_common(1)),
        ]
        for off in choices
    ]
    heading = [
        "Switched off",
        "False trips",
        "Missed",
        "Over the limit",
        "Median cycles",
        "Hurts most",
    ]
    return f"{len(chosen) * len(ALL_KINDS)} cases of all kinds:\n\n{table(heading, rows)}"


def _wrong(outcomes: Sequence[Outcome]) -> Counter[str]:
    """False, missed and late trips, by kind."""
    return Counter(outcome.trial.kind for outcome in outcomes if not _is_right(outcome))


def _is_right(outcome: Outcome) -> bool:
    if outcome.cycles == math.inf:
        return not outcome.should_trip
    limit = ALL_KINDS[outcome.trial.kind].within or math.inf
    return outcome.should_trip and 0 <= outcome.cycles <= limit
