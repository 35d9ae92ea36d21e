"""The external-fault detector: through current that rises before any differential current.

A CT needs time to saturate, so for the first milliseconds of an external fault the windings'
currents change and their sum does not. In an internal fault both change together. A change is a
sample less the one a cycle before, summed in absolute value over the phases. Ground current
that an earthed winding feeds to a fault outside counts as through current: compensation removes
it, but it saturates CTs all the same.

The verdict stands for `hold` samples after the last such rise, and for as long as the through
current is well above load, which also covers the fault's clearing and the recovery inrush.

Bounds. Nine changes of at most 180 pu in Q10 and the ground currents sum to less than 2^21.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_RISE = const(1536)  # 1.5 pu, which is 0.75 pu passing through one phase
_SAMPLES = const(2)
_THROUGH_FAULT = const(6144)  # 1.5 pu rms
_BALANCED = const(1024)  # 0.25 pu rms
_LINGER = const(48)

_FIRST = const(0)
_DIFFERENTIAL = const(1)
_PEAK = const(2)  # of the differential change, decaying, so that its zero crossings do not count
_COUNT = const(3)
_HOLD = const(4)
_REMAINING = const(5)
_OPERATE = const(6)
_RESTRAINT = const(7)
_FILLING = const(8)
_EXTERNAL = const(9)
_ALL = const(10)
_OWN = const(11)  # the sums and the verdict's age, for other elements
_TOTAL = const(12)
_AGE = const(13)
_FLOWING = const(14)  # the currents themselves, summed likewise
_CARRYING = const(15)  # not 0 while fault current passes, and a little longer

# A winding
_NEXT = const(0)
_CHANGE = const(1)
_DISTURBANCE = const(2)  # its own sum, for other elements
_CURRENT = const(3)
_GROUND = const(4)


@micropython.viper
def detect_external(m: ptr32) -> object:
    x = ptr32(m[_DIFFERENTIAL])
    size = (x[0] ^ (x[0] >> 31)) + (x[1] ^ (x[1] >> 31)) + (x[2] ^ (x[2] >> 31))
    ptr32(m[_OWN])[0] = size
    peak = m[_PEAK] - (m[_PEAK] >> 4)
    if size > peak:
        peak = size
    through = 0
    flowing = 0
    ground = 0
    w = ptr32(m[_FIRST])
    while uint(w):
        x = ptr32(w[_CHANGE])
        size = (x[0] ^ (x[0] >> 31)) + (x[1] ^ (x[1] >> 31)) + (x[2] ^ (x[2] >> 31))
        ptr32(w[_DISTURBANCE])[0] = size
        through += size
        x = ptr32(w[_CURRENT])
        flowing += (x[0] ^ (x[0] >> 31)) + (x[1] ^ (x[1] >> 31)) + (x[2] ^ (x[2] >> 31))
        ground += ptr32(w[_GROUND])[0] ^ (ptr32(w[_GROUND])[0] >> 31)
        w = ptr32(w[_NEXT])
    ptr32(m[_TOTAL])[0] = through
    if ptr32(m[_OPERATE])[0] < _BALANCED:  # a standing ground fault inside has no change either
        through += ground >> 1
    flowing += ground >> 1
    ptr32(m[_FLOWING])[0] = flowing

    heavy = ptr32(m[_RESTRAINT])[0] - (ptr32(m[_OPERATE])[0] >> 1) > _THROUGH_FAULT
    if ptr32(m[_FILLING])[0] > 3:  # the changes are not yet those of a whole cycle
        peak = 0
        through = 0
        if ptr32(m[_FILLING])[0] == 4 and heavy and m[_REMAINING] == 0:
            m[_REMAINING] = m[_HOLD]  # it began while the relay was blind
            ptr32(m[_AGE])[0] = m[_HOLD]
    m[_PEAK] = peak
    # Load that an internal fault takes away is a change too, but leaves nothing flowing.
    if through > _RISE and peak << 2 < through and flowing << 2 > through:
        if m[_COUNT] < _SAMPLES:
            m[_COUNT] += 1
    else:
        m[_COUNT] = 0
    x = ptr32(m[_CARRYING])
    if heavy and m[_REMAINING]:
        x[0] = _LINGER
        m[_REMAINING] = m[_HOLD]
    elif x[0]:
        x[0] -= 1
    if m[_COUNT] == _SAMPLES:
        m[_REMAINING] = m[_HOLD]
    if m[_REMAINING]:
        m[_REMAINING] -= 1
        ptr32(m[_EXTERNAL])[0] = m[_ALL]
        if ptr32(m[_AGE])[0] < m[_HOLD]:
            ptr32(m[_AGE])[0] += 1
    else:
        ptr32(m[_AGE])[0] = 0


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    windings = [
        {
            _CHANGE: bus.change(name),
            _DISTURBANCE: bus.word(name + " disturbance"),
            _CURRENT: bus.signal(name),
            _GROUND: bus.word(name + " ground") if bus.phases == 3 else bus.signal("nothing"),
        }
        for name in bus.windings
    ]
    slots = {
        _FIRST: bus.chain(windings),
        _DIFFERENTIAL: bus.change("differential"),
        _PEAK: 0,
        _COUNT: 0,
        _HOLD: settings["hold"],
        _REMAINING: 0,
        _OPERATE: bus.word("largest operate"),
        _RESTRAINT: bus.word("largest restraint"),
        _FILLING: bus.word("filling"),
        _EXTERNAL: bus.flag("external"),
        _ALL: bus.all_phases,
        _OWN: bus.word("differential disturbance"),
        _TOTAL: bus.word("windings disturbance"),
        _FLOWING: bus.word("flowing"),
        _CARRYING: bus.word("through fault"),
        _AGE: bus.word("external age"),
    }
    return [(detect_external, bus.block(slots))]
