"""The scheme-by-scenario tables."""

import math

from relay87_host.bench.trials import Key, Relay, Tally, Trial, seeds, tally
from relay87_host.boards import DEFAULT_BOARD
from relay87_host.markdown import table
from relay87_host.settings import DEFAULT_SCHEME, SCHEMES
from relay87_host.simulator import KINDS

_HEADLINE = (DEFAULT_SCHEME, "even-restraint", "harmonic-blocking")
_HOLDING = [kind for kind in KINDS if not KINDS[kind].should_trip]
_TRIPPING = [kind for kind in KINDS if KINDS[kind].should_trip]
_FAMILIES = {
    "Inrush": [kind for kind in _HOLDING if "inrush" in kind],
    "Overexcitation": ["overexcitation"],
    "External fault": [kind for kind in _HOLDING if kind.startswith("external")],
    "Load, breaker": ["load-step", "breaker-opening"],
}

Tallies = dict[Key, Tally]


def cycles_text(cycles: float) -> str:
    return "none" if cycles == math.inf else f"{cycles:.2f}"


def speed_text(found: Tally) -> str:
    if not found.cycles:
        return f"{found.false_trips} early"
    text = f"{cycles_text(found.percentile(50))} / {cycles_text(found.percentile(95))}"
    text += f", {found.missed} missed" if found.missed else ""
    return text + (f", {found.false_trips} early" if found.false_trips else "")


def measure(cases: int, jobs: int | None) -> str:
    """``cases`` a kind for the headline schemes, and the first quarter of them for the rest."""
    both = [Relay(scheme, board) for scheme in _HEADLINE for board in ("", DEFAULT_BOARD)]
    others = [Relay(s) for s in SCHEMES if s not in _HEADLINE and not SCHEMES[s].power]
    fewer = math.ceil(cases / 4)
    trials = [
        Trial(kind, seed, tuple(both + others * (n < fewer)))
        for n, seed in enumerate(seeds(cases))
        for kind in KINDS
    ]
    trials += [Trial(kind, seed, tuple(both[:2]), 1) for seed in seeds(cases) for kind in KINDS]
    tallies = tally(trials, jobs)
    columns = [(relay, 3) for relay in both] + [(relay, 1) for relay in both[:2]]
    every = [*both[::2], *others]
    return "\n\n".join(
        [
            f"False trips in {cases} cases of each kind:",
            _by_kind(_HOLDING, columns, tallies),
            f"Cycles to trip, median / 95th percentile, in {cases} cases of each kind:",
            _by_kind(_TRIPPING, columns, tallies),
            f"Every scheme, with ideal inputs; those not above on the first {fewer} cases of each "
            "kind. False trips:",
            table(["Scheme", *_FAMILIES], (_false_row(relay, tallies) for relay in every)),
            "Cycles to trip, median / 95th percentile:",
            table(
                ["Scheme", *_TRIPPING],
                (
                    [relay.scheme, *(speed_text(tallies[Key(kind, relay)]) for kind in _TRIPPING)]
                    for relay in every
                ),
            ),
        ]
    )


def _by_kind(kinds: list[str], columns: list[tuple[Relay, int]], tallies: Tallies) -> str:
    heading = [
        f"{relay.scheme}, {'one phase, ' * (phases == 1)}{'12 bits' if relay.board else 'ideal'}"
        for relay, phases in columns
    ]
    rows = []
    for kind in kinds:
        found = [tallies[Key(kind, relay, phases)] for relay, phases in columns]
        cells = [speed_text(t) if kind in _TRIPPING else str(t.false_trips) for t in found]
        rows.append([kind, *cells])
    return table(["Kind", *heading], rows)


def _false_row(relay: Relay, tallies: Tallies) -> list[str]:
    cells = []
    for kinds in _FAMILIES.values():
        found = [tallies[Key(kind, relay)] for kind in kinds]
        cells.append(f"{sum(t.false_trips for t in found)} of {sum(t.cases for t in found)}")
    return [relay.scheme, *cells]
