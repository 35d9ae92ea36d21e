"""The restraint current: a scaled sum or the maximum of magnitudes (Guzmán eq. 2-4 and 6).

The magnitudes are those of the windings' fundamentals, or of their phasor difference (eq. 2), or,
as in a rectifier relay, the unfiltered mean of the rectified currents (eq. 6).

Bounds. Three magnitudes of at most 116 pu in Q12 sum to less than 2^20.5; k is Q10, at most 1.
A part of a phasor difference is below 2^19.9, and is multiplied by at most 2^10.
A cycle of rectified samples sums to less than 2^23.1, and loses 4 bits before it is scaled.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_PHASES = const(0)
_FIRST = const(1)
_SECOND = const(2)
_THIRD = const(3)  # zeros, for two windings
_SCALE = const(4)  # k in Q10
_OUTPUT = const(5)

_RE = const(0)
_IM = const(1)

_MEAN_TO_RMS = const(569)  # Q12: 32 rectified Q10 samples of a sine to its rms in Q12


@micropython.viper
def scaled_sum(m: ptr32) -> object:
    n = m[_PHASES]
    while n:
        n -= 1
        total = ptr32(m[_FIRST])[n] + ptr32(m[_SECOND])[n] + ptr32(m[_THIRD])[n]
        ptr32(m[_OUTPUT])[n] = (total * m[_SCALE]) >> 10


@micropython.viper
def maximum(m: ptr32) -> object:
    for n in range(m[_PHASES]):
        largest = ptr32(m[_FIRST])[n]
        if ptr32(m[_SECOND])[n] > largest:
            largest = ptr32(m[_SECOND])[n]
        if ptr32(m[_THIRD])[n] > largest:
            largest = ptr32(m[_THIRD])[n]
        ptr32(m[_OUTPUT])[n] = largest


@micropython.viper
def difference(m: ptr32) -> object:
    for n in range(m[_PHASES]):
        first = ptr32(ptr32(m[_FIRST])[n])
        second = ptr32(ptr32(m[_SECOND])[n])
        high = ((first[_RE] >> 1) - (second[_RE] >> 1)) >> 11
        low = ((first[_IM] >> 1) - (second[_IM] >> 1)) >> 11
        high = high if high > 0 else -high
        low = low if low > 0 else -low
        if low > high:
            swap = high
            high = low
            low = swap
        if high:
            # The root of 1 + r^2, for r = low / high, as a cubic in r: within 0.1%.
            r = (low << 10) // high
            high += (low * ((r * (541 - ((r * 116) >> 10))) >> 10)) >> 10
        ptr32(m[_OUTPUT])[n] = (high * m[_SCALE]) >> 10


@micropython.viper
def rectify(m: ptr32) -> object:
    for n in range(m[_PHASES]):
        total = 0
        for slot in range(_FIRST, _THIRD + 1):
            x = ptr32(m[slot])[n]
            total += x if x > 0 else -x
        ptr32(m[_OUTPUT])[n] = (total * m[_SCALE]) >> 10


@micropython.viper
def mean_as_rms(m: ptr32) -> object:
    for n in range(m[_PHASES]):
        ptr32(m[_OUTPUT])[n] = ((ptr32(m[_FIRST])[n] >> 4) * _MEAN_TO_RMS) >> 8


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    def block(inputs: "list[object]", scale: int, output: str) -> object:
        first, second, third = (inputs + [bus.signal("nothing")] * 2)[:3]
        return bus.block(
            {
                _PHASES: bus.phases,
                _FIRST: first,
                _SECOND: second,
                _THIRD: third,
                _SCALE: scale,
                _OUTPUT: bus.signal(output),
            }
        )

    kind, k = settings["kind"], settings["k"]
    if kind == "difference":
        phases = range(bus.phases)
        phasors = [bus.table([bus.phasor(name, n) for n in phases]) for name in bus.windings]
        return [(difference, block(phasors, k, "restraint"))]
    if kind == "rectified":
        from relay87.core import sums

        samples = [bus.signal(name) for name in bus.windings]
        return [
            (rectify, block(samples, k, "rectified")),
            sums.stage(bus, "rectified", 0),
            (mean_as_rms, block([bus.signal("rectified positive")], 0, "restraint")),
        ]
    magnitudes = [bus.magnitude(name) for name in bus.windings]
    return [(maximum if kind == "max" else scaled_sum, block(magnitudes, k, "restraint"))]
