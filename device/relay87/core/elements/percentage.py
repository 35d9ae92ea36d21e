"""The percentage characteristic, and the unrestrained element 87U.

    pickup:  Iop > minimum  and  Iop > f(Irt)                          (Guzmán eq. 5)
    f(Irt) = slope1 Irt                   up to the breakpoint
           = slope2 Irt - drop            beyond it

With drop = (slope2 - slope1) breakpoint the two slopes meet (Wang eq. 6.1); with 0 the second
starts at the origin (eq. 6.2). This stage also opens each sample's verdict: nothing is held yet.

Bounds. The restraint is below 2^20.5 and loses 2 bits; a slope is Q12, at most 1.2: below 2^30.8.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32

    from relay87.core.bus import Bus

_PHASES = const(0)
_OPERATE = const(1)
_RESTRAINT = const(2)
_MINIMUM = const(3)
_SLOPE1 = const(4)
_SLOPE2 = const(5)
_BREAKPOINT = const(6)
_DROP = const(7)
_UNRESTRAINED = const(8)
_ADRIFT = const(9)  # frequency tracking has not locked
_SLOPE_TERM = const(10)  # f(Irt), for the elements that add to it
_PICKUP = const(11)
_87U = const(12)
_HELD = const(13)
_LARGEST_OPERATE = const(14)
_LARGEST_RESTRAINT = const(15)


@micropython.viper
def percentage(m: ptr32) -> object:
    n = m[_PHASES]
    operate = 0
    pickup = 0
    unrestrained = 0
    largest_operate = 0
    largest_restraint = 0
    while n:
        n -= 1
        operate = ptr32(m[_OPERATE])[n]
        restraint = ptr32(m[_RESTRAINT])[n]
        if operate > largest_operate:
            largest_operate = operate
        if restraint > largest_restraint:
            largest_restraint = restraint
        if restraint > m[_BREAKPOINT]:
            term = (((restraint >> 2) * m[_SLOPE2]) >> 10) - m[_DROP]
        else:
            term = ((restraint >> 2) * m[_SLOPE1]) >> 10
        ptr32(m[_SLOPE_TERM])[n] = term
        if operate > m[_UNRESTRAINED]:
            unrestrained |= 1 << n
        if ptr32(m[_ADRIFT])[0]:
            operate -= operate >> 3  # off frequency, the filters may read this much too high
        if operate > m[_MINIMUM] and operate > term:
            pickup |= 1 << n
    ptr32(m[_PICKUP])[0] = pickup
    ptr32(m[_87U])[0] = unrestrained
    ptr32(m[_HELD])[0] = 0
    ptr32(m[_LARGEST_OPERATE])[0] = largest_operate
    ptr32(m[_LARGEST_RESTRAINT])[0] = largest_restraint


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    slots = {
        _PHASES: bus.phases,
        _OPERATE: bus.magnitude("differential"),
        _RESTRAINT: bus.signal("restraint"),
        _MINIMUM: settings["pickup"],
        _SLOPE1: settings["slope1"],
        _SLOPE2: settings["slope2"],
        _BREAKPOINT: settings["breakpoint"],
        _DROP: settings["drop"],
        _UNRESTRAINED: settings["unrestrained"],
        _ADRIFT: bus.word("adrift"),
        _SLOPE_TERM: bus.signal("slope term"),
        _PICKUP: bus.flag("pickup"),
        _87U: bus.word("87U"),
        _HELD: bus.word("held"),
        _LARGEST_OPERATE: bus.word("largest operate"),
        _LARGEST_RESTRAINT: bus.word("largest restraint"),
    }
    return [(percentage, bus.block(slots))]
