"""The last stage: pack the flags, keep the relay disarmed while the filters fill, and latch.

Targets gather for two cycles after the trip. Later than that a breaker is opening, and what the
elements make of it says nothing about the fault.
"""

import micropython
from micropython import const

from relay87.core import bits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Stage, ptr32, uint

    from relay87.core.bus import Bus

FILL = const(35)  # samples in the filters, the mimic and the skew correction
_GATHER = const(64)
_TRIPPING = const(0x3FFFF)  # the first six flags of word 0
_PICKUP_PLACE = const(18)

# Relay.out
_TRIP = const(0)
_TARGETS = const(1)
_BITS0 = const(2)
_BITS1 = const(3)
_ARMED = const(5)
_BLOCKED = const(6)
_ALARM = const(7)

_OUT = const(0)
_FIRST_OF_WORD0 = const(1)
_FIRST_OF_WORD1 = const(2)
_FILLING = const(3)
_GATHERING = const(4)
_ALARMS = const(5)

# A flag
_NEXT = const(0)
_FLAG = const(1)
_PLACE = const(2)


@micropython.viper
def latch(m: ptr32) -> object:
    f = ptr32(m[_FIRST_OF_WORD0])
    word = 0
    out = ptr32(m[_OUT])
    filling = ptr32(m[_FILLING])
    if filling[0]:
        filling[0] -= 1
        out[_BITS0] = 0
        out[_BITS1] = 0
        out[_ARMED] = 0
        out[_BLOCKED] = 0
        return None
    out[_ARMED] = 1

    while uint(f):
        word |= ptr32(f[_FLAG])[0] << f[_PLACE]
        f = ptr32(f[_NEXT])
    out[_BITS0] = word
    word &= _TRIPPING
    if out[_TRIP] == 0:
        if word:
            out[_TARGETS] = word
            out[_TRIP] = 1
            m[_GATHERING] = _GATHER
    elif m[_GATHERING]:
        m[_GATHERING] -= 1
        out[_TARGETS] |= word
    out[_BLOCKED] = int(word == 0 and (out[_BITS0] >> _PICKUP_PLACE) & 7 != 0)

    word = 0
    f = ptr32(m[_FIRST_OF_WORD1])
    while uint(f):
        word |= ptr32(f[_FLAG])[0] << f[_PLACE]
        f = ptr32(f[_NEXT])
    out[_BITS1] = word
    out[_ALARM] = int(word & m[_ALARMS] != 0)


def build(bus: "Bus") -> "Stage":
    """Build this after the elements: it packs the flags that they asked the bus for."""
    words: list[list[dict[int, object]]] = [[], []]
    alarms = 0
    for name, flag in bus.flags.items():
        word, place = divmod(bits.FLAGS.index(name), bits.FLAGS_PER_WORD)
        words[word].append({_FLAG: flag, _PLACE: 3 * place})
        if name in bits.ALARMS:
            alarms |= 7 << 3 * place
    return latch, bus.block(
        {
            _OUT: bus.out,
            _FIRST_OF_WORD0: bus.chain(words[0]),
            _FIRST_OF_WORD1: bus.chain(words[1]),
            _FILLING: bus.word("filling"),
            _GATHERING: 0,
            _ALARMS: alarms,
        }
    )
