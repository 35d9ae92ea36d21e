"""Open-CT detection: one input falls silent and no other winding notices.

A fault or a breaker changes the current in at least two windings, or adds current to one. When a
CT circuit opens, its current vanishes and the other windings carry on. That needs about 0.15 pu
of load, and takes a quarter to half a cycle, which is sooner than any element operates.

The flag stands until the channel carries current again. With blocking, it vetoes the current
elements while the operate current is no more than load could explain.

Bounds. Only comparisons, and counters that stop.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_SILENT = const(41)  # 0.04 pu
_QUARTER_CYCLE = const(8)
_CYCLE = const(32)
_MOVED = const(128)  # 0.125 pu of change
_LOAD = const(6144)  # 1.5 pu rms
_LOADED = const(4)

_FIRST = const(0)
_SAMPLES = const(1)
_PHASES = const(2)
_WINDINGS = const(3)
_OPERATE = const(4)
_BLOCKS = const(5)
_VETO = const(6)
_OPEN_CT = const(7)
_CALM_WINDINGS = const(8)  # at the last sample: 1 for each, and _LOADED more if under load
_SILENCE = const(9)  # for each channel, samples since it last carried current
_FILLING = const(10)
_LEAST_LOAD = const(11)

# A winding
_NEXT = const(0)
_DISTURBANCE = const(1)
_CALM = const(2)  # samples since its current last changed
_OPEN = const(3)
_MAGNITUDE = const(4)


@micropython.viper
def detect_open_ct(m: ptr32) -> object:
    k = 0
    silence = ptr32(m[_SILENCE])
    calm_windings = 0
    found = 0
    moderate = ptr32(m[_OPERATE])[0] < _LOAD
    w = ptr32(m[_FIRST])
    while uint(w):
        if ptr32(w[_DISTURBANCE])[0] > _MOVED and ptr32(m[_FILLING])[0] <= 3:
            w[_CALM] = 0
        elif w[_CALM] < _CYCLE:
            w[_CALM] += 1
        else:
            calm_windings += 1
            size = ptr32(w[_MAGNITUDE])
            if size[0] + size[1] + size[2] > m[_LEAST_LOAD]:
                calm_windings += _LOADED

        live = 0
        fallen = 0
        bit = 1
        end = k + m[_PHASES]
        while k < end:
            x = ptr32(m[_SAMPLES])[k]
            if x ^ (x >> 31) > _SILENT:
                silence[k] = 0
                live |= bit
            elif silence[k] < _CYCLE:
                silence[k] += 1
                if silence[k] >= _QUARTER_CYCLE:
                    fallen |= bit
            bit <<= 1
            k += 1
        alone = w[_CALM] == 0 and m[_CALM_WINDINGS] & 3 == m[_WINDINGS] - 1
        if fallen and alone and m[_CALM_WINDINGS] > _LOADED and moderate:
            w[_OPEN] |= fallen
        w[_OPEN] &= 7 ^ live
        found |= w[_OPEN]
        w = ptr32(w[_NEXT])
    m[_CALM_WINDINGS] = calm_windings
    ptr32(m[_OPEN_CT])[0] = found
    if found and m[_BLOCKS] and moderate:
        ptr32(m[_VETO])[0] = 7


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    windings = [
        {
            _DISTURBANCE: bus.word(name + " disturbance"),
            _CALM: 0,
            _OPEN: 0,
            _MAGNITUDE: bus.magnitude(name),
        }
        for name in bus.windings
    ]
    slots = {
        _FIRST: bus.chain(windings),
        _SAMPLES: bus.samples,
        _PHASES: bus.phases,
        _WINDINGS: len(windings),
        _OPERATE: bus.word("largest operate"),
        _BLOCKS: settings["blocks"],
        _VETO: bus.word("veto"),
        _OPEN_CT: bus.flag("open-ct"),
        _CALM_WINDINGS: 0,
        _SILENCE: bus.table([_CYCLE] * (len(windings) * bus.phases)),
        _FILLING: bus.word("filling"),
        _LEAST_LOAD: 410 * bus.phases,  # 0.1 pu
    }
    return [(detect_open_ct, bus.block(slots))]
