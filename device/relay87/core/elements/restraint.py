"""The restraint current: a scaled sum or the maximum of magnitudes (Guzmán eq. 2-4 and 6).

The magnitudes are those of the windings' fundamentals, or of their phasor difference (eq. 2), or,
as in a rectifier relay, the unfiltered mean of the rectified currents (eq. 6).

Bounds. Three magnitudes of at most 116 pu in Q12 sum to less than 2^20.5; k is Q8, at most 1.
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
_SCALE = const(4)  # k in Q8
_OUTPUT = const(5)

_MEAN_TO_RMS = const(569)  # Q12: 32 rectified Q10 samples of a sine to its rms in Q12


@micropython.viper
def scaled_sum(m: ptr32) -> object:
    n = m[_PHASES]
    while n:
        n -= 1
        total = ptr32(m[_FIRST])[n] + ptr32(m[_SECOND])[n] + ptr32(m[_THIRD])[n]
        ptr32(m[_OUTPUT])[n] = (total * m[_SCALE]) >> 8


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
def half_difference(m: ptr32) -> object:
    for n in range(m[_PHASES]):
        ptr32(m[_OUTPUT])[n] = (ptr32(m[_FIRST])[n] - ptr32(m[_SECOND])[n]) >> 1


@micropython.viper
def rectify(m: ptr32) -> object:
    for n in range(m[_PHASES]):
        total = 0
        for slot in range(_FIRST, _THIRD + 1):
            x = ptr32(m[slot])[n]
            total += x if x > 0 else -x
        ptr32(m[_OUTPUT])[n] = (total * m[_SCALE]) >> 8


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
    samples = [bus.signal(name) for name in bus.windings]
    if kind == "difference":
        # The filters run before the elements, so they see this signal one sample late.
        return [
            (half_difference, block(samples, 0, "through")),
            (scaled_sum, block([bus.magnitude("through")], 2 * k, "restraint")),
        ]
    if kind == "rectified":
        from relay87.core import sums

        return [
            (rectify, block(samples, k, "rectified")),
            sums.stage(bus, "rectified", 0),
            (mean_as_rms, block([bus.signal("rectified positive")], 0, "restraint")),
        ]
    magnitudes = [bus.magnitude(name) for name in bus.windings]
    return [(maximum if kind == "max" else scaled_sum, block(magnitudes, k, "restraint"))]
