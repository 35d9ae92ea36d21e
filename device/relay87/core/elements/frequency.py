"""Frequency tracking: ask for the sample period that puts 32 samples in a cycle.

A phasor turns by pi * error each half cycle, where error is the frequency's excess over the one
sampled for. The turn is averaged over all the windings' phasors, weighted by their size, one
phasor a sample. A fault also turns phasors, but for a cycle only, so the period moves only when
four measurements in a row agree. With no signal it returns to nominal.

Bounds. Phasors above 16 pu are left out, and the rest are taken to Q9, so 12 cross or dot products
sum to less than 2^29.6. The divisor is scaled below 2^18 and the cross product is at most 4 times
that. The error is Q12, below 2^12.4, and the period is below 2^16.5.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_LARGEST = const(65536)  # 16 pu
_FAINT = const(2600)  # (0.1 pu)^2 in Q18
_LOCKED = const(24)  # 0.6%
_DEAD_BAND = const(3)
_AGREEING = const(4)
_SETTLING = const(3)  # measurements that span a change of period
_SILENCE = const(8)
_NOMINAL = const(65536)
_PERIOD = const(4)  # of Relay.out

_FIRST = const(0)
_TURN = const(1)  # the phasor to visit next
_CLOCK = const(2)
_CROSS = const(3)
_DOT = const(4)
_COUNT = const(5)  # agreeing measurements; negative while settling
_SUM = const(6)
_DOUBT = const(7)  # measurements still to go before the lock is believed
_SILENT = const(8)
_SHORTEST = const(9)
_LONGEST = const(10)
_PICKUP = const(11)
_FILLING = const(12)
_ADRIFT = const(13)
_OUT = const(14)
_WAS_LOCKED = const(15)

# A phasor
_NEXT = const(0)
_PHASOR = const(1)
_MAGNITUDE = const(2)
_PHASE = const(3)
_LAST_RE = const(4)
_LAST_IM = const(5)


@micropython.viper
def track(m: ptr32) -> object:
    p = ptr32(m[_TURN])
    if uint(p):
        re = 0
        im = 0
        if ptr32(p[_MAGNITUDE])[p[_PHASE]] < _LARGEST:
            re = (ptr32(p[_PHASOR])[0] + 16384) >> 15
            im = (ptr32(p[_PHASOR])[1] + 16384) >> 15
        m[_CROSS] += p[_LAST_RE] * im - p[_LAST_IM] * re
        m[_DOT] += p[_LAST_RE] * re + p[_LAST_IM] * im
        p[_LAST_RE] = re
        p[_LAST_IM] = im
        m[_TURN] = p[_NEXT]
        return None
    if ptr32(m[_CLOCK])[0] & 15 != 14:
        return None

    cross = m[_CROSS]
    dot = m[_DOT]
    m[_CROSS] = 0
    m[_DOT] = 0
    m[_TURN] = m[_FIRST]
    out = ptr32(m[_OUT])
    if dot < _FAINT or ptr32(m[_FILLING])[0]:
        m[_COUNT] = 0
        m[_DOUBT] = 2
        ptr32(m[_ADRIFT])[0] = 1
        if m[_SILENT] < _SILENCE:
            m[_SILENT] += 1
        else:
            m[_WAS_LOCKED] = 0
            out[_PERIOD] = _NOMINAL
        return None
    m[_SILENT] = 0

    # The angle is close to cross / (dot + |cross| / 4), up to 60 degrees.
    dot += (cross if cross > 0 else -cross) >> 2
    while dot >> 18:
        dot >>= 3
        cross >>= 3
    error = (cross * 1304 + (dot >> 1)) // dot
    size = error if error > 0 else -error
    if size > _LOCKED:
        m[_DOUBT] = 2
    elif m[_DOUBT]:
        m[_DOUBT] -= 1
    else:
        m[_WAS_LOCKED] = 1
    ptr32(m[_ADRIFT])[0] = int(m[_DOUBT] > 0)

    count = m[_COUNT]
    if count < 0:
        m[_COUNT] += 1
    elif size < _DEAD_BAND or (m[_WAS_LOCKED] and ptr32(m[_PICKUP])[0]):
        m[_COUNT] = 0  # a saturating core or CT turns the phasors too
    elif count == 0 or (error * count * 2 - m[_SUM]) ^ (m[_SUM] * 2 - error * count) < 0:
        m[_COUNT] = 1  # the first, or not within a factor of two of the mean so far
        m[_SUM] = error
    elif count + 1 < _AGREEING:
        m[_COUNT] += 1
        m[_SUM] += error
    else:
        error = (m[_SUM] + error + 2) >> 2
        period = (out[_PERIOD] << 12) // (4096 + (error if error > -2048 else -2048))
        if period < m[_SHORTEST]:
            period = m[_SHORTEST]
        elif period > m[_LONGEST]:
            period = m[_LONGEST]
        out[_PERIOD] = period
        m[_COUNT] = -_SETTLING


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    first = bus.chain(
        [
            {
                _PHASOR: bus.phasor(name, phase),
                _MAGNITUDE: bus.magnitude(name),
                _PHASE: phase,
                _LAST_RE: 0,
                _LAST_IM: 0,
            }
            for name in settings["signals"]
            for phase in range(bus.phases)
        ]
    )
    slots = {
        _FIRST: first,
        _TURN: 0,
        _CLOCK: bus.word("clock"),
        _CROSS: 0,
        _DOT: 0,
        _COUNT: 0,
        _SUM: 0,
        _DOUBT: 2,
        _SILENT: 0,
        _SHORTEST: settings["shortest"],
        _LONGEST: settings["longest"],
        _PICKUP: bus.flag("pickup"),
        _FILLING: bus.word("filling"),
        _ADRIFT: bus.word("adrift"),
        _OUT: bus.out,
        _WAS_LOCKED: 0,
    }
    return [(track, bus.block(slots))]
