"""Trip time against the size of an internal fault."""

import math

from relay87_host.bench.scenarios import speed_text
from relay87_host.bench.trials import Key, Relay, Trial, seeds, tally
from relay87_host.boards import DEFAULT_BOARD
from relay87_host.markdown import table
from relay87_host.settings import DEFAULT_SCHEME

_CURRENTS = (0.75, 1, 1.5, 2, 3, 5, 8, 12, 20)
_RELAYS = tuple(Relay(scheme, DEFAULT_BOARD) for scheme in (DEFAULT_SCHEME, "even-restraint"))
_TOP = 1.5
_KIND = "internal-fault"


def measure(cases: int, jobs: int | None) -> str:
    cases = math.ceil(cases / 4)
    tallies = tally(
        [Trial(_KIND, seed, _RELAYS, 3, amps) for amps in _CURRENTS for seed in seeds(cases)], jobs
    )
    rows = [[tallies[Key(_KIND, relay, 3, amps)] for relay in _RELAYS] for amps in _CURRENTS]
    medians = [[min(found.percentile(50), _TOP) for found in row] for row in rows]
    lines = [
        f"    line [{', '.join(f'{cycles:.2f}' for cycles in series)}]"
        for series in zip(*medians, strict=True)
    ]
    chart = [
        "```mermaid",
        "xychart-beta",
        f'    title "Median cycles to trip: {_RELAYS[0].scheme} below, {_RELAYS[1].scheme} above"',
        f"""    x-axis "Fault current, pu" [{", ".join(f'"{amps:g}"' for amps in _CURRENTS)}]""",
        f'    y-axis "Cycles ({_TOP} stands for any more)" 0 --> {_TOP}',
        *lines,
        "```",
    ]
    return "\n\n".join(
        [
            "\n".join(chart),
            f"Cycles to trip, median / 95th percentile, in {cases} cases a row, with 12 bits:",
            table(
                ["Fault current, pu", *(relay.scheme for relay in _RELAYS)],
                (
                    [f"{amps:g}", *map(speed_text, row)]
                    for amps, row in zip(_CURRENTS, rows, strict=True)
                ),
            ),
        ]
    )
