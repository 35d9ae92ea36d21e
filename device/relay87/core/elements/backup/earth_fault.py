"""87N: low-impedance restricted earth fault.

Earth current that enters by the neutral leaves by the phases, unless the winding is faulted. So the
operate current is the neutral current N, less the part of the residual that opposes it. That is the
directional check: a false residual, from a saturated phase CT, cannot operate without N.

    87N = operate > threshold and N is large enough, for half a cycle (three if marginal),
          and neither current is distorted, and no earth current has lately passed through

Bounds. Samples are within 67.2 pu, so the jumps sum to less than 2^25.2. Phasors are below 2^30.8:
in Q8, a dot product is below 2^30.6. A magnitude is below 2^19.
"""

from relay87.core.bus import Bus
from relay87.core.elements.backup.gauge import BLOCK, BLOCKS, Gauge
from relay87.core.logic import DropoutTimer, PickupTimer, size
from relay87.core.stage import Config, Part, Stage, inline
from relay87.core.units import sample, times

NEUTRAL = 0
OPERATE = 1
THRESHOLD = 2
"""Of the signal that has the flag's name."""
_HEAVY = sample(3.5)  # over the phases; a balanced 1.2 pu peaks at 3.4
_CONFIRM = BLOCKS // 2
_CONFIRM_MARGINAL = 3 * BLOCKS
_CLEAN = 2
_HOLD = 8 * BLOCKS


@inline
def faded(x: int) -> int:
    """With a time constant of four cycles."""
    return x * 31 >> 5


class Zone(Part):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.samples = bus.samples
        nothing = len(bus.counts)
        self.a: int = settings["first"]
        self.b = self.a + 1 if bus.phases == 3 else nothing
        self.c = self.a + 2 if bus.phases == 3 else nothing
        self.n: int = settings["neutral"]
        self.polarity: int = settings["polarity"]
        self.pickup: int = settings["pickup"]
        self.neutral = Gauge()
        self.residual = Gauge()
        self.last = 0  # the sum of all four currents
        self.jumps = 0  # of that sum from one sample to the next: 64 times their mean
        # The largest of late:
        self.peak = 0  # of the phase currents
        self.through = 0  # of earth current that passed through
        self.external = DropoutTimer(_HOLD)
        self.confirm = PickupTimer(_CONFIRM_MARGINAL)
        self.clean = PickupTimer(_CLEAN)
        self.levels = bus.shared("87N" + settings["number"], 3)
        self.trip = bus.flag("87N" + settings["number"])
        self.all_phases = bus.all_phases

    def add(self) -> None:
        x = self.samples
        a, b, c, n = x[self.a], x[self.b], x[self.c], x[self.n]
        self.peak = max(self.peak, size(a) + size(b) + size(c))
        residual = (a + b + c) * self.polarity
        self.residual.block += residual
        self.neutral.block += n
        self.jumps += size(residual + n - self.last)
        self.last = residual + n

    def leaving(self, neutral: int) -> int:
        """The part of the residual that opposes the neutral current."""
        n, r = self.neutral, self.residual
        dot = (n.re >> 16) * (r.re >> 16) + (n.im >> 16) * (r.im >> 16)
        return -(dot // ((neutral >> 4) + 1) << 4)

    def is_distorted(self, k: int, neutral: int, operate: int) -> bool:
        """Inrush has a second harmonic, and so has what a CT loses to dc."""
        in_neutral = self.neutral.second(k)
        in_residual = self.residual.second(k)
        pickup = self.pickup
        return in_neutral > (neutral + pickup) // 8 or in_residual > (operate + 6 * pickup) // 16

    def is_external(self, neutral: int, leaving: int, distorted: bool) -> int:
        """A CT is true for a moment before it saturates. That verdict outlasts the saturation."""
        pickup = self.pickup
        passes = leaving > max(neutral // 2, times(pickup, 3 / 4))
        begins = passes and leaving > pickup + times(self.through, 3 / 4)
        goes_on = self.external.left != 0 and neutral > pickup
        # A steady overload with an unbalanced load must not hold it for ever.
        heavy = leaving > pickup and self.peak > (_HEAVY if distorted else 2 * _HEAVY)
        if passes:
            self.through = max(self.through, leaving)
        return self.external.run(heavy or (distorted and (begins or goes_on)))

    def threshold(self) -> int:
        """Jumps measure noise. Being Q10, 9/8 of their mean counts here, and 1/4 of the peak."""
        least = max(self.pickup, times(self.jumps, 9 / 128))
        return least + self.through // 2 + max(self.peak - _HEAVY, 0)

    def judge(self, k: int, filling: int) -> None:
        self.neutral.close(k)
        self.residual.close(k)
        neutral = self.neutral.fundamental()
        leaving = self.leaving(neutral)
        operate = neutral - leaving
        distorted = self.is_distorted(k, neutral, operate)
        operates = plain = False
        if not filling:
            external = self.is_external(neutral, leaving, distorted)
            threshold = self.threshold()
            enough = self.pickup // 2 + max(-leaving, 0) // 4
            operates = operate > threshold and neutral > enough and not external
            # Near the threshold, noise on top of the CTs' standing error might last half a cycle.
            plain = 2 * operate > 3 * threshold or 2 * neutral > 3 * self.pickup
            self.levels[THRESHOLD] = threshold
        confirmed = self.confirm.run(operates) or (plain and self.confirm.count >= _CONFIRM)
        clean = self.clean.run(not distorted)
        self.trip.phases = self.all_phases if confirmed and clean else 0
        self.levels[NEUTRAL] = neutral
        self.levels[OPERATE] = operate
        self.jumps = times(self.jumps, 15 / 16)
        self.peak = faded(self.peak)
        self.through = faded(self.through)


class EarthFault(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.zones = [Zone(bus, zone) for zone in settings["zones"]]

    def step(self) -> None:
        clock = self.state.clock
        for zone in self.zones:
            zone.add()
            if clock % BLOCK == BLOCK - 1:  # overcurrent has the other three
                zone.judge(clock // BLOCK, self.state.filling)


build = EarthFault
