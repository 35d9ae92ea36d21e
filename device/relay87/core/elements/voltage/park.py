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

from relay87.core.bus import Bus
from relay87.core.logic import CycleSum, limited, rounded, size
from relay87.core.signals import Power
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import CYCLE, fixed, sample

_LIMIT = sample(16)
_ONE_OVER_ROOT3 = fixed(3**-0.5, 14)


class Axes(Part):
    """One winding, in d and q."""

    def __init__(self, bus: Bus, number: int, resistance: int, inductance: int) -> None:
        self.current = bus.signal(bus.windings[number])
        self.voltage = bus.signal(bus.voltages[number])
        self.resistance = resistance
        self.inductance = inductance
        self.id = self.iq = self.vd = self.vq = 0  # a sample ago
        self.newest_id = self.newest_iq = self.newest_vd = self.newest_vq = 0
        self.ed = self.eq = 0  # the voltage behind the leakage

    def advance(self) -> None:
        i, v = self.current, self.voltage
        new_id = limited(i[0], _LIMIT)
        new_iq = limited(rounded((i[1] - i[2]) // 2 * _ONE_OVER_ROOT3, 13), _LIMIT)
        self.vd, self.vq = self.newest_vd, self.newest_vq
        self.ed = self.vd - rounded((new_id - self.id) * self.inductance, 12)
        self.eq = self.vq - rounded((new_iq - self.iq) * self.inductance, 12)
        self.id, self.iq = self.newest_id, self.newest_iq
        self.newest_id, self.newest_iq = new_id, new_iq
        self.newest_vd = v[0]
        self.newest_vq = rounded((v[1] - v[2]) * _ONE_OVER_ROOT3, 14)

    def active(self) -> int:
        return rounded(self.vd * self.id + self.vq * self.iq, 9)

    def reactive(self) -> int:
        return rounded(self.eq * self.id - self.ed * self.iq, 9)

    def copper_loss(self) -> int:
        return rounded((self.id * self.id + self.iq * self.iq >> 10) * self.resistance, 13)


class Park(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.windings = [Axes(bus, n, r, x) for n, (r, x) in enumerate(settings["windings"])]
        self.count = len(self.windings)
        self.slope: int = settings["slope"]  # Q9; the through power is half the windings' sum
        self.rotation: int = settings["rotation"]
        self.active = CycleSum()
        self.reactive = CycleSum()
        self.allowance = CycleSum()
        self.power = bus.share(Power)

    def step(self) -> None:
        p = q = through = copper = 0
        for winding in self.windings:
            winding.advance()
            active, reactive, loss = winding.active(), winding.reactive(), winding.copper_loss()
            p += active - loss
            q += reactive
            copper += loss
            through += size(active) + size(reactive)
        allowance = (through // 4 * self.slope >> 8) + copper // 8
        clock, power = self.state.clock, self.power
        power.active = rounded(self.active.add(p, clock), 5)
        power.reactive = rounded(self.reactive.add(q, clock), 5) * self.rotation
        power.allowance = self.allowance.add(allowance, clock) // CYCLE
        power.voltage_imbalance = self.imbalance()

    def imbalance(self) -> int:
        largest = 0
        for n in range(1, self.count):
            one, other = self.windings[n - 1], self.windings[n]
            largest = max(largest, size(one.ed - other.ed) + size(one.eq - other.eq))
        return largest


build = Park
