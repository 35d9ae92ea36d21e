"""Measures of the differential current's shape, each summed in absolute value over the phases.

With d0 the newest sample and d3, d6, d9 those three, six and nine samples older, and for a sine
of peak A on any dc:

    level      |d0|
    slope      |d0 - d6|                        peaks at 1.11 A
    bend       |d0 - 2 d3 + d6|                 peaks at 0.34 A, where the slope is zero
    kink       |d0 - d9 - 2.66 (d3 - d6)|       zero

So 0.9 slope + 3 bend is never below A while a sine flows, and a kink marks the instant at which a
core enters or leaves saturation. The dc is the mean of the last cycle.

Bounds. A sample is below 2^16.5, so the largest product, in the kink, is below 2^26.9, and a
cycle's sum is below 2^21.5.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_FIRST = const(0)
_CLOCK = const(1)
_LEVEL = const(2)
_SLOPE = const(3)
_SWING = const(4)  # 0.9 slope + 3 bend
_KINK = const(5)
_DC = const(6)  # Q12, like a magnitude
_CHANGE = const(7)

# A phase
_NEXT = const(0)
_PHASE = const(1)
_RING = const(2)
_CYCLE_SUM = const(3)


@micropython.viper
def measure(m: ptr32) -> object:
    x = 0
    ring = ptr32(m[_CLOCK])
    k0 = ring[0]
    k3 = (k0 - 3) & 31
    k6 = (k0 - 6) & 31
    k9 = (k0 - 9) & 31
    level = 0
    slope = 0
    bend = 0
    kink = 0
    dc = 0
    p = ptr32(m[_FIRST])
    while uint(p):
        ring = ptr32(p[_RING])
        x = ring[k0]
        level += x ^ (x >> 31)
        newer = x - ring[k3]
        older = ring[k3] - ring[k6]
        x = x - ring[k9] - ((older * 681) >> 8)
        kink += x ^ (x >> 31)
        x = newer + older
        slope += x ^ (x >> 31)
        x = newer - older
        bend += x ^ (x >> 31)
        x = ptr32(m[_CHANGE])[p[_PHASE]] + p[_CYCLE_SUM]
        p[_CYCLE_SUM] = x
        dc += x ^ (x >> 31)
        p = ptr32(p[_NEXT])
    ptr32(m[_LEVEL])[0] = level
    ptr32(m[_SLOPE])[0] = slope
    ptr32(m[_SWING])[0] = ((slope * 29) >> 5) + bend * 3
    ptr32(m[_KINK])[0] = kink
    ptr32(m[_DC])[0] = dc >> 3


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    phases = [
        {_PHASE: n, _RING: bus.history("differential", n), _CYCLE_SUM: 0} for n in range(bus.phases)
    ]
    slots = {
        _FIRST: bus.chain(phases),
        _CLOCK: bus.word("clock"),
        _LEVEL: bus.word("level"),
        _SLOPE: bus.word("slope"),
        _SWING: bus.word("swing"),
        _KINK: bus.word("kink"),
        _DC: bus.word("dc"),
        _CHANGE: bus.change("differential"),
    }
    return [(measure, bus.block(slots))]
