"""Frequency tracking: ask for the sample period that puts 32 samples in a cycle.

A phasor turns by pi * error each half cycle, where error is the frequency's excess over the one
sampled for. The turn is averaged over all the windings' phasors, weighted by their size, one
phasor a sample. A fault also turns phasors, but for a cycle only, so the period moves only when
four measurements in a row agree. With no signal it returns to nominal.

Bounds. Phasors above 16 pu are left out, and the rest are taken to Q9, so 12 cross or dot products
sum to less than 2^29.6. The divisor is scaled below 2^18 and the cross product is at most 4 times
that. The error is Q12, below 2^12.4, and the period is below 2^16.5.
"""

from relay87.core import bits
from relay87.core.bus import Bus
from relay87.core.logic import rounded
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import cycles, fixed, magnitude

_LARGEST = magnitude(16)
_FAINT = 2600  # (0.1 pu)^2 in Q18
_INTERVAL = cycles(0.5)
# Errors of frequency
_UNITY = fixed(1, 12)
_PER_RADIAN = fixed(1 / 3.1416, 12)
_LOCKED = fixed(0.0058, 12)
_DEAD_BAND = fixed(0.0007, 12)
# Numbers of measurements
_AGREEING = 4
_SETTLING = 3  # those that span a change of period
_DOUBTFUL = 2
_SILENCE = 8


class Pointer(Part):
    """A phasor, and where it stood half a cycle ago."""

    def __init__(self, bus: Bus, name: str, phase: int) -> None:
        self.phasor = bus.phasor(name, phase)
        self.magnitude = bus.magnitude(name)
        self.phase = phase
        self.re = self.im = 0


class Frequency(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.pointers = [
            Pointer(bus, name, phase) for name in settings["signals"] for phase in range(bus.phases)
        ]
        self.count = self.turn = len(self.pointers)
        self.cross = self.dot = 0
        self.agreeing = 0  # measurements; negative while settling
        self.errors = 0  # their sum
        self.doubt = _DOUBTFUL  # measurements still to go before the lock is believed
        self.was_locked = False
        self.silent = 0
        self.shortest: int = settings["shortest"]
        self.longest: int = settings["longest"]
        self.pickup = bus.flag("pickup")
        self.out = bus.out

    def step(self) -> None:
        if self.turn < self.count:
            self.visit(self.pointers[self.turn])
            self.turn += 1
        elif self.state.clock % _INTERVAL == _INTERVAL - 2:
            if self.dot < _FAINT or self.state.filling:
                self.lose_lock()
            else:
                self.silent = 0
                self.track(self.error())
            self.state.adrift = self.doubt > 0
            self.cross = self.dot = self.turn = 0

    def visit(self, last: Pointer) -> None:
        re = im = 0
        if last.magnitude[last.phase] < _LARGEST:
            re, im = rounded(last.phasor[0], 15), rounded(last.phasor[1], 15)
        self.cross += last.re * im - last.im * re
        self.dot += last.re * re + last.im * im
        last.re, last.im = re, im

    def lose_lock(self) -> None:
        self.agreeing = 0
        self.doubt = _DOUBTFUL
        if self.silent < _SILENCE:
            self.silent += 1
        else:
            self.was_locked = False
            self.out[bits.PERIOD] = bits.NOMINAL_PERIOD

    def error(self) -> int:
        """The angle is close to cross / (dot + |cross| / 4), up to 60 degrees."""
        cross = self.cross
        dot = self.dot + abs(cross) // 4
        while dot >> 18:
            dot >>= 3
            cross >>= 3
        return (cross * _PER_RADIAN + dot // 2) // dot

    def track(self, error: int) -> None:
        if abs(error) > _LOCKED:
            self.doubt = _DOUBTFUL
        elif self.doubt:
            self.doubt -= 1
        else:
            self.was_locked = True
        count, errors = self.agreeing, self.errors
        if count < 0:
            self.agreeing += 1
        elif abs(error) < _DEAD_BAND or (self.was_locked and self.pickup.phases):
            self.agreeing = 0  # a saturating core or CT turns the phasors too
        elif count == 0 or (2 * error * count - errors) ^ (2 * errors - error * count) < 0:
            self.agreeing = 1  # the first, or not within a factor of two of the mean so far
            self.errors = error
        elif count + 1 < _AGREEING:
            self.agreeing += 1
            self.errors += error
        else:
            mean = max((errors + error + _AGREEING // 2) // _AGREEING, -_UNITY // 2)
            period = self.out[bits.PERIOD] * _UNITY // (_UNITY + mean)
            self.out[bits.PERIOD] = min(max(period, self.shortest), self.longest)
            self.agreeing = -_SETTLING


build = Frequency
