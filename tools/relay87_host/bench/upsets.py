"""The default scheme when it starts, or misses samples, at each instant around an event."""

import random
from itertools import cycle, islice

from relay87_host.bench.trials import NOISES, Relay, Trial, Upset, phases_of, run, seeds, tally
from relay87_host.markdown import table
from relay87_host.simulator import ALL_KINDS

_INSTANTS = range(-3 * 32, 3 * 32 + 1)
_GAPS = (1, 1, 1, 2, 3, 8, 16, 32)
_UPSETS_A_CASE = 8
_LENGTHS = (("before", 5.5), ("cycles", 10))
"""The relay has armed by the first instant."""


def measure(cases: int, jobs: int | None, noise: float | None = None) -> str:
    """With 300 ``cases``, each kind meets each instant once; with 600, once in each way."""
    levels = NOISES if noise is None else (noise,)
    trials = []
    for kind in ALL_KINDS:
        upsets = cycle(_upsets(random.Random(kind)))
        for seed in seeds(cases / 300 * len(_INSTANTS) / _UPSETS_A_CASE):
            level = levels[seed % len(levels)]
            relays = [Relay(noise=level, upset=upset) for upset in islice(upsets, _UPSETS_A_CASE)]
            trials.append(Trial(kind, seed, tuple(relays), phases_of(seed), _LENGTHS))
    found = tally(
        run(trials, jobs), lambda o: (o.should_trip, bool(o.relay.upset and o.relay.upset.missed))
    )
    rows = []
    for name, misses in (("Starts", False), (f"Misses 1 to {max(_GAPS)} samples", True)):
        holding, tripping = found[False, misses], found[True, misses]
        rows.append(
            [
                name,
                f"{holding.false_trips} of {holding.cases}",
                tripping.false_trips,
                f"{tripping.missed} of {tripping.cases}",
            ]
        )
    return table(["The relay", "False trips", "Early trips", "Faults missed in 10 cycles"], rows)


def _upsets(dice: random.Random) -> list[Upset]:
    """Every instant, with starts and gaps in turn; then every instant the other way."""
    instants = dice.sample(_INSTANTS, len(_INSTANTS))
    return [
        Upset(sample, dice.choice(_GAPS) * ((n + lap) % 2))
        for lap in (0, 1)
        for n, sample in enumerate(instants)
    ]
