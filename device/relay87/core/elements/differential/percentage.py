"""The percentage characteristic, and the unrestrained element 87U.

    pickup:  Iop > minimum  and  Iop > f(Irt)                          (Guzmán eq. 5)
    f(Irt) = slope1 Irt                   up to the breakpoint
           = slope2 Irt - drop            beyond it

With drop = (slope2 - slope1) breakpoint the two slopes meet (Wang eq. 6.1); with 0 the second
starts at the origin (eq. 6.2). This stage also opens each sample's verdict: nothing is held yet.

Bounds. The restraint is below 2^20.5 and loses 2 bits; a slope is Q12, at most 1.2: below 2^30.8.
"""

from relay87.core.bus import Bus
from relay87.core.stage import Config, Stage


class Percentage(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.operate = bus.magnitude("differential")
        self.restraint = bus.signal("restraint")
        self.minimum: int = settings["pickup"]
        self.slope1: int = settings["slope1"]
        self.slope2: int = settings["slope2"]
        self.breakpoint: int = settings["breakpoint"]
        self.drop: int = settings["drop"]
        self.unrestrained: int = settings["unrestrained"]
        self.slope_term = bus.signal("slope term")
        self.pickup = bus.flag("pickup")

    def characteristic(self, restraint: int) -> int:
        if restraint > self.breakpoint:
            return (restraint // 4 * self.slope2 >> 10) - self.drop
        return restraint // 4 * self.slope1 >> 10

    def step(self) -> None:
        state, operate, restraint = self.state, self.operate, self.restraint
        state.largest_operate = max(operate[0], operate[1], operate[2])
        state.largest_restraint = max(restraint[0], restraint[1], restraint[2])
        state.held = state.unrestrained = self.pickup.phases = 0
        for n in range(3):
            self.slope_term[n] = slope_term = self.characteristic(restraint[n])
            current = operate[n]
            if current > self.unrestrained:
                state.unrestrained |= 1 << n
            if state.adrift:
                current -= current // 8  # off frequency, the filters may read this much too high
            if current > self.minimum + state.margin and current > slope_term:
                self.pickup.phases |= 1 << n


build = Percentage
