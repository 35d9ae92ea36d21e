"""The fewest mistakes that, once mended, leave a balanced and believable load."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from operator import mul

from relay87_host.commissioning.measure import SURE, Reading
from relay87_host.commissioning.mistakes import (
    Mended,
    Mistake,
    variants,
    wrong_ratio,
    wrong_rotation,
)
from relay87_host.commissioning.phasors import (
    Phasors,
    compensated,
    level,
    sequences,
    through,
    total,
)
from relay87_host.settings import Settings
from relay87_host.settings.compensation import matrix

Explanation = tuple[Mistake, ...]

_RATIO_TOLERANCE = 1.15
"""A tap changer at its end, and the CTs' own errors."""
_RESIDUE = 0.06
"""Of the through current, once the ratio is fitted: 3.4 degrees."""
_GREATEST_RATIO = 12
_MOST_MISTAKES = 2
"""And a wrong ratio, and a wrong rotation."""
_LEAST_RARITY = 0.9
_AS_LIKELY = 0.38


def magnetizing_pu(settings: Settings) -> float:
    return max(settings.transformer.no_load_current or 0, 1) / 100


@dataclass(frozen=True)
class _Option:
    state: Mended
    compensated: Phasors


def explain(reading: Reading, loaded: Sequence[int]) -> list[Explanation]:
    """The likeliest explanation and those as likely; ``[()]`` if all is well, ``[]`` if none fits.

    ``loaded`` has the indexes of the windings that carry enough current to be judged.
    """
    rarities: dict[Explanation, float] = {}
    for count in range(_MOST_MISTAKES + 1):
        for options in _combinations(reading, loaded, count):
            for explanation, rarity in _judge(options, loaded, reading):
                rarities[explanation] = min(rarity, rarities.get(explanation, rarity))
        least = min(rarities.values(), default=math.inf)
        if least + _AS_LIKELY < _LEAST_RARITY * (count + 1):
            break
    if rarities.get(()) == least:
        return [()]
    likely = [e for e, rarity in rarities.items() if e and rarity <= least + _AS_LIKELY]
    return sorted(likely, key=rarities.__getitem__)


def _combinations(
    reading: Reading, loaded: Sequence[int], most: int
) -> Iterator[Sequence[_Option]]:
    """Every way to share ``most`` mistakes among the windings."""
    settings = reading.settings
    by_count = []
    for n, winding in enumerate(settings.windings):
        states = [Mended(n + 1, winding, reading.currents[n])]
        if most and n in loaded:
            states = variants(states[0], _wanted(reading, n), settings, most)
        options = [_Option(s, compensated(s.currents, s.winding, settings)) for s in states]
        by_count.append(
            [[o for o in options if len(o.state.mistakes) == count] for count in range(most + 1)]
        )
    for counts in product(range(most + 1), repeat=len(by_count)):
        if sum(counts) == most:
            yield from product(
                *(options[count] for options, count in zip(by_count, counts, strict=True))
            )


def _wanted(reading: Reading, n: int) -> Phasors:
    """Compensation only turns currents, so its transpose takes the others' sum back to the CTs."""
    others = total([phasors for k, phasors in enumerate(reading.compensated) if k != n])
    columns = zip(*matrix(reading.settings.windings[n], reading.settings), strict=True)
    return [-sum(map(mul, column, others)) for column in columns]


def _judge(
    options: Sequence[_Option], loaded: Sequence[int], reading: Reading
) -> Iterator[tuple[Explanation, float]]:
    settings = reading.settings
    mistakes = tuple(mistake for option in options for mistake in option.state.mistakes)
    for ratio in _ratios(options, loaded, reading, single_cts=len(mistakes) < _MOST_MISTAKES):
        rotation, oddness = _believability([options[n].state.currents for n in loaded], settings)
        explanation = mistakes + ratio + rotation
        yield explanation, oddness + sum(mistake.rarity for mistake in explanation)


def _ratios(
    options: Sequence[_Option], loaded: Sequence[int], reading: Reading, single_cts: bool
) -> list[Explanation]:
    """Each way to balance by scaling one winding or one CT. ``()`` is a gain within tolerance."""
    settings = reading.settings
    windings = [option.compensated for option in options]
    found: list[Explanation] = []
    for n in loaded:
        state = options[n].state
        gain = _fit(windings, n, windings[n], reading)
        if gain and 1 / _RATIO_TOLERANCE <= gain <= _RATIO_TOLERANCE:
            return [()]
        if gain:
            found.append((wrong_ratio(state, gain),))
    for n, phase in product(loaded, range(3) if single_cts and settings.phases == 3 else ()):
        state = options[n].state
        # Phases that are moved or filled in would no longer have the names of their inputs.
        if not state.mistakes:
            alone = [x if k == phase else 0 for k, x in enumerate(state.currents)]
            gain = _fit(windings, n, compensated(alone, state.winding, settings), reading)
            if gain and not 1 / _RATIO_TOLERANCE <= gain <= _RATIO_TOLERANCE:
                found.append((wrong_ratio(state, gain, phase),))
    return found


def _fit(windings: list[Phasors], n: int, part: Phasors, reading: Reading) -> float | None:
    """The gain on this part of winding ``n`` that balances the transformer, by least squares."""
    differential = total(windings)
    size = sum(abs(x) ** 2 for x in part) or 1
    change = -sum((d * x.conjugate()).real for d, x in zip(differential, part, strict=True)) / size
    if not 1 / _GREATEST_RATIO < 1 + change < _GREATEST_RATIO:
        return None
    scaled = [w + change * x for w, x in zip(windings[n], part, strict=True)]
    mended = [*windings[:n], scaled, *windings[n + 1 :]]
    # The exciting current is in phase with no load in particular, and may be all that is left.
    floor = max(magnetizing_pu(reading.settings), SURE * reading.error)
    allowed = _RESIDUE * through(mended) + floor * max(1 + change, 1)
    if level(total(mended)) > allowed:
        return None
    return 1.0 if abs(change) * level(part) <= allowed else 1 + change


def _believability(windings: list[Phasors], settings: Settings) -> tuple[Explanation, float]:
    """Whether the rotation is wrong, and how odd a load this would be.

    A load on one phase has equal sequence currents, and nothing real is more unbalanced. One
    reversed CT gives twice that.
    """
    if settings.phases == 1:
        return (), 0
    parts = [sequences(currents, settings.rotation) for currents in windings]
    rotation: Explanation = ()
    if all(backward > 2.5 * forward for forward, backward, _ in parts):
        rotation = (wrong_rotation(settings),)
        parts = [(backward, forward, zero) for forward, backward, zero in parts]
    unbalance = max((backward + zero) / (forward or 1e-9) for forward, backward, zero in parts)
    return rotation, 3 if unbalance > 2.7 else 0.4 * min(unbalance, 2)
