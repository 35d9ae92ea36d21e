"""24: the core's flux is voltage over frequency; too much of it alarms, and later trips.

The voltage is the highest fundamental of any winding and phase. Frequency tracking keeps 32
samples in a cycle, so the sample period stands for 1 / frequency.

Bounds. A voltage is below 2^15.1 in Q12, and the period in Q12 is below 2^12.5. A timer stops at
its delay, at most ten minutes: below 2^28.2.
"""

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config, Stage, ptr32, uint

    from relay87.core.bus import Bus

_PERIOD = const(4)  # of Relay.out

_FIRST_WINDING = const(0)
_FIRST_LEVEL = const(1)
_OUT = const(2)
_ALL = const(3)

# A winding
_NEXT = const(0)
_VOLTAGE = const(1)

# A level
_THRESHOLD = const(1)
_DELAY = const(2)  # in 1/256 of a nominal sample period, since the period varies
_TIMER = const(3)
_FLAG = const(4)


@micropython.viper
def volts_per_hertz(m: ptr32) -> object:
    item = ptr32(m[_FIRST_WINDING])
    highest = 0
    while uint(item):
        voltage = ptr32(item[_VOLTAGE])
        if voltage[0] > highest:
            highest = voltage[0]
        if voltage[1] > highest:
            highest = voltage[1]
        if voltage[2] > highest:
            highest = voltage[2]
        item = ptr32(item[_NEXT])
    period = ptr32(m[_OUT])[_PERIOD] >> 4
    flux = (highest * period) >> 12

    item = ptr32(m[_FIRST_LEVEL])
    while uint(item):
        if flux <= item[_THRESHOLD]:
            item[_TIMER] = 0
        elif item[_TIMER] < item[_DELAY]:
            item[_TIMER] += (period + 8) >> 4
        ptr32(item[_FLAG])[0] = m[_ALL] if item[_TIMER] >= item[_DELAY] else 0
        item = ptr32(item[_NEXT])


def build(bus: "Bus", settings: "Config") -> "list[Stage]":
    windings = [{_VOLTAGE: bus.magnitude("voltage%d" % n)} for n in range(len(bus.windings))]
    levels = [
        {_THRESHOLD: threshold, _DELAY: samples << 8, _TIMER: 0, _FLAG: bus.flag(flag)}
        for flag, threshold, samples in settings["levels"]
    ]
    slots = {
        _FIRST_WINDING: bus.chain(windings),
        _FIRST_LEVEL: bus.chain(levels),
        _OUT: bus.out,
        _ALL: bus.all_phases,
    }
    return [(volts_per_hertz, bus.block(slots))]
