"""Signs of a saturating core or CT, beyond harmonic blocking. Any of them holds every phase.

    lopsided     K2 (I2 + dc/10) > Iop, each the largest of any phase
    overexcited  2 K5 (I5 + noise/4) > Iop, below 1 pu
    rests        the half waves differ, 3 K2 (I2 - noise/4) > Iop, and it rested or is below 1 pu

A pickup is late 1.3 cycles after it or its event began, and during an external event. Only then
does the last sign count, and all must have been away for half a cycle. A CT's error can lack either
mark, so in an external event unlike half waves hold up to 2 pu, and a rest alone up to 1 pu; in a
through fault, where ac saturates a CT both ways, at any size.

Where the inputs droop, a late pickup's dc is remembered, unless fault current is passing through.

A transient above 1 pu that is not lopsided is no inrush, whatever its higher harmonics: a cable
rings so. Ringing also leaks into I2, but with a phasor that turns, where saturation's stands still.
So once such a transient is late, I2 counts only as far as the mean of its phasor does.

87U is held in a through fault.

Bounds. Magnitudes are below 2^18.9 and K is Q6, at most 20: a product is below 2^29.5.
"""

from relay87.core.bus import Bus
from relay87.core.logic import CountingTimer, DropoutTimer, PickupTimer, largest, length, size
from relay87.core.signals import FAULT_CURRENT, Event, Shape, Through
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import ALL_PHASES, cycles, magnitude, times

_SMALL = magnitude(0.97)
_LARGE = magnitude(2)
_LATE = cycles(1.3)
_FILLED = 30  # samples of age before which the filters say little of an event


class Steady(Part):
    """A phase's second harmonic, averaged as a phasor. The phases take turns."""

    def __init__(self, bus: Bus, number: int) -> None:
        self.phasor = bus.phasor("differential", number, 2)
        self.re = 0
        self.im = 0

    def average(self) -> int:
        """Over eight turns, or three quarters of a cycle. Returns its magnitude."""
        self.re += ((self.phasor[0] >> 12) - self.re) // 8
        self.im += ((self.phasor[1] >> 12) - self.im) // 8
        return length(size(self.re), size(self.im))


class Saturation(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.event = bus.share(Event)
        self.through = bus.share(Through)
        self.shape = bus.share(Shape)
        self.fifth = bus.magnitude("differential", 5)
        self.k2: int = settings["second"]
        self.k5: int = settings["fifth"]
        self.phases = [Steady(bus, n) for n in range(3)]
        self.steady = [0, 0, 0]
        self.turn = 0
        self.second = 0
        self.dc = 0
        self.late = PickupTimer(_LATE)
        self.lately = DropoutTimer(cycles(8))
        self.clear = CountingTimer(cycles(0.5))
        self.pickup = bus.flag("pickup")
        self.holding = bus.flag("shape")

    def measure_turning(self) -> int:
        """How much of the second harmonic does not stand still."""
        return max(self.shape.second - largest(self.steady), 0)

    def is_lopsided(self) -> bool:
        weighed = self.second + times(self.dc, 13 / 128)
        return weighed * self.k2 >> 6 > self.state.largest_operate

    def is_overexcited(self) -> bool:
        operate = self.state.largest_operate
        fifth = largest(self.fifth) + self.event.noise // 4
        return operate < _SMALL and fifth * self.k5 >> 5 > operate

    def is_ringing(self) -> bool:
        large = self.state.largest_operate > _SMALL
        return self.shape.transient != 0 and large and not self.through.age

    def rests(self) -> bool:
        operate = self.state.largest_operate
        resting = self.shape.rested > 0
        alike = 3 * ((self.second - self.event.noise // 4) * self.k2 >> 6) < operate
        if not alike:
            return resting or operate < (_LARGE if self.through.age else _SMALL)
        return resting and self.through.age > 0 and (self.through.fault > 0 or operate < _SMALL)

    def is_late(self) -> bool:
        pickup = self.pickup.phases
        late = self.late.run(pickup) or (pickup and self.lately.left)
        return self.lately.run(late) > 0 or self.through.age > 0 or self.event.age >= _LATE

    def step(self) -> None:
        state, late, ringing = self.state, self.is_late(), self.is_ringing()
        self.turn = self.turn + 1 if self.turn < 2 else 0
        self.steady[self.turn] = self.phases[self.turn].average()
        self.second = self.shape.second
        if ringing and late:
            self.second -= self.measure_turning()
        remembers = late and self.shape.droops and self.through.passing < FAULT_CURRENT
        self.dc = max(self.dc - self.dc // cycles(16) if remembers else 0, self.shape.dc)
        signs = True
        if not (0 < self.event.age < _FILLED or self.is_lopsided() or self.is_overexcited()):
            signs = late and self.rests()
        blocked = state.held & ~state.lesser and not ringing
        clear = self.clear.run(self.pickup.phases and not (signs or blocked))
        if late and not (clear or blocked):
            signs = True
        self.holding.phases = self.pickup.phases if signs else 0
        state.held = ALL_PHASES if signs or blocked else 0
        if self.through.fault:
            state.unrestrained = 0


build = Saturation
