"""Gaps: a saturating core, the transformer's or a CT's, rests once a cycle. A fault never does.

A gap is four samples in which all phases are near zero, give or take the error of the through
current, or one in which they are all low and flat, as behind a CT that has lost the dc.

A gap in the last cycle holds 87R, however little harmonic there is, unless the current is a pure
sine, or is heavy and alike in both half waves, as a fault is through a CT that ac saturates.
During an external fault a gap holds for 1.4 cycles, and holds 87U too.

Second and fifth harmonic that are too much over the phases together also hold 87R, since one phase
of an inrush can have almost none.

Bounds. Sums of three magnitudes are below 2^20.5 and K is Q6, at most 20: below 2^30.8.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_GAP = const(4)
_HALF_CYCLE = const(16)
_CYCLE = const(33)
_LONG = const(44)  # as an external fault clears, one saturation can run into the next
_PURE = const(25)  # with the nine samples that a kink spans, more than a cycle
_NOISE = const(100)  # 0.1 pu

_OPERATE = const(0)
_SECOND = const(1)
_FIFTH = const(2)
_K2 = const(3)
_K5 = const(4)
_LEVEL = const(5)
_SWING = const(6)
_KINK = const(7)
_DC = const(8)
_FLOWING = const(9)
_LOW = const(10)  # samples near zero in a row
_RUN = const(11)  # samples since the last gap
_FLATTEST = const(12)  # the least swing in that run
_FLATTEST_AGE = const(13)
_SMOOTH = const(14)  # samples since the last kink
_PICKUP = const(15)
_EXTERNAL = const(16)
_87U = const(17)
_HELD = const(18)
_SHAPE = const(19)
_OUT_RUN = const(20)
_OUT_OPERATE = const(21)
_OUT_SECOND = const(22)
_EVENT_AGE = const(23)
_HEAVY = const(24)
_DOUBT = const(25)  # grows while a pickup is held
_THROUGH_FAULT = const(26)


@micropython.viper
def find_gaps(m: ptr32) -> object:
    x = ptr32(m[_OPERATE])
    operate = x[0] + x[1] + x[2]
    level = ptr32(m[_LEVEL])[0]
    # Near zero: 3/32 of the operate current (Q12, where samples are Q10), noise, and 16% of the
    # through current, which is half of what flows.
    near = operate >> 5
    near = ((near * 3) >> 2) + (near if near < _NOISE else _NOISE)
    if level > near + ((ptr32(m[_FLOWING])[0] * 5) >> 6):
        m[_LOW] = 0
    elif m[_LOW] < _GAP:
        m[_LOW] += 1

    # Flat: a swing of under 5/8 of the operate current, at a level below that current.
    swing = ptr32(m[_SWING])[0] if level < operate >> 2 else operate + level
    if swing <= m[_FLATTEST] or m[_RUN] == 0:
        m[_FLATTEST] = swing
        m[_FLATTEST_AGE] = 0
    elif m[_FLATTEST_AGE] < _CYCLE:
        m[_FLATTEST_AGE] += 1
    if m[_LOW] == _GAP or ptr32(m[_EVENT_AGE])[0] == 1:
        m[_RUN] = 0
    elif m[_FLATTEST] <= (operate * 5) >> 5:
        # What was no gap beside a small current becomes one when the current has grown.
        m[_RUN] = m[_FLATTEST_AGE]
        m[_FLATTEST] = swing
        m[_FLATTEST_AGE] = 0
    elif m[_RUN] < _LONG:
        m[_RUN] += 1
    if ptr32(m[_KINK])[0] > _NOISE + (operate >> 5):
        m[_SMOOTH] = 0
    elif m[_SMOOTH] < _PURE:
        m[_SMOOTH] += 1

    x = ptr32(m[_SECOND])
    second = x[0] + x[1] + x[2]
    ptr32(m[_OUT_RUN])[0] = m[_RUN]
    ptr32(m[_OUT_OPERATE])[0] = operate
    ptr32(m[_OUT_SECOND])[0] = second
    held = ptr32(m[_PICKUP])[0]
    second = (second * m[_K2]) >> 6
    dc = ptr32(m[_DC])[0]
    external = ptr32(m[_EXTERNAL])[0]
    if m[_RUN] >= (_LONG if external else _CYCLE) or (m[_SMOOTH] == _PURE and dc < operate):
        excused = True
    elif external:
        excused = False
        ptr32(m[_87U])[0] = 0
    else:
        alike = m[_RUN] <= _HALF_CYCLE and dc << 1 < operate and second << 1 < operate
        excused = alike and operate > m[_HEAVY]
    clear = False
    if excused:
        x = ptr32(m[_FIFTH])
        fifth = ((x[0] + x[1] + x[2]) * m[_K5]) >> 6
        clear = second + (fifth >> 1) <= operate and fifth + (second >> 1) <= operate
    # An inrush can look clear for a moment as a CT saturates. So what has been held for more
    # than its first cycle must then stay clear for a while.
    if held == 0:
        m[_DOUBT] = 0
    elif not clear:
        m[_DOUBT] = m[_DOUBT] + 1 if m[_DOUBT] < _LONG else _LONG + _CYCLE
    elif m[_DOUBT] > _LONG and ptr32(m[_THROUGH_FAULT])[0] == 0:
        m[_DOUBT] -= 1
    else:
        held = 0
    ptr32(m[_SHAPE])[0] = held
    ptr32(m[_HELD])[0] |= held


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _OPERATE: bus.magnitude("differential"),
        _SECOND: bus.magnitude("differential", 2),
        _FIFTH: bus.magnitude("differential", 5),
        _K2: settings["second"],
        _K5: settings["fifth"],
        _LEVEL: bus.word("level"),
        _SWING: bus.word("swing"),
        _KINK: bus.word("kink"),
        _DC: bus.word("dc"),
        _FLOWING: bus.word("flowing"),
        _LOW: 0,
        _DOUBT: 0,
        _THROUGH_FAULT: bus.word("through fault"),
        _RUN: 0,
        _FLATTEST: 0,
        _FLATTEST_AGE: 0,
        _SMOOTH: 0,
        _PICKUP: bus.flag("pickup"),
        _EXTERNAL: bus.flag("external"),
        _87U: bus.word("87U"),
        _HELD: bus.word("held"),
        _SHAPE: bus.flag("shape"),
        _EVENT_AGE: bus.word("event age"),
        _HEAVY: 8192 if bus.phases == 3 else 5120,  # 2 pu over three phases, or 1.25 in one
        _OUT_RUN: bus.word("since gap"),
        _OUT_OPERATE: bus.word("total operate"),
        _OUT_SECOND: bus.word("total second"),
    }
    return [(find_gaps, bus.block(slots))]
