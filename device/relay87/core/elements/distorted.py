"""Faults that come with harmonics: onto an inrush, during an external fault, or behind a
saturating CT. Either evidence releases a phase that has picked up, a little after one cycle.

no-gap: a large new current had no gap in its first cycle, and has the dc of an inrush, which
explains its harmonics. Later cycles do not count, since an inrush loses its gaps once its CTs
saturate. While a through fault flows any 1.4 cycles do, if the current flows both ways, which a
saturated CT's error does not.

collapse: a new current fell twice as fast as it rose, or had no gap, as when a CT
saturates. So does an inrush behind a saturating CT, but an inrush needs the voltage to have been
away, which disturbs the load first. So this counts only after steady load, or if the current was
large in both directions in all its phases, which no inrush is.

A wave with no dc that repeats exactly is a test set's, and is left to the harmonic thresholds.

Bounds. Levels are below 2^18.1 and sums of magnitudes below 2^20.5, times at most 4.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_LOADED = const(205)  # 0.05 pu rms
_REMEMBERED = const(256)  # samples for which a disturbance of the load counts
_LARGE = const(3072)  # 0.75 pu rms in a phase
_HIGH = const(3072)  # 3 pu, over the phases
_CYCLE = const(33)
_LONG = const(44)  # as in gaps
_WATCH = const(60)
_LATE = const(12)  # of the watch remaining: the second cycle is well under way
_JUDGED = const(35)  # a cycle, and the ringing of its first instant

_EVENT_AGE = const(0)
_LEVEL = const(1)
_LEVEL1 = const(2)  # one sample ago
_LEVEL2 = const(3)
_SINCE_GAP = const(4)
_THROUGH = const(5)
_DISTURBANCE = const(6)
_LARGEST_OPERATE = const(7)
_LARGEST_RESTRAINT = const(8)
_OPERATE = const(9)
_SECOND = const(10)
_DC = const(11)
_BIPOLAR = const(12)
_UNSTEADY = const(13)
_LATELY = const(14)  # a bit for each of the last eight samples: the load was disturbed
_WATCHING = const(15)
_IN_SERVICE = const(16)
_RISE = const(17)
_FALL = const(18)
_PEAK = const(19)
_AT_ONSET = const(20)  # the operate current
_FILLING = const(21)
_EXTERNAL = const(22)
_FIFTH = const(23)
_PICKUP = const(24)
_COLLAPSE = const(25)
_NO_GAP = const(26)
_THROUGH_FAULT = const(27)


@micropython.viper
def judge_distorted(m: ptr32) -> object:
    level = ptr32(m[_LEVEL])[0]
    step = level - m[_LEVEL2]
    m[_LEVEL2] = m[_LEVEL1]
    m[_LEVEL1] = level
    load = ptr32(m[_LARGEST_RESTRAINT])[0] - ptr32(m[_LARGEST_OPERATE])[0]
    if ptr32(m[_FILLING])[0] > 3:
        m[_UNSTEADY] = _REMEMBERED if load < _LOADED else 0
        m[_WATCHING] = 0
        return None

    # A fault disturbs the load too, so each disturbance counts only from a few samples on.
    disturbed = load < _LOADED or ptr32(m[_THROUGH])[0] > 64 + (load >> 3)
    m[_LATELY] = (m[_LATELY] << 1 | int(disturbed)) & 255
    if m[_LATELY] >> 7:
        m[_UNSTEADY] = _REMEMBERED
    elif m[_UNSTEADY]:
        m[_UNSTEADY] -= 1

    operate = ptr32(m[_OPERATE])[0]
    if ptr32(m[_EVENT_AGE])[0] == 1:
        m[_WATCHING] = _WATCH
        m[_IN_SERVICE] = int(m[_UNSTEADY] == 0)
        m[_AT_ONSET] = operate
        m[_RISE] = 0
        m[_FALL] = 0
        m[_PEAK] = 0
    watching = m[_WATCHING]
    if watching:
        m[_WATCHING] = watching - 1
        if step > m[_RISE]:
            m[_RISE] = step
        elif -step > m[_FALL]:
            m[_FALL] = -step
        if level > m[_PEAK]:
            m[_PEAK] = level

    pickup = ptr32(m[_PICKUP])[0]
    # Overexcitation has no gaps either, but it is small and rich in fifth harmonic.
    large = 0
    if ptr32(m[_LARGEST_OPERATE])[0] > _LARGE:
        large = pickup & (7 ^ ptr32(m[_FIFTH])[0])
    dc = ptr32(m[_DC])[0]
    transient = dc << 2 > operate or ptr32(m[_DISTURBANCE])[0] > operate >> 5

    released = 0
    run = ptr32(m[_SINCE_GAP])[0]
    grown = watching > 0 and operate * 2 > m[_AT_ONSET] * 3
    if ptr32(m[_THROUGH_FAULT])[0]:
        if run == _LONG and transient and (grown or dc << 2 < operate * 3):
            released = large
    elif run >= _CYCLE and grown and watching > _LATE:
        released = large if dc * 3 > ptr32(m[_SECOND])[0] * 2 + (operate >> 2) else 0
    ptr32(m[_NO_GAP])[0] = released

    released = 0
    due = watching > _LATE and watching < _WATCH - _JUDGED
    if due and transient and m[_PEAK] > _HIGH and ptr32(m[_EXTERNAL])[0] == 0:
        if ptr32(m[_BIPOLAR])[0] or (m[_IN_SERVICE] and m[_FALL] > m[_RISE] << 1):
            released = pickup
        elif m[_IN_SERVICE] and run >= _CYCLE:
            released = large
    ptr32(m[_COLLAPSE])[0] = released


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _EVENT_AGE: bus.word("event age"),
        _LEVEL: bus.word("level"),
        _LEVEL1: 0,
        _LEVEL2: 0,
        _SINCE_GAP: bus.word("since gap"),
        _THROUGH: bus.word("windings disturbance"),
        _DISTURBANCE: bus.word("differential disturbance"),
        _LARGEST_OPERATE: bus.word("largest operate"),
        _LARGEST_RESTRAINT: bus.word("largest restraint"),
        _OPERATE: bus.word("total operate"),
        _SECOND: bus.word("total second"),
        _DC: bus.word("dc"),
        _BIPOLAR: bus.word("bipolar"),
        _UNSTEADY: 0,
        _LATELY: 0,
        _WATCHING: 0,
        _IN_SERVICE: 0,
        _RISE: 0,
        _FALL: 0,
        _PEAK: 0,
        _AT_ONSET: 0,
        _FILLING: bus.word("filling"),
        _EXTERNAL: bus.flag("external"),
        _THROUGH_FAULT: bus.word("through fault"),
        _FIFTH: bus.word("flag fifth"),
        _PICKUP: bus.flag("pickup"),
        _COLLAPSE: bus.flag("collapse"),
        _NO_GAP: bus.flag("no-gap"),
    }
    return [(judge_distorted, bus.block(slots))]
