"""87Q: negative-sequence differential, for faults between a few turns.

    87Q = its negative sequence > pickup + noise/4, 3/8 of any winding's, and 1/20 of the restraint
          and second + fifth harmonic < Iop/8 + 3/4 noise

Balanced load has no negative sequence, so a tap changer's error does not hide a fault of a
fraction of the pickup of 87R. So fine a measure needs calm: it is off in an external event and
with an open CT. One signal's negative sequence is computed each sample, in turn.

Bounds. Parts are Q12, below 2^18.9; a difference of two times 887 is below 2^29.7. 3 I2 is below
2^20.8, and squared only when below 2^15.
"""

from relay87.core.bus import Bus
from relay87.core.logic import CountingTimer, largest, length, rounded, size
from relay87.core.signals import Event, NegativeSequence
from relay87.core.stage import Config, Part, Stage
from relay87.core.units import fixed, magnitude, times

_HEAVY = magnitude(2)  # of restraint: that is no load current
_LARGE = magnitude(0.9)  # a pickup beyond this is for 87R to judge
_NOISIEST = magnitude(0.14)  # more than this is no noise, but ringing
_SIN_120 = fixed(0.866, 10)
_THIRD = fixed(1 / 3, 10)
_SQUARABLE = 30000


class Phasors(Part):
    def __init__(self, bus: Bus, name: str) -> None:
        self.a = bus.phasor(name, 0)
        self.b = bus.phasor(name, 1)
        self.c = bus.phasor(name, 2)

    def negative_sequence(self, sin_120: int) -> int:
        """3 I2 = A + a^2 B + a C"""
        a, b, c = self.a, self.b, self.c
        re = (a[0] >> 12) - (b[0] >> 13) - (c[0] >> 13)
        im = (a[1] >> 12) - (b[1] >> 13) - (c[1] >> 13)
        re = size(re + (((b[1] >> 12) - (c[1] >> 12)) * sin_120 >> 10))
        im = size(im - (((b[0] >> 12) - (c[0] >> 12)) * sin_120 >> 10))
        root = 1 + length(re, im)
        if root < _SQUARABLE:  # one of Newton's steps: within 0.3%
            root = (root + (re * re + im * im) // root) // 2
        return rounded(root * _THIRD, 10)


class NegativeSequenceDifferential(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.signals = [Phasors(bus, name) for name in bus.windings + ["differential"]]
        self.windings = len(bus.windings)
        self.turn = 0
        self.sin_120: int = _SIN_120 * settings["rotation"]
        self.through = 0  # the largest I2 of the windings visited so far
        self.minimum: int = settings["pickup"]
        self.timer = CountingTimer(settings["delay"] // len(self.signals))
        self.state = bus.state
        self.event = bus.share(Event)
        self.second = bus.magnitude("differential", 2)
        self.fifth = bus.magnitude("differential", 5)
        self.operate = bus.magnitude("differential")
        self.external = bus.flag("external")
        self.pickup = bus.flag("pickup")
        self.open_ct = bus.flag("open-ct")
        self.result = bus.share(NegativeSequence)
        self.trip_87q = bus.flag("87Q")

    def step(self) -> None:
        current = self.signals[self.turn].negative_sequence(self.sin_120)
        if self.turn < self.windings:
            self.turn += 1
            self.through = max(self.through, current)
        else:
            self.judge(current)
            self.turn = self.through = 0

    def judge(self, current: int) -> None:
        state, noise = self.state, self.event.noise
        operate, restraint = state.largest_operate, state.largest_restraint
        floor = max(times(self.through, 3 / 8), times(restraint, 13 / 256))
        self.result.operate = current
        self.result.threshold = max(self.minimum + noise // 4, floor)
        harmonics = largest(self.second) + largest(self.fifth)
        clean = harmonics < operate // 8 + times(min(noise, _NOISIEST), 3 / 4)
        off = self.external.phases | self.open_ct.phases | state.filling
        heavy = restraint > _HEAVY or (self.pickup.phases and operate > _LARGE)
        self.trip_87q.phases = 0
        if self.timer.run(current > self.result.threshold and clean and not (off or heavy)):
            for n in range(3):
                if self.operate[n] >= times(operate, 3 / 4):
                    self.trip_87q.phases |= 1 << n


build = NegativeSequenceDifferential
