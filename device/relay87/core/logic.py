"""The timers, comparators and sums that elements are built from."""

from relay87.core.stage import Part, Words, inline
from relay87.core.units import CYCLE, times


class PickupTimer(Part):
    """On once a condition has held for ``delay`` samples running. Off as soon as it fails."""

    def __init__(self, delay: int) -> None:
        self.delay = delay
        self.count = 0

    def run(self, condition: int) -> bool:
        if not condition:
            self.count = 0
            return False
        if self.count < self.delay:
            self.count += 1
        return self.count == self.delay


class DropoutTimer(Part):
    """On for ``delay`` samples, counted from the last one at which a condition held."""

    def __init__(self, delay: int) -> None:
        self.delay = delay
        self.left = 0

    def run(self, condition: int) -> int:
        """The samples left, which are 0 once it is off."""
        if condition:
            self.left = self.delay
        elif self.left:
            self.left -= 1
        return self.left


class CountingTimer(Part):
    """A pickup timer that one noisy sample does not restart: each such sample costs it three."""

    def __init__(self, delay: int) -> None:
        self.delay = delay
        self.count = 0

    def run(self, condition: int) -> bool:
        if not condition:
            self.count = max(self.count - 3, 0)
        elif self.count < self.delay:
            self.count += 1
        return self.count == self.delay


class CycleSum(Part):
    """The sum of the last cycle. What is added is taken away again, so it cannot drift."""

    def __init__(self) -> None:
        self.ring = [0] * CYCLE
        self.total = 0

    def add(self, x: int, clock: int) -> int:
        self.total += x - self.ring[clock]
        self.ring[clock] = x
        return self.total


@inline
def above(x: int, pickup: int, picked_up: int, dropout: float) -> bool:
    """A comparator that, once it has picked up, holds down to ``dropout`` times its pickup."""
    if picked_up:
        pickup -= times(pickup, 1 - dropout)
    return x > pickup


@inline
def size(x: int) -> int:
    """abs(x), but a count too small if x is negative, and quicker."""
    return (x >> 31) ^ x


@inline
def length(x: int, y: int) -> int:
    """Of a phasor whose parts have these sizes, within 7%."""
    return x + times(y, 3 / 8) if x > y else y + times(x, 3 / 8)


@inline
def total(signal: Words) -> int:
    """The sum over the phases."""
    return signal[0] + signal[1] + signal[2]


@inline
def largest(signal: Words) -> int:
    return max(signal[0], signal[1], signal[2])


@inline
def squared(magnitude: int) -> int:
    """In Q12 again, to a 64th of a per unit."""
    coarse = rounded(magnitude, 6)
    return coarse * coarse


@inline
def total_size(signal: Words) -> int:
    a, b, c = signal[0], signal[1], signal[2]
    return (a >> 31 ^ a) + (b >> 31 ^ b) + (c >> 31 ^ c)


@inline
def limited(x: int, limit: int) -> int:
    if x > limit:
        x = limit
    elif x < -limit:
        x = -limit
    return x


@inline
def rounded(x: int, bits: int) -> int:
    """x without so many bits of fraction."""
    return (x + (1 << bits - 1)) >> bits


@inline
def ago(history: Words, clock: int, samples: int) -> int:
    """From ``bus.history``: the value so many samples before the newest."""
    return history[(clock - samples) % CYCLE]
