"""50 and 51 against their equations, on the default board's ADC with noise."""

import math
import random
from collections.abc import Callable, Sequence
from itertools import accumulate

from relay87.core import bits
from relay87.core.relay import Relay
from relay87.core.units import CYCLE
from relay87_host.bench.earth_fault import only
from relay87_host.bench.trials import FIRST_SEED, ORDINARY_NOISE
from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.markdown import table
from relay87_host.settings import compile_settings, parse_settings
from relay87_host.settings.curves import CURVES, Curve

_HZ = 50
_SETTINGS = f"frequency = {_HZ}\nphases = 1\n" + "[[winding]]\ntap = 1\n" * 2
_MULTIPLES = (2, 3, 5, 7, 10, 14, 20)
_INSTANTANEOUS = 5
_X_OVER_R = (2, 5, 10, 30, 100)

Step = tuple[float, float]
"""A current in per unit rms, and the cycles for which it flows."""


def trip_cycles(keys: str, wave: Callable[[float], float], most: float, noise: float) -> float:
    """When a stage trips on a wave, which is a function of cycles since it began."""
    text = f"{_SETTINGS}[[overcurrent]]\nwinding = 1\n{keys}"
    compiled = compile_settings(parse_settings(text), load_board(DEFAULT_BOARD))
    relay, channel = Relay(only(compiled.table, backup=True)), compiled.inputs[0]
    dice = random.Random(f"{text}{wave(0.1)}")
    start = 3 + dice.random()
    for n in range(math.ceil((start + most) * CYCLE)):
        t = n / CYCLE - start
        amps = math.sqrt(2) * wave(t) if t > 0 else 0
        relay.counts[0] = channel.code(amps + dice.gauss(0, noise * channel.per_count))
        relay.step()
        if relay.out[bits.TRIP]:
            return t
    return math.inf


def _due(curve: Curve, dial: float, steps: Sequence[Step]) -> float:
    """The last step is the one that trips."""
    travel = 0.0
    for multiple, cycles in steps[:-1]:
        if multiple > 1:
            travel += cycles / _HZ / dial / curve.seconds(multiple)
        elif curve.reset:
            travel = max(travel - cycles / _HZ / dial / curve.reset * (1 - multiple**2), 0)
        else:
            travel = 0
    last = (1 - travel) * _HZ * dial * curve.seconds(steps[-1][0])
    return sum(cycles for _, cycles in steps[:-1]) + last


def _error(name: str, dial: float, steps: Sequence[Step], angle: float) -> tuple[float, str]:
    """As a share of 3% or 1.5 cycles, whichever is more, and in words."""
    due, ends = _due(CURVES[name], dial, steps), list(accumulate(cycles for _, cycles in steps))

    def wave(t: float) -> float:
        return steps[sum(t >= end for end in ends)][0] * math.sin(math.tau * t + angle)

    keys = f'pickup = 1\ncurve = "{name}"\ntime_dial = {dial}'
    late = trip_cycles(keys, wave, 2 * due + 5, ORDINARY_NOISE) - due
    words = f"{late / due:+.1%}" if 0.03 * due > 1.5 else f"{late:+.2f} cycles"
    return abs(late) / max(0.03 * due, 1.5), words


def _changing(name: str, dice: random.Random, pause: bool) -> tuple[float, str]:
    """The first current takes it 30 to 70% of the way, in 15 to 35 cycles."""
    first, last = dice.uniform(3, 9), dice.uniform(3, 9)
    dial = round(max(1 / CURVES[name].seconds(first), 0.01), 3)
    steps = [(first, dice.uniform(0.3, 0.7) * _HZ * dial * CURVES[name].seconds(first))]
    steps += [(dice.uniform(0, 0.8), dice.uniform(5, 50))] * pause
    return _error(name, dial, [*steps, (last, math.inf)], dice.uniform(0, math.tau))


def _offset_fault(size: float, x_over_r: float) -> float:
    keys = f"pickup = 1\ntime_dial = 10\ninstantaneous = {_INSTANTANEOUS}"

    def wave(t: float) -> float:
        return size * _INSTANTANEOUS * (math.exp(-math.tau * t / x_over_r) - math.cos(math.tau * t))

    return trip_cycles(keys, wave, 3, ORDINARY_NOISE)


def _overreach(x_over_r: float) -> float:
    """By the least fault that trips, of those tried in steps of 0.05%."""
    sizes = (0.9 + n / 2000 for n in range(400))
    return 1 / next(size for size in sizes if _offset_fault(size, x_over_r) < math.inf) - 1


def measure(cases: int) -> str:
    dice, rows, count = random.Random(FIRST_SEED), [], math.ceil(cases / 30)
    for name in CURVES:
        steady = [
            _error(name, dial, [(multiple, math.inf)], dice.uniform(0, math.tau))
            for dial in (0.05, 0.5)
            for multiple in _MULTIPLES
        ]
        changing = [[_changing(name, dice, pause) for _ in range(count)] for pause in (False, True)]
        rows.append([f"`{name}`", *(max(errors)[1] for errors in (steady, *changing))])
    heading = ["Worst error of 51", "2 to 20 times pickup", "A step in current", "With a pause"]
    overreach = max(map(_overreach, _X_OVER_R))
    slowest = max(_offset_fault(2 + n / 1000, x) for x in _X_OVER_R for n in range(count))
    return (
        f"{table(heading, rows)}\n\nOn a fully offset fault with an X/R of {_X_OVER_R[0]} to "
        f"{_X_OVER_R[-1]}, 50 overreached by at most {overreach:.1%}. At twice its setting it took "
        f"at most {slowest:.2f} cycles."
    )
