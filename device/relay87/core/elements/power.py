"""87P: trip on differential active power, restrained by reactive power (Oliveira section 3).

    87P = p > pickup and |q| < ratio p, for `delay` samples

A fault turns power into heat, and an inrush only stores it. The method fails when an instrument
transformer lies, so three things supervise it:

- Lost voltage. The windings' voltages disagree. So they do in a heavy fault, which is let through
  because it also has an undistorted current above the characteristic.
- CT saturation in a through fault: the differential current is distorted.
- CT saturation in an inrush, which turns reactive power into active. 87P is off for the rest of an
  inrush that, after its first cycle, is heavy, has lost its dc, or has shown that p was small.

And a fault that takes p must draw a differential current to match.

Bounds. p and q are below 2^23 and the ratio is Q3, at most 30: below 2^31. The rest are sums of at
most six magnitudes below 2^18.9, times 8.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_IMBALANCED = const(512)  # as much as 25% on all phases, or half of one phase lost
_VOLTAGE_HOLD = const(64)
_CYCLE = const(32)
_HEAVY = const(8192)  # 2 pu, over the three phases
_NOISE = const(123)  # 0.03 pu, over the three phases

_POWER = const(0)
_MINIMUM = const(1)
_RATIO = const(2)
_DELAY = const(3)
_TIMER = const(4)
_IMBALANCE = const(5)
_UNBALANCED = const(6)  # samples for which the last imbalance still counts
_SATURATED = const(7)  # likewise
_OPERATE = const(8)
_SECOND = const(9)
_FIFTH = const(10)
_POSITIVE = const(11)
_NEGATIVE = const(12)
_PICKUP = const(13)
_EXTERNAL = const(14)
_OPEN_CT = const(15)
_VETO = const(16)
_FILLING = const(17)
_LOST_VT = const(18)
_REACTIVE = const(19)
_87P = const(20)
_DISTORTED = const(21)  # samples in a row


@micropython.viper
def power_differential(m: ptr32) -> object:
    x = ptr32(m[_OPERATE])
    operate = x[0] + x[1] + x[2]
    x = ptr32(m[_SECOND])
    second = x[0] + x[1] + x[2]
    x = ptr32(m[_FIFTH])
    harmonics = second + x[0] + x[1] + x[2]
    distorted = harmonics > _NOISE and harmonics << 3 > operate
    dc = 0
    for n in range(3):
        mean = (ptr32(m[_POSITIVE])[n] - ptr32(m[_NEGATIVE])[n]) >> 3
        dc += mean ^ (mean >> 31)

    x = ptr32(m[_POWER])
    if x[2] < m[_MINIMUM]:
        x[2] = m[_MINIMUM]
    if not distorted:
        m[_DISTORTED] = 0
        if m[_SATURATED]:
            m[_SATURATED] -= 1
    elif ptr32(m[_EXTERNAL])[0]:
        m[_SATURATED] = _CYCLE
    elif m[_DISTORTED] < _CYCLE:
        m[_DISTORTED] += 1
    elif m[_SATURATED] or x[0] << 1 < x[2] or dc << 3 < second * 5 or operate > _HEAVY:
        m[_SATURATED] = _CYCLE
    filling = ptr32(m[_FILLING])[0]
    if ptr32(m[_IMBALANCE])[0] > _IMBALANCED and filling < 32:
        m[_UNBALANCED] = _VOLTAGE_HOLD
    elif m[_UNBALANCED]:
        m[_UNBALANCED] -= 1
    picked_up = ptr32(m[_PICKUP])[0]
    lost = m[_UNBALANCED] > 0 and (distorted or picked_up == 0)
    # A fault or an inrush may unbalance the voltages too, and is no reason for the alarm.
    disturbed = picked_up | ptr32(m[_EXTERNAL])[0]
    ptr32(m[_LOST_VT])[0] = 7 if lost and disturbed == 0 else 0

    # An inrush ripples p, so a running timer stops only at 3/4 of the pickup.
    above = x[0] > (x[2] - (x[2] >> 2) if m[_TIMER] else x[2])
    reactive = above and (x[1] ^ (x[1] >> 31)) << 3 > x[0] * m[_RATIO]
    ptr32(m[_REACTIVE])[0] = 7 if reactive else 0
    off = m[_SATURATED] | ptr32(m[_OPEN_CT])[0] | ptr32(m[_VETO])[0] | filling
    if not above or reactive or lost or off or operate < x[0]:
        m[_TIMER] = 0
        ptr32(m[_87P])[0] = 0
    elif m[_TIMER] < m[_DELAY]:
        m[_TIMER] += 1
    else:
        ptr32(m[_87P])[0] = 7


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _POWER: bus.signal("power"),
        _MINIMUM: settings["pickup"],
        _RATIO: settings["ratio"],
        _DELAY: settings["delay"],
        _TIMER: 0,
        _DISTORTED: 0,
        _IMBALANCE: bus.word("voltage imbalance"),
        _UNBALANCED: 0,
        _SATURATED: 0,
        _OPERATE: bus.magnitude("differential"),
        _SECOND: bus.magnitude("differential", 2),
        _FIFTH: bus.magnitude("differential", 5),
        _POSITIVE: bus.signal("differential positive"),
        _NEGATIVE: bus.signal("differential negative"),
        _PICKUP: bus.flag("pickup"),
        _EXTERNAL: bus.flag("external"),
        _OPEN_CT: bus.word("flag open-ct"),
        _VETO: bus.word("veto"),
        _FILLING: bus.word("filling"),
        _LOST_VT: bus.flag("lost-vt"),
        _REACTIVE: bus.flag("reactive"),
        _87P: bus.flag("87P"),
    }
    return [(power_differential, bus.block(slots))]
