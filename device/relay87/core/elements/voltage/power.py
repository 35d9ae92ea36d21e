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

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer, PickupTimer, above, size, total
from relay87.core.signals import Power
from relay87.core.stage import Config, Stage
from relay87.core.units import ALL_PHASES, CYCLE, cycles, magnitude, sample

_IMBALANCED = sample(0.5)  # as much as 25% on all phases, or half of one phase lost
_HEAVY = magnitude(2)  # over the phases
_NOISE = magnitude(0.03)
_DROPOUT = 3 / 4  # an inrush ripples p


class PowerDifferential(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.power = bus.share(Power)
        self.minimum: int = settings["pickup"]
        self.ratio: int = settings["ratio"]
        self.timer = PickupTimer(settings["delay"] + 1)
        self.unbalanced = DropoutTimer(cycles(2))
        self.distorted_for = 0  # samples in a row
        self.saturated = 0  # samples for which a CT's saturation still counts
        self.operate = bus.magnitude("differential")
        self.second = bus.magnitude("differential", 2)
        self.fifth = bus.magnitude("differential", 5)
        self.positive = bus.signal("differential positive")
        self.negative = bus.signal("differential negative")
        self.pickup = bus.flag("pickup")
        self.external = bus.flag("external")
        self.open_ct = bus.flag("open-ct")
        self.lost_vt = bus.flag("lost-vt")
        self.reactive = bus.flag("reactive")
        self.trip_87p = bus.flag("87P")

    def step(self) -> None:
        state, power = self.state, self.power
        power.allowance = max(power.allowance, self.minimum)
        operate, second = total(self.operate), total(self.second)
        harmonics = second + total(self.fifth)
        distorted = harmonics > _NOISE and 8 * harmonics > operate
        self.watch_cts(distorted, operate, second)
        lost = self.voltage_is_lost(distorted)
        off = self.saturated | self.open_ct.phases | state.veto | state.filling

        p = power.active
        picked_up = above(p, power.allowance, self.timer.count, _DROPOUT)
        reactive = picked_up and 8 * size(power.reactive) > p * self.ratio
        self.reactive.phases = ALL_PHASES * reactive
        fault = picked_up and not (reactive or lost or off) and operate >= p
        self.trip_87p.phases = ALL_PHASES * self.timer.run(fault)

    def watch_cts(self, distorted: int, operate: int, second: int) -> None:
        if not distorted:
            self.distorted_for = 0
            if self.saturated:
                self.saturated -= 1
        elif self.external.phases:
            self.saturated = CYCLE
        elif self.distorted_for < CYCLE:
            self.distorted_for += 1
        else:
            p_is_small = 2 * self.power.active < self.power.allowance
            if self.saturated or p_is_small or operate > _HEAVY or 8 * self.dc() < 5 * second:
                self.saturated = CYCLE

    def dc(self) -> int:
        """Over the phases, as a magnitude."""
        dc = 0
        for n in range(3):
            dc += size((self.positive[n] - self.negative[n]) // 8)
        return dc

    def voltage_is_lost(self, distorted: int) -> int:
        imbalance = self.power.voltage_imbalance > _IMBALANCED and self.state.filling < CYCLE
        lost = self.unbalanced.run(imbalance) and (distorted or not self.pickup.phases)
        # A fault or an inrush may unbalance the voltages too, and is no reason for the alarm.
        disturbed = self.pickup.phases | self.external.phases
        self.lost_vt.phases = ALL_PHASES if lost and not disturbed else 0
        return lost


build = PowerDifferential
