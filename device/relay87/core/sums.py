"""One-cycle sums of a signal's positive and negative samples (Guzmán eq. 20-23).

Samples within the dead band count in neither. What is added is taken away a cycle later, so the
sums cannot drift. A sine of 1 pu rms gives 14.4 pu in each.

Bounds. 32 samples of at most 270 pu in Q10 (three windings, rectified): below 2^24.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_PHASES = const(0)
_INPUT = const(1)
_RING = const(2)
_CLOCK = const(3)
_DEAD_BAND = const(4)
_POSITIVE = const(5)
_NEGATIVE = const(6)


@micropython.viper
def half_wave_sums(m: ptr32) -> object:
    positive = ptr32(m[_POSITIVE])
    negative = ptr32(m[_NEGATIVE])
    ring = ptr32(m[_RING])
    k = ptr32(m[_CLOCK])[0]
    for n in range(m[_PHASES]):
        new = ptr32(m[_INPUT])[n]
        if new >= m[_DEAD_BAND]:
            positive[n] += new
        elif new <= -m[_DEAD_BAND]:
            negative[n] -= new
        else:
            new = 0
        old = ring[k]
        ring[k] = new
        if old > 0:
            positive[n] -= old
        else:
            negative[n] += old
        k += 32


def stage(bus: "Bus", name: str, dead_band: int) -> "Stage":
    return half_wave_sums, bus.block(
        {
            _PHASES: bus.phases,
            _INPUT: bus.signal(name),
            _RING: bus.zeros(32 * bus.phases),
            _CLOCK: bus.word("clock"),
            _DEAD_BAND: dead_band,
            _POSITIVE: bus.signal(name + " positive"),
            _NEGATIVE: bus.signal(name + " negative"),
        }
    )


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    return [stage(bus, "differential", settings["dead_band"])]
