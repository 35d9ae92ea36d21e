"""Every kind of case on a real input stage: false trips, trip times and missed faults."""

import math
from collections.abc import Iterable, Sequence

from relay87_host.bench.trials import (
    FIRST_SEED,
    NOISES,
    ORDINARY_NOISE,
    Outcome,
    Relay,
    Tally,
    Trial,
    phases_of,
    run,
    seeds,
    tally,
)
from relay87_host.markdown import table
from relay87_host.settings import DEFAULT_SCHEME
from relay87_host.simulator import ALL_KINDS, Kind

_RIVAL, _PLAIN = "even-restraint", "harmonic-blocking"
_RIVALS_SHARE = 1 / 5
"""Of the cases that must hold. The rivals trip often enough to show in so few."""

Columns = dict[str, list[Relay]]


def measure(cases: int, jobs: int | None, noise: float | None = None) -> str:
    levels, usual = (NOISES, ORDINARY_NOISE) if noise is None else ((noise,), noise)
    columns = {
        scheme: [Relay(scheme, level) for level in levels] for scheme in (DEFAULT_SCHEME, _RIVAL)
    } | {_PLAIN: [Relay(_PLAIN, usual)]}
    every = tuple(relay for relays in columns.values() for relay in relays)
    fewer = math.ceil(cases * _RIVALS_SHARE)
    trials = [
        Trial(
            name,
            seed,
            every if kind.should_trip or seed < FIRST_SEED + fewer else every[: len(levels)],
            phases_of(seed),
        )
        for seed in seeds(cases)
        for name, kind in ALL_KINDS.items()
    ]
    outcomes = run(trials, jobs)
    counts = f"{_slashed(f'{level:g}' for level in levels)} counts"
    return "\n\n".join(
        [
            f"False trips at {counts} of noise ({_PLAIN} at {usual:g}), in {cases} cases a kind, "
            f"half with one phase. The rivals ran the first {fewer} of those that must hold.",
            _false_trips(outcomes, columns),
            f"Cycles to trip at {usual:g} counts, median/95th percentile, and faults missed at "
            f"{counts} with either number of phases. Bold is over the limit, or more than "
            f"{_RIVAL} misses.",
            _trips(outcomes, columns, usual),
        ]
    )


def _slashed(values: Iterable[object]) -> str:
    return "/".join(map(str, values))


def _false_trips(outcomes: Sequence[Outcome], columns: Columns) -> str:
    """Only the kinds on which some relay tripped have a row."""
    by_kind = tally(outcomes, lambda o: (o.trial.kind, o.relay))
    holding = tally(outcomes, lambda o: (o.should_trip, o.trial.phases, o.relay))
    rows = []
    for name, kind in ALL_KINDS.items():
        found = [[by_kind[name, relay].false_trips for relay in c] for c in columns.values()]
        if any(map(any, found)):
            rows.append([name + ", early" * kind.should_trip, *map(_slashed, found)])
    for phases, name in ((3, "three phases"), (1, "one phase")):
        totals = [[holding[False, phases, relay] for relay in c] for c in columns.values()]
        cells = [f"{_slashed(t.false_trips for t in c)} of {c[0].cases}" for c in totals]
        rows.append([f"All that must hold, {name}", *cells])
    return table(["Kind", *columns], rows)


def _trips(outcomes: Sequence[Outcome], columns: Columns, usual: float) -> str:
    found = tally(outcomes, lambda o: (o.trial.kind, o.trial.phases, o.relay))
    rows = []
    for name, kind in ALL_KINDS.items():
        if not kind.should_trip:
            continue
        ours, theirs = (
            [[found[name, phases, relay].missed for phases in (3, 1)] for relay in columns[scheme]]
            for scheme in (DEFAULT_SCHEME, _RIVAL)
        )
        worse = any(a[0] > b[0] or a[1] > b[1] for a, b in zip(ours, theirs, strict=True))
        rows.append(
            [
                name,
                _slashed(f"{limit:g}" for limit in (kind.median, kind.within) if limit),
                *(_judged(found[name, n, Relay(DEFAULT_SCHEME, usual)], kind) for n in (3, 1)),
                *(found[name, 3, Relay(scheme, usual)].speed for scheme in (_RIVAL, _PLAIN)),
                _bold(_slashed(map(sum, ours)), worse),
                _slashed(map(sum, theirs)),
            ]
        )
    speeds = [DEFAULT_SCHEME, f"{DEFAULT_SCHEME}, one phase", _RIVAL, _PLAIN]
    return table(["Kind", "Limit", *speeds, f"{DEFAULT_SCHEME} missed", f"{_RIVAL} missed"], rows)


def _judged(found: Tally, kind: Kind) -> str:
    limits = {50: kind.median, 95: kind.within}
    late = any(limit and found.percentile(percent) > limit for percent, limit in limits.items())
    return _bold(found.speed, late and found.cases > 0)


def _bold(text: str, bold: bool) -> str:
    return f"**{text}**" if bold else text
