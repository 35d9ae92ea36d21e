"""Clip supervision: a clipped ADC makes differential current out of a through fault.

Clipping takes current away from a winding, so the error that it makes opposes that winding's
current. While such a sample is in the filters, every current element is vetoed. In an internal
fault the differential current flows with the clipped winding's, and the relay trips.

Bounds. Samples are taken to Q6, at most 5760, and three products sum to less than 2^27.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_WINDOW = const(36)  # the filters' 33 samples, and the skew correction's

_FIRST = const(0)
_CLIPPED = const(1)  # a bit a winding
_DIFFERENTIAL = const(2)
_REMAINING = const(3)
_VETO = const(4)
_EXTERNAL = const(5)
_ALL = const(6)

# A winding
_NEXT = const(0)
_CURRENT = const(1)


@micropython.viper
def supervise_clipping(m: ptr32) -> object:
    d = ptr32(m[_DIFFERENTIAL])
    i = d
    w = ptr32(m[_FIRST])
    clipped = ptr32(m[_CLIPPED])[0]
    while clipped:
        if clipped & 1:
            i = ptr32(w[_CURRENT])
            along = (d[0] >> 4) * (i[0] >> 4) + (d[1] >> 4) * (i[1] >> 4)
            if along + (d[2] >> 4) * (i[2] >> 4) < 0:
                m[_REMAINING] = _WINDOW
        clipped >>= 1
        w = ptr32(w[_NEXT])
    veto = 0
    if m[_REMAINING]:
        m[_REMAINING] -= 1
        veto = m[_ALL]
    ptr32(m[_VETO])[0] = veto
    ptr32(m[_EXTERNAL])[0] = veto


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _FIRST: bus.chain([{_CURRENT: bus.signal(name)} for name in bus.windings]),
        _CLIPPED: bus.word("clipped"),
        _DIFFERENTIAL: bus.signal("differential"),
        _REMAINING: 0,
        _VETO: bus.word("veto"),
        _EXTERNAL: bus.flag("external"),
        _ALL: bus.all_phases,
    }
    return [(supervise_clipping, bus.block(slots))]
