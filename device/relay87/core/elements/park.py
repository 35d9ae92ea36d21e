"""Park's differential powers, averaged over a cycle (Oliveira eq. 2-15).

For each winding, with its currents and voltages in the common phase position (eq. 2):

    d = a,  q = (b - c) / sqrt 3                                  (eq. 7, in per unit)
    p += (vd id + vq iq) / 2 - R (id^2 + iq^2) / 2                (eq. 8 and 12)
    q += (vq id - vd iq) / 2 - L (id diq/dt - iq did/dt) / 2      (eq. 9 and 13)

Power is per unit of the rating. All is one sample late, so that d/dt can be a central difference.
The stage also sums what errors could explain: a share of the through power and of the copper
loss. And it compares the windings' voltages behind their leakage, which a lost VT unbalances.

Bounds. Currents are limited to 16 pu (2^14) and voltages are within 7.4 pu (2^12.9). R is Q14,
at most 0.1, and L / 2 dt is Q12, at most 1.03: a drop is below 2^15.1, and two products of an
emf and a current sum to less than 2^30.4. In Q12, 96 such powers sum to less than 2^28.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_LIMIT = const(16384)
_ONE_OVER_ROOT3 = const(9459)  # Q14

_FIRST = const(0)
_CLOCK = const(1)
_RING = const(2)  # p, q and allowance, for each sample of a cycle
_SUM_P = const(3)
_SUM_Q = const(4)
_SUM_ALLOWANCE = const(5)
_SLOPE = const(6)  # Q9; the through power is half the sum over the windings
_ROTATION = const(7)
_POWER = const(8)  # the three averages
_IMBALANCE = const(9)

# A winding
_NEXT = const(0)
_CURRENT = const(1)
_VOLTAGE = const(2)
_R = const(3)
_L = const(4)
_ID = const(5)
_IQ = const(6)
_VD = const(7)
_VQ = const(8)
_EARLIER_ID = const(9)
_EARLIER_IQ = const(10)


@micropython.viper
def park_powers(m: ptr32) -> object:
    w = ptr32(m[_FIRST])
    x = ptr32(m[_RING])
    p = 0
    q = 0
    through = 0
    copper = 0
    imbalance = 0
    last_ed = 0
    last_eq = 0
    compare = 0
    while uint(w):
        x = ptr32(w[_CURRENT])
        new_d = x[0]
        new_q = (((x[1] - x[2]) >> 1) * _ONE_OVER_ROOT3 + 4096) >> 13
        new_d = _LIMIT if new_d > _LIMIT else -_LIMIT if new_d < -_LIMIT else new_d
        new_q = _LIMIT if new_q > _LIMIT else -_LIMIT if new_q < -_LIMIT else new_q
        leak_d = ((new_d - w[_EARLIER_ID]) * w[_L] + 2048) >> 12
        leak_q = ((new_q - w[_EARLIER_IQ]) * w[_L] + 2048) >> 12
        ed = w[_VD] - leak_d
        eq = w[_VQ] - leak_q

        active = (w[_VD] * w[_ID] + w[_VQ] * w[_IQ] + 256) >> 9
        reactive = (eq * w[_ID] - ed * w[_IQ] + 256) >> 9
        loss = (((w[_ID] * w[_ID] + w[_IQ] * w[_IQ]) >> 10) * w[_R] + 4096) >> 13
        p += active - loss
        q += reactive
        copper += loss
        through += (active ^ (active >> 31)) + (reactive ^ (reactive >> 31))
        if compare:
            last_ed -= ed
            last_eq -= eq
            size = (last_ed ^ (last_ed >> 31)) + (last_eq ^ (last_eq >> 31))
            if size > imbalance:
                imbalance = size
        compare = 1
        last_ed = ed
        last_eq = eq

        w[_EARLIER_ID] = w[_ID]
        w[_EARLIER_IQ] = w[_IQ]
        w[_ID] = new_d
        w[_IQ] = new_q
        x = ptr32(w[_VOLTAGE])
        w[_VD] = x[0]
        w[_VQ] = ((x[1] - x[2]) * _ONE_OVER_ROOT3 + 8192) >> 14
        w = ptr32(w[_NEXT])

    allowance = (((through >> 2) * m[_SLOPE]) >> 8) + (copper >> 3)
    x = ptr32(m[_RING])
    k = ptr32(m[_CLOCK])[0] * 3
    m[_SUM_P] += p - x[k]
    m[_SUM_Q] += q - x[k + 1]
    m[_SUM_ALLOWANCE] += allowance - x[k + 2]
    x[k] = p
    x[k + 1] = q
    x[k + 2] = allowance
    x = ptr32(m[_POWER])
    x[0] = (m[_SUM_P] + 16) >> 5
    x[1] = ((m[_SUM_Q] + 16) >> 5) * m[_ROTATION]
    x[2] = m[_SUM_ALLOWANCE] >> 5
    ptr32(m[_IMBALANCE])[0] = imbalance


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    state = dict.fromkeys((_ID, _IQ, _VD, _VQ, _EARLIER_ID, _EARLIER_IQ), 0)
    windings = []
    for n, (resistance, inductance) in enumerate(settings["windings"]):
        slots = {
            _CURRENT: bus.signal(bus.windings[n]),
            _VOLTAGE: bus.signal("voltage%d" % n),
            _R: resistance,
            _L: inductance,
        }
        slots.update(state)
        windings.append(slots)
    slots = {
        _FIRST: bus.chain(windings),
        _CLOCK: bus.word("clock"),
        _RING: bus.zeros(96),
        _SUM_P: 0,
        _SUM_Q: 0,
        _SUM_ALLOWANCE: 0,
        _SLOPE: settings["slope"],
        _ROTATION: settings["rotation"],
        _POWER: bus.signal("power"),
        _IMBALANCE: bus.word("voltage imbalance"),
    }
    return [(park_powers, bus.block(slots))]
