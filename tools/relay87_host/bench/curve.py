"""Trip time against the size of an internal fault."""

from relay87_host.bench.trials import ORDINARY_NOISE, Relay, Trial, run, seeds, tally
from relay87_host.markdown import table
from relay87_host.settings import DEFAULT_SCHEME

_CURRENTS = (0.75, 1, 1.5, 2, 3, 5, 8, 12, 20)
_TOP = 1.5


def measure(cases: int, jobs: int | None, noise: float | None = None) -> str:
    noise = ORDINARY_NOISE if noise is None else noise
    relays = tuple(Relay(scheme, noise) for scheme in (DEFAULT_SCHEME, "even-restraint"))
    sizes = [(("current", amps),) for amps in _CURRENTS]
    chosen = seeds(cases / 6)
    trials = [Trial("internal-fault", seed, relays, 3, size) for size in sizes for seed in chosen]
    found = tally(run(trials, jobs), lambda o: (o.relay, o.trial.fixed))
    rows = [[relay.scheme, *(found[relay, size].speed for size in sizes)] for relay in relays]
    medians = [[min(found[relay, size].percentile(50), _TOP) for size in sizes] for relay in relays]
    lines = [f"    line [{', '.join(f'{cycles:.2f}' for cycles in series)}]" for series in medians]
    chart = [
        "```mermaid",
        "xychart-beta",
        f'    title "Median cycles to trip: {relays[0].scheme} below, {relays[1].scheme} above"',
        f"""    x-axis "Fault current, pu" [{", ".join(f'"{amps:g}"' for amps in _CURRENTS)}]""",
        f'    y-axis "Cycles ({_TOP} stands for any more)" 0 --> {_TOP}',
        *lines,
        "```",
    ]
    return "\n".join(chart) + (
        f"\n\nCycles to trip, median/95th percentile, in {len(chosen)} cases of each size at "
        f"{noise:g} counts:\n\n"
        + table(["Fault current, pu", *(f"{amps:g}" for amps in _CURRENTS)], rows)
    )
