"""Every scheme on the textbook kinds, with ideal inputs."""

from relay87_host.bench.trials import Relay, Tally, Trial, run, seeds, tally
from relay87_host.markdown import table
from relay87_host.settings import DEFAULT_SCHEME, SCHEMES
from relay87_host.simulator import KINDS

_TRIPPING = [name for name, kind in KINDS.items() if kind.should_trip]


def measure(cases: int, jobs: int | None) -> str:
    others = [name for name in SCHEMES if name != DEFAULT_SCHEME and not SCHEMES[name].power]
    relays = tuple(map(Relay, [DEFAULT_SCHEME, *others]))
    many, few = seeds(cases * 2 / 3), seeds(cases / 12)
    trials = [
        Trial(kind, seed, relays if seed in few else relays[:1]) for seed in many for kind in KINDS
    ]
    found = tally(run(trials, jobs), lambda o: (o.relay, o.should_trip and o.trial.kind))
    rows = [
        [
            relay.scheme,
            f"{found[relay, False].false_trips} of {found[relay, False].cases}",
            *(_cell(found[relay, kind]) for kind in _TRIPPING),
        ]
        for relay in relays
    ]
    return (
        f"Three phases and ideal inputs; {len(many)} cases a kind for {DEFAULT_SCHEME} and "
        f"{len(few)} for the rest. Cycles are median/95th percentile, with faults missed in "
        "brackets.\n\n" + table(["Scheme", "False trips", *_TRIPPING], rows)
    )


def _cell(found: Tally) -> str:
    missed = f" ({found.missed})" if found.missed else ""
    return found.speed + missed + (f", {found.false_trips} early" if found.false_trips else "")
