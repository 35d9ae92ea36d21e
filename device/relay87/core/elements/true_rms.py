"""The instantaneous unit of the GE relays: 87U on the true rms, dc and harmonics included.

Bounds. A sample is taken to Q6, at most 5760, and 32 squares sum to less than 2^30.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_PHASES = const(0)
_DIFFERENTIAL = const(1)
_RING = const(2)
_CLOCK = const(3)
_SUMS = const(4)
_THRESHOLD = const(5)  # the sum of squares at pickup
_87U = const(6)


@micropython.viper
def true_rms(m: ptr32) -> object:
    sums = ptr32(m[_SUMS])
    ring = ptr32(m[_RING])
    k = ptr32(m[_CLOCK])[0]
    for n in range(m[_PHASES]):
        x = (ptr32(m[_DIFFERENTIAL])[n] + 8) >> 4
        sums[n] += x * x - ring[k]
        ring[k] = x * x
        if sums[n] > m[_THRESHOLD]:
            ptr32(m[_87U])[0] |= 1 << n
        k += 32


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _PHASES: bus.phases,
        _DIFFERENTIAL: bus.signal("differential"),
        _RING: bus.zeros(32 * bus.phases),
        _CLOCK: bus.word("clock"),
        _SUMS: bus.zeros(3),
        _THRESHOLD: settings["threshold"],
        _87U: bus.word("87U"),
    }
    return [(true_rms, bus.block(slots))]
