"""Bring every winding to one phase position, and add them into the differential current.

Each vector group, CT connection and polarity is a circulant matrix, so three numbers describe it:
the weight of a phase's own current, of the next phase's and of the last's. They sum to zero where
zero sequence is removed.

Bounds. Samples are within 67.2 pu (2^16.1); the weights are Q13 and their absolute sum is at most
4/3: a sum of products is below 2^29.5 and a winding's current is within 90 pu. The differential
current is limited to the same.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Block, Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_LIMIT = const(92160)  # 90 pu

_FIRST = const(0)
_SAMPLES = const(1)
_DIFFERENTIAL = const(2)

# A winding
_NEXT = const(0)
_CHANNEL_A = const(1)
_CHANNEL_B = const(2)
_CHANNEL_C = const(3)
_OWN = const(4)
_FOLLOWING = const(5)
_PRECEDING = const(6)
_OUTPUT = const(7)
_GROUND = const(8)


@micropython.viper
def compensate(m: ptr32) -> object:
    w = ptr32(m[_FIRST])
    i = ptr32(m[_SAMPLES])
    sum_a = 0
    sum_b = 0
    sum_c = 0
    while uint(w):
        i = ptr32(m[_SAMPLES])
        a = i[w[_CHANNEL_A]]
        b = i[w[_CHANNEL_B]]
        c = i[w[_CHANNEL_C]]
        ptr32(w[_GROUND])[0] = a + b + c
        i = ptr32(w[_OUTPUT])
        i[0] = (a * w[_OWN] + b * w[_FOLLOWING] + c * w[_PRECEDING] + 4096) >> 13
        i[1] = (b * w[_OWN] + c * w[_FOLLOWING] + a * w[_PRECEDING] + 4096) >> 13
        i[2] = (c * w[_OWN] + a * w[_FOLLOWING] + b * w[_PRECEDING] + 4096) >> 13
        sum_a += i[0]
        sum_b += i[1]
        sum_c += i[2]
        w = ptr32(w[_NEXT])
    i = ptr32(m[_DIFFERENTIAL])
    i[0] = _LIMIT if sum_a > _LIMIT else -_LIMIT if sum_a < -_LIMIT else sum_a
    i[1] = _LIMIT if sum_b > _LIMIT else -_LIMIT if sum_b < -_LIMIT else sum_b
    i[2] = _LIMIT if sum_c > _LIMIT else -_LIMIT if sum_c < -_LIMIT else sum_c


def _stage(bus: "Bus", rows: "list[list[int]]", first: int, names: "list[str]", to: str) -> "Stage":
    """Compensate the channels from ``first`` on into the signals ``names``, and sum them."""
    nothing = len(bus.counts)
    windings: list[dict[int, Block]] = []
    for n, (own, following, preceding) in enumerate(rows):
        a = first + n * bus.phases
        windings.append(
            {
                _CHANNEL_A: a,
                _CHANNEL_B: a + 1 if bus.phases == 3 else nothing,
                _CHANNEL_C: a + 2 if bus.phases == 3 else nothing,
                _OWN: own,
                _FOLLOWING: following,
                _PRECEDING: preceding,
                _OUTPUT: bus.signal(names[n]),
                _GROUND: bus.word(names[n] + " ground"),
            }
        )
    return compensate, bus.block(
        {_FIRST: bus.chain(windings), _SAMPLES: bus.samples, _DIFFERENTIAL: bus.signal(to)}
    )


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    stages = [_stage(bus, settings["compensation"], 0, bus.windings, "differential")]
    rows = settings["voltage_compensation"]
    if rows:
        names = ["voltage%d" % n for n in range(len(rows))]
        stages.append(_stage(bus, rows, len(rows) * bus.phases, names, "voltage sum"))
    return stages
