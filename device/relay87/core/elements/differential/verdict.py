"""87R and 87U: join pickup, blocking and restraint across the phases, and wait to be sure.

    87R = pickup and not (held or restrained), for `confirm` samples      (Guzmán Figure 17)

Common blocking holds every phase when one is blocked, and two-of-three when two are; a phase's
own blocking holds it in any case. Proof of a fault releases a phase from all of that, and need not
be confirmed unless the delay is longer than the default.

Bounds. Only masks, and counters that stop.
"""

from relay87.core.bus import Bus
from relay87.core.logic import PickupTimer
from relay87.core.stage import Config, Stage
from relay87.core.units import ALL_PHASES, cycles


class Verdict(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        needed = settings["cross_block"]  # how many blocked phases hold them all
        self.spread = [ALL_PHASES if bin(held).count("1") >= needed else held for held in range(8)]
        self.state = bus.state
        self.pickup = bus.flag("pickup")
        self.restrained = bus.flag("restraint")
        self.sine = bus.flag("sine")
        self.collapse = bus.flag("collapse")
        self.no_gap = bus.flag("no-gap")
        self.confirm = [PickupTimer(settings["confirm"]) for _ in range(3)]
        self.prompt = ALL_PHASES * (settings["confirm"] <= cycles(0.125))
        self.enabled: int = bus.all_phases * settings["enabled"]
        self.was_unrestrained = 0
        self.trip_87r = bus.flag("87R")
        self.trip_87u = bus.flag("87U")

    def step(self) -> None:
        state = self.state
        allowed = ~(state.veto | state.lesser)
        free = self.pickup.phases & allowed & ~(self.spread[state.held] | self.restrained.phases)
        proved = allowed & (self.sine.phases | self.collapse.phases | self.no_gap.phases)
        free |= proved
        operated = proved & self.prompt
        for n in range(3):
            if self.confirm[n].run(free & 1 << n):
                operated |= 1 << n
        self.trip_87r.phases = operated & self.enabled

        # Two samples running, so that one wild sample's passage through the mimic cannot trip.
        unrestrained = state.unrestrained & allowed
        self.trip_87u.phases = unrestrained & self.was_unrestrained
        self.was_unrestrained = unrestrained


build = Verdict
