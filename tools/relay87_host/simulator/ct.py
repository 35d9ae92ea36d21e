"""A current transformer with its burden.

    secondary = primary - knee * EXCITING * flux ** exponent
    knee * dflux/dt = R * secondary + X * dsecondary/dt,    R^2 + X^2 = 1

Flux is 1 at saturation, and `knee` is the symmetrical current that just takes it there. The
steep curve draws nothing at lower flux, so remanence stays until a fault moves it.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

from relay87_host.simulator.circuit import STEP, STEPS_PER_CYCLE
from relay87_host.simulator.transient import RATE

EXPONENT = 31
EXCITING = 0.005
_NEGLIGIBLE_FLUX = 0.7

# A fault can begin so that its flux goes nowhere in the first quarter cycle. Only an absurd CT
# would saturate by then, so sizing stops at these and that CT saturates a little later.
_SMALLEST_KNEE = 2.0
_MOST_OVERLOAD = 3.0
_MOST_FLUX_IN_SERVICE = 0.85


@dataclass(frozen=True)
class Ct:
    knee: float
    remanence: float = 0.0
    power_factor: float = 1.0
    exponent: float = EXPONENT

    def saturates_at(self, ideal: list[float]) -> float:
        """The first step past saturation, or infinity. Just touching it does not count."""
        low, high = ((limit - self.remanence) * self.knee for limit in (-1.000001, 1.000001))
        return next(
            (step for step, linked in enumerate(ideal) if not low < linked < high), math.inf
        )

    def secondary(self, primary: list[float], ideal: list[float]) -> list[float]:
        """The secondary current at every step. ``ideal`` is the primary's `linkage`."""
        resistance = self.power_factor / RATE
        drop = (resistance + math.sqrt(1 - self.power_factor**2)) * EXCITING
        negligible = _NEGLIGIBLE_FLUX ** (EXPONENT / self.exponent)
        secondary = []
        last = before = 0.0  # The flux that the exciting current has kept off the burden.
        for current, linked in zip(primary, ideal, strict=True):
            lost = (4.0 * last - before) / 3.0
            free = self.remanence + linked / self.knee - lost
            exciting = 0.0
            if abs(free) > negligible:
                flux = _flux(abs(free), drop, self.exponent)
                exciting = math.copysign(EXCITING * flux**self.exponent, free)
            last, before = lost + resistance * exciting, last
            secondary.append(current - self.knee * exciting)
        return secondary


def _flux(size: float, drop: float, exponent: float) -> float:
    """Solves flux + drop * flux ** exponent = size by Newton's method, from above."""
    flux = min(size, math.pow(size / drop, 1 / exponent))
    while True:
        power = drop * math.pow(flux, exponent - 1)
        change = (flux + power * flux - size) / (1 + exponent * power)
        flux -= change
        if change < 1e-6:
            return flux


@cache
def limit_over_knee(power_factor: float, exponent: float) -> float:
    """The symmetrical current at which the rms error is 10%, for a knee of 1."""
    wave = [math.sin(STEP * step) for step in range(4 * STEPS_PER_CYCLE)]
    linked = linkage(wave, power_factor, 1.0)
    low, high = 1.0, 4.0
    while high - low > 0.002:
        middle = (low + high) / 2
        secondary = Ct(1 / middle, 0.0, power_factor, exponent).secondary(wave, linked)
        error = math.dist(wave[-STEPS_PER_CYCLE:], secondary[-STEPS_PER_CYCLE:])
        low, high = (
            (middle, high) if error < 0.1 * math.sqrt(STEPS_PER_CYCLE / 2) else (low, middle)
        )
    return low


def linkage(primary: list[float], power_factor: float, speed: float) -> list[float]:
    """Flux times knee in a CT that never saturates, with no offset before the event."""
    turn = STEP * speed
    start = (primary[0] * math.cos(turn) - primary[1]) / math.sin(turn) / speed
    reactance = math.sqrt(1 - power_factor**2)
    first = start - STEP * primary[0] / 2
    return [
        power_factor * (first + STEP * (total - current / 2)) + reactance * current
        for total, current in zip(accumulate(primary), primary, strict=True)
    ]


def remanence_for(linked: list[float], remanence: float) -> float:
    """Point a positive remanence the way that the current drives the flux furthest."""
    return remanence if max(linked) >= -min(linked) else -remanence


def knee_for(
    primary: list[float], linked: list[float], remanence: float, event: int, saturates: int
) -> float:
    """The smallest CT that stays out of saturation up to the step ``saturates``."""

    def needed(part: list[float], limit: float) -> float:
        return max(max(part) / (limit - remanence), -min(part) / (limit + remanence))

    last_cycle = primary[-STEPS_PER_CYCLE:]
    return max(
        needed(linked[: saturates + 1], 1.0),
        needed(linked[:event], _MOST_FLUX_IN_SERVICE),
        (max(last_cycle) - min(last_cycle)) / 2 / _MOST_OVERLOAD,
        _SMALLEST_KNEE,
    )
