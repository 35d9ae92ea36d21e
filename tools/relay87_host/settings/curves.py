"""The time-overcurrent curves, and their integers for the core.

    t = dial * (a / (M^p - 1) + b)        t_reset = dial * reset / (1 - M^2)

IEC 60255-151 has the first three as A, B and C, and those of IEEE C37.112 as D, E and F.
"""

import math
from typing import Any, NamedTuple

from relay87.core.elements.backup.gauge import BLOCKS
from relay87.core.elements.backup.overcurrent import HIGHEST_MULTIPLE, POINTS_PER_OCTAVE

_FASTEST_RATE = 1 << 19
_FULLEST = 1 << 29


class Curve(NamedTuple):
    a: float
    p: float
    b: float = 0.0
    reset: float = 0.0
    """With none, it resets at once."""

    def seconds(self, multiple: float) -> float:
        """At a dial of 1."""
        if not self.a:
            return self.b
        excess = math.pow(min(multiple, HIGHEST_MULTIPLE), self.p) - 1
        return self.a / excess + self.b if excess > 0 else math.inf


CURVES = {
    "iec-normal-inverse": Curve(0.14, 0.02),
    "iec-very-inverse": Curve(13.5, 1),
    "iec-extremely-inverse": Curve(80, 2),
    "iec-long-time-inverse": Curve(120, 1),
    "ieee-moderately-inverse": Curve(0.0515, 0.02, 0.114, 4.85),
    "ieee-very-inverse": Curve(19.61, 2, 0.491, 21.6),
    "ieee-extremely-inverse": Curve(28.2, 2, 0.1217, 29.1),
    "definite-time": Curve(0, 0, 1),
}


def curve_table(curve: Curve, dial: float, frequency: int) -> dict[str, Any]:
    """Rates are per block. ``full`` is as large as the bounds allow, for the sake of slow rates."""
    blocks = dial * BLOCKS * frequency
    full = min(round(_FASTEST_RATE * blocks * curve.seconds(HIGHEST_MULTIPLE)), _FULLEST)
    multiples = [1.0]
    while multiples[-1] <= HIGHEST_MULTIPLE:
        multiples.append(multiples[-1] + 2 ** int(math.log2(multiples[-1])) / POINTS_PER_OCTAVE)
    return {
        "rates": [round(full / blocks / curve.seconds(multiple)) for multiple in multiples],
        "full": full,
        "fall": round(full / blocks / curve.reset) if curve.reset else 0,
    }
