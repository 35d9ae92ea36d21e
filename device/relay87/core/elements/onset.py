"""The first cycle of a new differential current: a sine that crosses zero is a fault.

A saturated limb draws a piece of a sine in one direction only, and starts and ends it with a kink.
So current that has had no kink since it began, and has flowed both ways in its largest phase, is
no inrush, and no saturating CT either. That is plain after 0.6 to 1 cycle.

It releases a phase that is well above the characteristic. Early in an external fault it also
releases one that the through current's restraint would hide: that is an evolving fault.

87S trips on a sample that no inrush can reach in the first third of a cycle. It must not be
the first of the event, which may be one wild sample.

Bounds. Changes are below 2^17.5 a phase; the largest product is a slope below 2^19.1 times 255.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_STIR = const(256)  # 0.25 pu of change, over the phases
_QUIET = const(16)
_CYCLE = const(32)
_SETTLED = const(11)  # samples after which the kink of the onset itself has passed
_SOONEST = const(18)
_LEAST_LOBE = const(200)
_LEAST_SWING = const(1280)  # from peak to peak
_BIPOLAR_SWING = const(7168)

_FIRST = const(0)
_CHANGE = const(1)
_DISTURBANCE = const(2)
_THROUGH = const(3)
_STILL = const(4)  # samples for which the differential current has not changed
_AGE = const(5)  # of the event; 0 when there is none
_SLOPE = const(6)
_KINK = const(7)
_STEEPEST = const(8)
_TOLERANCE = const(9)  # Q8: a kink, over the steepest slope
_KINKED = const(10)
_OWN = const(11)  # the event's changes summed: the differential current's
_TOTAL = const(12)  # and the windings'
_OPERATE = const(13)
_SLOPE_TERM = const(14)
_MINIMUM = const(15)
_EXTERNAL_AGE = const(16)
_EVOLVING = const(17)
_TOO_STEEP = const(18)
_VETO = const(19)
_FILLING = const(20)
_SINE = const(21)
_87S = const(22)
_EVENT_AGE = const(23)
_BIPOLAR = const(24)
_LATELY = const(25)  # a bit for each of the last seven samples: it had a kink
_ROUGH = const(26)
_NOISE = const(27)

# A phase
_NEXT = const(0)
_PHASE = const(1)
_HIGH = const(2)
_LOW = const(3)


@micropython.viper
def judge_onset(m: ptr32) -> object:
    p = ptr32(m[_FIRST])
    x = ptr32(m[_DISTURBANCE])[0]
    age = m[_AGE]
    if x <= _STIR + ((ptr32(m[_THROUGH])[0] * 5) >> 5) or ptr32(m[_FILLING])[0] > 3:
        if m[_STILL] < _QUIET:
            m[_STILL] += 1
    else:
        if m[_STILL] == _QUIET:
            age = 1
        m[_STILL] = 0
    # A change is measured against the cycle before, so that cycle must have been smooth too.
    # The kink of the onset comes a little before the change is seen, hence the delay.
    m[_LATELY] = (m[_LATELY] << 1 | int(ptr32(m[_KINK])[0] > _STIR)) & 127
    if m[_LATELY] >> 6:
        m[_ROUGH] = _CYCLE - _SETTLED
    elif m[_ROUGH]:
        m[_ROUGH] -= 1
    ptr32(m[_EVENT_AGE])[0] = age
    ptr32(m[_SINE])[0] = 0
    if age == 0:
        ptr32(m[_87S])[0] = 0
        return None
    m[_AGE] = age + 1 if age < _CYCLE else 0
    if age == 1:
        m[_STEEPEST] = 0
        m[_KINKED] = m[_ROUGH]
        m[_OWN] = 0
        m[_TOTAL] = 0
        ptr32(m[_BIPOLAR])[0] = 0

    m[_OWN] += x
    m[_TOTAL] += ptr32(m[_THROUGH])[0]
    if ptr32(m[_SLOPE])[0] > m[_STEEPEST]:
        m[_STEEPEST] = ptr32(m[_SLOPE])[0]
    if age >= _SETTLED and ptr32(m[_KINK])[0] > m[_NOISE] + ((m[_STEEPEST] * m[_TOLERANCE]) >> 8):
        m[_KINKED] = 1

    widest = 0
    while uint(p):
        x = ptr32(m[_CHANGE])[p[_PHASE]]
        if age == 1:
            p[_HIGH] = 0
            p[_LOW] = 0
        if x > p[_HIGH]:
            p[_HIGH] = x
        elif x < p[_LOW]:
            p[_LOW] = x
        if p[_HIGH] - p[_LOW] > widest:
            widest = p[_HIGH] - p[_LOW]
        p = ptr32(p[_NEXT])
    external = ptr32(m[_EXTERNAL_AGE])[0]
    p = ptr32(m[_FIRST])
    if age < _SETTLED:
        steep = 0
        if widest > m[_TOO_STEEP] and age > 1 and external | ptr32(m[_VETO])[0] == 0:
            while uint(p):
                x = ptr32(m[_CHANGE])[p[_PHASE]]
                if x > m[_TOO_STEEP] or x < -m[_TOO_STEEP]:
                    steep |= 1 << p[_PHASE]
                p = ptr32(p[_NEXT])
        ptr32(m[_87S])[0] = steep
        return None
    ptr32(m[_87S])[0] = 0
    if age < _SOONEST or widest < _LEAST_SWING:
        return None
    if m[_KINKED]:
        bipolar = int(widest > _BIPOLAR_SWING)
        while uint(p):
            x = p[_HIGH] - p[_LOW]
            if x * 3 > widest and (p[_HIGH] << 2 < x or -p[_LOW] << 2 < x):
                bipolar = 0
            p = ptr32(p[_NEXT])
        ptr32(m[_BIPOLAR])[0] = bipolar
        return None

    lobe = _LEAST_LOBE + (widest >> 5)
    evolving = external > 0 and external < m[_EVOLVING] and m[_OWN] * 3 > m[_TOTAL]
    while uint(p):
        # A CT droops, so a small lobe after a large one may be only the tail of an inrush,
        # until a whole cycle has gone by with no kink.
        latest = p[_HIGH] if ptr32(m[_CHANGE])[p[_PHASE]] > 0 else -p[_LOW]
        both = p[_HIGH] > lobe and p[_LOW] < -lobe and (latest > widest >> 2 or age == _CYCLE)
        if both and p[_HIGH] - p[_LOW] > widest - (widest >> 2):
            x = ptr32(m[_OPERATE])[p[_PHASE]]
            if x > m[_MINIMUM] and (evolving or x * 2 > ptr32(m[_SLOPE_TERM])[p[_PHASE]] * 3):
                ptr32(m[_SINE])[0] |= 1 << p[_PHASE]
        p = ptr32(p[_NEXT])


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _FIRST: bus.chain([{_PHASE: n, _HIGH: 0, _LOW: 0} for n in range(bus.phases)]),
        _CHANGE: bus.change("differential"),
        _DISTURBANCE: bus.word("differential disturbance"),
        _THROUGH: bus.word("windings disturbance"),
        _STILL: 0,
        _AGE: 0,
        _SLOPE: bus.word("slope"),
        _KINK: bus.word("kink"),
        _STEEPEST: 0,
        _TOLERANCE: settings["tolerance"],
        _KINKED: 0,
        _NOISE: 24 + 16 * bus.phases,
        _LATELY: 0,
        _ROUGH: 0,
        _OWN: 0,
        _TOTAL: 0,
        _OPERATE: bus.magnitude("differential"),
        _SLOPE_TERM: bus.signal("slope term"),
        _MINIMUM: settings["minimum"],
        _EXTERNAL_AGE: bus.word("external age"),
        _EVOLVING: settings["evolving"],
        _TOO_STEEP: settings["too_steep"],
        _VETO: bus.word("veto"),
        _FILLING: bus.word("filling"),
        _SINE: bus.flag("sine"),
        _87S: bus.flag("87S"),
        _BIPOLAR: bus.word("bipolar"),
        _EVENT_AGE: bus.word("event age"),
    }
    return [(judge_onset, bus.block(slots))]
