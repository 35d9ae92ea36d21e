"""One-cycle Fourier filters that reject decaying dc, and the magnitudes of their phasors.

A mimic filter, y[n] = x[n] - 31/32 x[n-1], cancels dc that decays with a time constant of one
cycle and leaves little of any other. A sliding DFT follows: each sample adds y[n] times a
coefficient, and takes away the very product that it added 32 samples before. Integers make that
exact, so the sums cannot drift. The coefficients come from the host, divided by the mimic's gain.

The magnitude is the largest projection of the phasor on one of four directions in an octant,
within 0.25% of the root of the sum of squares.

Bounds. |x| <= 90 pu = 92160. Summing by parts, an accumulator is at most
92160 * 724 * (20.4 + 2 / 0.195) < 2^31, reached by the fundamental: 116 pu. One update is at most
4 * 92160 * 3720 < 2^30.4. In Q12 a part is below 2^18.9 and its Q11 projection below 2^30.4.
"""

from relay87.core.bus import Bus
from relay87.core.stage import Config, Part, Words, inline
from relay87.core.units import CYCLE

_RE = 0
_IM = 1


@inline
def length(re: int, im: int) -> int:
    """Of a phasor in Q24, as a magnitude."""
    high = (re >> 31 ^ re) >> 12  # its size, as in logic.size
    low = (im >> 31 ^ im) >> 12
    if low > high:
        high, low = low, high
    if low * 12 > high * 5:
        if low * 3 > high * 2:
            projection = high * 1587 + low * 1302
        else:
            projection = high * 1810 + low * 968
    elif low * 5 > high:
        projection = high * 1964 + low * 597
    else:
        projection = high * 2043 + low * 202
    return (projection + 2047) >> 11


class Harmonic(Part):
    def __init__(self, bus: Bus, name: str, phase: int, h: int, waves: list[Words]) -> None:
        self.cosine: Words = waves[0]
        self.sine: Words = waves[1]
        self.phasor = bus.phasor(name, phase, h)
        self.magnitude = bus.magnitude(name, h)


class Filter(Part):
    """One phase of a signal."""

    def __init__(self, bus: Bus, name: str, phase: int, harmonics: list[Harmonic]) -> None:
        self.phase = phase
        self.input = bus.signal(name)
        self.change = bus.change(name)
        self.history = bus.history(name, phase)
        self.mimic = 0  # 31/32 of the last change
        self.harmonics = harmonics

    def slide(self, clock: int) -> None:
        phase = self.phase
        new = self.input[phase]
        old = self.history[clock]
        self.history[clock] = new
        change = new - old
        self.change[phase] = change
        delta = change - self.mimic
        self.mimic = change - new // 32 + old // 32
        for harmonic in self.harmonics:
            phasor = harmonic.phasor
            re = phasor[_RE] = harmonic.cosine[clock] * delta + phasor[_RE]
            im = phasor[_IM] = harmonic.sine[clock] * delta + phasor[_IM]
            harmonic.magnitude[phase] = length(re, im)


class Fourier(Part):
    """Build this last: it serves every harmonic that the other stages asked the bus for."""

    def __init__(self, bus: Bus, settings: Config) -> None:
        asked = {h for harmonics in bus.harmonics.values() for h in harmonics}
        waves = {h: _waves(bus, settings["fourier"][h - 1], h) for h in sorted(asked)}
        self.filters: list[Filter] = []
        for name in sorted(bus.harmonics):
            for phase in range(bus.phases):
                harmonics = []
                for h in bus.harmonics[name]:
                    harmonics.append(Harmonic(bus, name, phase, h, waves[h]))
                self.filters.append(Filter(bus, name, phase, harmonics))
        self.state = bus.state
        bus.word("clock")[0] = CYCLE - 1

    def step(self) -> None:
        clock = (self.state.clock + 1) % CYCLE
        self.state.clock = clock
        for each in self.filters:
            each.slide(clock)


def _waves(bus: Bus, quarter: list[int], h: int) -> list[Words]:
    """cos and -sin of h times each sample's angle, from the first quarter of a cosine."""
    half = quarter + [-value for value in reversed(quarter[1:8])]
    wave = half + [-value for value in half]
    return [bus.table([wave[(h * k + lead) % CYCLE] for k in range(CYCLE)]) for lead in (0, 8)]
