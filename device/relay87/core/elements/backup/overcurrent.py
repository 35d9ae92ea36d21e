"""50 and 51: instantaneous and time overcurrent.

51 integrates 1 / t(M), where M is the current over its pickup, and trips when the sum reaches 1, so
that a changing current times as IEC 60255-151 and IEEE C37.112 ask. The host tabulates 1 / t at
eight points in each octave of M; beyond M = 20 it is constant. Below 95% of pickup the sum falls
at (1 - M^2) / t_reset, or at once if the curve has no reset time.

Each phase is judged every fourth sample, and no two phases on the same one.

Bounds. A current is limited to 20 times its pickup, so its product with 2^26 / pickup is below
2^30.4. A rate is at most 2^19, a share of an interval is Q9 and the period below 2^10.5. The fall
is below 2^18, and ``full`` at most 2^29. Magnitudes are below 2^19 and the share of second is Q10.
"""

from relay87.core import bits
from relay87.core.bus import Bus
from relay87.core.elements.backup.gauge import BLOCK, Gauge
from relay87.core.logic import above, total
from relay87.core.stage import Config, Part, Stage, Words
from relay87.core.units import fixed

HIGHEST_MULTIPLE = 20
POINTS_PER_OCTAVE = 8
_ONE = fixed(1, 12)
_DROPOUT = 61 / 64


class Disk(Part):
    """One current of one [[overcurrent]], named for the disk of the relays that had one."""

    def __init__(self, bus: Bus, settings: Config, phase: int) -> None:
        channels, number = settings["channels"], settings["number"]
        self.source: Words = bus.samples if channels else bus.word(settings["winding"] + " ground")
        self.index: int = channels[phase] if channels else 0
        self.phase = phase
        self.phases: int = 1 << phase if len(channels) > 1 else bus.all_phases
        self.gauge = Gauge()
        self.pickup: int = settings["pickup"]
        self.reciprocal: int = ((1 << 26) + self.pickup // 2) // self.pickup
        self.rates: Words = settings["rates"]
        self.full: int = settings["full"]
        self.fall: int = settings["fall"]
        self.instantaneous: int = settings["instantaneous"]
        self.second: int = settings["second"]
        self.picked_up = False
        self.was_high = False
        self.current = bus.shared("51" + number, 3)
        self.travel = bus.shared("51" + number + " travel", 3)
        self.distorted = bus.shared("51" + number + " distorted", 3)
        self.trip_51 = bus.flag("51" + number)
        self.trip_50 = bus.flag("50" + number)
        self.timing = self.inrush = 0  # its phases, or none

    def multiple(self, current: int) -> int:
        """M, in Q12."""
        return min(current, self.pickup * HIGHEST_MULTIPLE) * self.reciprocal >> 14

    def rate(self, multiple: int) -> int:
        point = 0
        while multiple >= 2 * _ONE:
            multiple >>= 1
            point += POINTS_PER_OCTAVE
        beyond = max(multiple - _ONE, 0)
        point += beyond >> 9
        low = self.rates[point]
        return low + ((self.rates[point + 1] - low) * (beyond & 511) >> 9)

    def turn(self, current: int, period: int) -> None:
        travel = self.travel[self.phase]
        multiple = self.multiple(current)
        if self.picked_up:
            travel = min(travel + (self.rate(multiple) * period + 512 >> 10), self.full)
        elif self.fall:
            back = (_ONE - (multiple * multiple >> 12)) * self.fall >> 12
            travel = max(travel - (back * period + 512 >> 10), 0)
        else:
            travel = 0
        self.travel[self.phase] = travel

    def judge(self, k: int, period: int, filling: int) -> None:
        self.gauge.close(k)
        current = self.gauge.fundamental()
        self.current[self.phase] = current
        self.picked_up = above(current, self.pickup, self.picked_up, _DROPOUT)
        self.timing = self.inrush = 0
        self.trip_51.phases &= ~self.phases
        self.trip_50.phases &= ~self.phases
        high = current > self.instantaneous
        blocked = False
        if self.second:
            is_inrush = self.gauge.second(k) << 10 > current * self.second
            self.distorted[self.phase] = current if is_inrush else 0
            # One phase of an inrush may have little of it, but is then no larger than the others.
            blocked = 2 * total(self.distorted) > current
        if filling or (blocked and self.picked_up):  # the disk stands still
            self.was_high = False
            self.inrush = 0 if filling else self.phases
            return
        # Twice running, so that a wild sample's passage through the mimic cannot trip.
        if high and self.was_high:
            self.trip_50.phases |= self.phases
        self.was_high = high
        self.turn(current, period)
        if self.picked_up:
            self.timing = self.phases
            if self.travel[self.phase] == self.full:
                self.trip_51.phases |= self.phases


class Overcurrent(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.out = bus.out
        self.disks = [
            Disk(bus, stage, phase)
            for stage in settings["stages"]
            for phase in range(len(stage["channels"]) or 1)
        ]
        self.timing = bus.flag("timing")
        self.inrush = bus.flag("inrush")

    def step(self) -> None:
        clock = self.state.clock
        turn = clock % BLOCK
        timing = inrush = 0
        for disk in self.disks:
            disk.gauge.block += disk.source[disk.index]
            if disk.phase == turn:
                disk.judge(clock // BLOCK, self.out[bits.PERIOD] >> 6, self.state.filling)
            timing |= disk.timing
            inrush |= disk.inrush
        self.timing.phases = timing
        self.inrush.phases = inrush


build = Overcurrent
