"""Measures of the differential current's shape, for the proofs and holds of the default scheme.

With xk the wave k samples ago, the swing is Teager's energy, summed over the phases:

    swing = (xk^2 - x0 x2k) / sin^2(2 pi k / 32)

It is A^2 while a sine of peak A is driven, and 0 while the current rests: at zero, on a level, or
in the decaying tail that a CT leaves. A saturating core rests once in every cycle.

    resting    swing < 3/4 x^2 + (0.3 + 2 noise)^2, with k = 2; a burst has no swing
    least      the least swing of the last cycle, with k = 2 or 3: ringing swells one, not both
    rested     within a cycle, swing < (5/8 Iop)^2, with k = 3, which noise disturbs less
    transient  within 3 cycles it stirred or had dc, more than a cycle after it began

Three limbs together can leave almost no rest. A small CT loses dc within cycles, and then that
inrush is an offset sine that crosses zero. So three-phase inputs are taken to *droop* on a board,
and in a record that is as noisy as one.

Bounds. The wave is taken to Q7, at most 11520: three swings sum to less than 2^29.6, and lose six
bits before a gain below 2^6.8.
"""

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer, PickupTimer, ago, largest, size, squared
from relay87.core.signals import Event, Shape, Through
from relay87.core.stage import Config, Part, Stage
from relay87.core.trip import FILL
from relay87.core.units import CYCLE, cycles, fixed, magnitude, times

_REST = magnitude(0.3)
_DC = magnitude(0.15)
_NOISY = magnitude(0.012)
_EVOLVING = cycles(10)
_BLOCK = 4  # samples that share a place in the ring of least swings
_NONE = (1 << 30) - 1

# Q4: 1 / sin^2, for one phase and for three, whose squares sum to 3/2 of one's.
_GAINS = {1: (fixed(6.83, 4), fixed(3.24, 4), 16), 3: (fixed(4.55, 4), fixed(2.16, 4), 11)}


class Phase(Part):
    def __init__(self, bus: Bus, number: int) -> None:
        self.number = number
        self.wave = bus.shared("wave %d" % number, CYCLE)
        self.cycle_sum = 0


class Waveform(Stage):
    def __init__(self, bus: Bus, settings: Config) -> None:
        self.state = bus.state
        self.event = bus.share(Event)
        self.through = bus.share(Through)
        self.shape = bus.share(Shape)
        self.phases = [Phase(bus, n) for n in range(bus.phases)]
        self.change = bus.change("differential")
        self.operate = bus.magnitude("differential")
        self.second = bus.magnitude("differential", 2)
        self.fine_gain: int = _GAINS[bus.phases][0]
        self.gain: int = _GAINS[bus.phases][1]
        self.level_gain: int = _GAINS[bus.phases][2]
        self.small_cts = bus.small_cts
        self.three_phase = bus.phases == 3
        self.blocks = [0] * (CYCLE // _BLOCK)
        self.least_in_block = 0
        self.rested = DropoutTimer(CYCLE + 2)
        self.lasting = PickupTimer(FILL + 1)
        self.transient = DropoutTimer(cycles(3))

    def measure(self) -> int:
        """Returns the lesser of the two swings."""
        clock, shape = self.state.clock, self.shape
        level = fine = swing = dc = 0
        for phase in self.phases:
            wave = phase.wave
            x0, x2, x3 = wave[clock] >> 5, ago(wave, clock, 2) >> 5, ago(wave, clock, 3) >> 5
            level += x2 * x2
            fine += x0 * (ago(wave, clock, 4) >> 5)
            swing += x3 * x3 - x0 * (ago(wave, clock, 6) >> 5)
            phase.cycle_sum += self.change[phase.number]
            dc = max(dc, size(phase.cycle_sum))
        shape.dc = dc // 8  # the mean of 32 samples, as a magnitude
        fine = 0 if self.event.burst else (level - fine >> 6) * self.fine_gain
        level = (level >> 6) * self.level_gain
        shape.resting = int(fine - level + level // 4 < squared(_REST + 2 * self.event.noise))
        swing = (swing >> 6) * self.gain
        shape.rested = self.rested.run(swing < squared(times(self.state.largest_operate, 5 / 8)))
        return min(fine, swing)

    def keep_least(self, swing: int) -> None:
        clock, shape = self.state.clock, self.shape
        if not clock % _BLOCK:
            self.blocks[clock // _BLOCK] = self.least_in_block
            self.least_in_block = least = _NONE
            for n in range(CYCLE // _BLOCK):
                least = min(least, self.blocks[n])
            shape.least_swing = least
        self.least_in_block = min(self.least_in_block, swing)
        shape.least_swing = min(shape.least_swing, swing)

    def step(self) -> None:
        state, event, shape = self.state, self.event, self.shape
        operate = state.largest_operate
        self.keep_least(self.measure())
        shape.second = largest(self.second)
        if self.three_phase and event.quiet | state.filling:
            shape.droops = int(self.small_cts or event.noise > _NOISY)
        state.margin = event.noise // 2
        state.lesser = 0
        for n in range(3):
            if self.operate[n] < times(operate, 3 / 4):
                state.lesser |= 1 << n

        # A test set's current changes in one step, and has no dc.
        lasting = self.lasting.run(not (event.quiet | event.blind))
        evolving = self.through.fault and FILL < self.through.age < _EVOLVING
        moving = event.stirring or shape.dc > _DC + operate // 8
        shape.transient = self.transient.run(moving and (lasting or evolving))


build = Waveform
