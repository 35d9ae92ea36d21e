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

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Block, Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_FIRST = const(0)
_CLOCK = const(1)  # the sample's place in the cycle, 0 to 31; this stage advances it

# One phase of a signal
_NEXT = const(0)
_PHASE = const(1)
_INPUT = const(2)
_CHANGE = const(3)
_RING = const(4)
_MIMIC = const(5)  # 31/32 of the last change
_FIRST_BIN = const(6)

# One harmonic of it
_COSINE = const(1)
_SINE = const(2)
_PHASOR = const(3)
_MAGNITUDE = const(4)

_RE = const(0)
_IM = const(1)


@micropython.viper
def slide(m: ptr32) -> object:
    # The first locals live in registers, so the busiest come first.
    high = 0
    low = 0
    k = (ptr32(m[_CLOCK])[0] + 1) & 31
    ptr32(m[_CLOCK])[0] = k
    s = ptr32(m[_FIRST])
    while uint(s):
        n = s[_PHASE]
        new = ptr32(s[_INPUT])[n]
        old = ptr32(s[_RING])[k]
        ptr32(s[_RING])[k] = new
        change = new - old
        ptr32(s[_CHANGE])[n] = change
        delta = change - s[_MIMIC]
        s[_MIMIC] = change - (new >> 5) + (old >> 5)

        m = ptr32(s[_FIRST_BIN])
        while uint(m):
            phasor = ptr32(m[_PHASOR])
            high = ptr32(m[_COSINE])[k] * delta + phasor[_RE]
            low = ptr32(m[_SINE])[k] * delta + phasor[_IM]
            phasor[_RE] = high
            phasor[_IM] = low

            high = (high ^ (high >> 31)) >> 12
            low = (low ^ (low >> 31)) >> 12
            if low > high:
                swap = high
                high = low
                low = swap
            if low * 12 > high * 5:
                if low * 3 > high * 2:
                    high = high * 1587 + low * 1302
                else:
                    high = high * 1810 + low * 968
            elif low * 5 > high:
                high = high * 1964 + low * 597
            else:
                high = high * 2043 + low * 202
            ptr32(m[_MAGNITUDE])[n] = (high + 2047) >> 11
            m = ptr32(m[_NEXT])
        s = ptr32(s[_NEXT])


def build(bus: "Bus", settings: "Config") -> "Stage":
    """Build this last: it serves every harmonic that the other stages asked the bus for."""
    tables: dict[int, list[Block]] = {}
    signals = []
    for name in sorted(bus.harmonics):
        for h in bus.harmonics[name]:
            if h not in tables:
                tables[h] = _coefficients(bus, settings["fourier"][h - 1], h)
        for phase in range(bus.phases):
            bins = [
                {
                    _COSINE: tables[h][0],
                    _SINE: tables[h][1],
                    _PHASOR: bus.phasor(name, phase, h),
                    _MAGNITUDE: bus.magnitude(name, h),
                }
                for h in bus.harmonics[name]
            ]
            signals.append(
                {
                    _PHASE: phase,
                    _INPUT: bus.signal(name),
                    _CHANGE: bus.change(name),
                    _RING: bus.history(name, phase),
                    _MIMIC: 0,
                    _FIRST_BIN: bus.chain(bins),
                }
            )
    clock = bus.word("clock")
    clock[0] = 31
    return slide, bus.block({_FIRST: bus.chain(signals), _CLOCK: clock})


def _coefficients(bus: "Bus", quarter: "list[int]", h: int) -> "list[Block]":
    """cos and -sin of h times each sample's angle, from the first quarter of a cosine."""
    half = quarter + [-value for value in reversed(quarter[1:8])]
    wave = half + [-value for value in half]
    return [bus.table([wave[(h * k + lead) & 31] for k in range(32)]) for lead in (0, 8)]
