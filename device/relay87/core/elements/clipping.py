"""Clip supervision: a clipped ADC makes differential current out of a through fault.

While a clipped sample is in the filters, every current element is vetoed if any phase carries
through current: the part of the windings' currents that cancels, (sum of |Iw| - Iop) / 2. In an
internal fault the currents add, only load passes through, and the relay trips.

Bounds. Sums of four magnitudes below 2^18.9, times 8.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_WINDOW = const(36)  # the filters' 33 samples, and the skew correction's
_ABOVE_LOAD = const(12288)  # twice 1.5 pu

_PHASES = const(0)
_CLIPPED = const(1)
_REMAINING = const(2)
_OPERATE = const(3)
_FIRST = const(4)
_SECOND = const(5)
_THIRD = const(6)
_VETO = const(7)
_EXTERNAL = const(8)
_ALL = const(9)


@micropython.viper
def supervise_clipping(m: ptr32) -> object:
    veto = 0
    if ptr32(m[_CLIPPED])[0]:
        m[_REMAINING] = _WINDOW
    if m[_REMAINING]:
        m[_REMAINING] -= 1
        for n in range(m[_PHASES]):
            total = ptr32(m[_FIRST])[n] + ptr32(m[_SECOND])[n] + ptr32(m[_THIRD])[n]
            cancelled = total - ptr32(m[_OPERATE])[n]
            if cancelled > _ABOVE_LOAD and cancelled * 6 > total:
                veto = m[_ALL]
    ptr32(m[_VETO])[0] = veto
    ptr32(m[_EXTERNAL])[0] = veto


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    magnitudes = [bus.magnitude(name) for name in bus.windings] + [bus.signal("nothing")]
    slots = {
        _PHASES: bus.phases,
        _CLIPPED: bus.word("clipped"),
        _REMAINING: 0,
        _OPERATE: bus.magnitude("differential"),
        _FIRST: magnitudes[0],
        _SECOND: magnitudes[1],
        _THIRD: magnitudes[2],
        _VETO: bus.word("veto"),
        _EXTERNAL: bus.flag("external"),
        _ALL: bus.all_phases,
    }
    return [(supervise_clipping, bus.block(slots))]
