"""Is the differential current changing, since when, and how noisy is it?

    wave      the mean of its last three samples
    change    the wave, less the wave a cycle earlier
    noise     the mean of |d0 - 1.97 d1 + d2| / 2, which a sine does not raise: about the rms noise
    burst     a quarter cycle from one such value above 0.5 + 3 noise + Iop / 4
    stirring  change > 0.15 + 2.5 noise + Iop / 16
    quiet     half a cycle with neither stirring nor a pickup
    age       samples since the last quiet, for nine cycles

After a start or a missed sample the relay is blind for a cycle, and has seen no quiet.

Bounds. The wave is below 2^18.5 in Q12, and 32 times the noise below 2^24.6.
"""

from relay87.core.bus import Bus
from relay87.core.logic import DropoutTimer, PickupTimer, ago, size
from relay87.core.signals import Event
from relay87.core.stage import Part, Stage
from relay87.core.trip import FILL, NEARLY_FULL
from relay87.core.units import CYCLE, cycles, magnitude, times

_STIR = magnitude(0.15)
_BIAS_STEP = magnitude(0.5)  # the change that learning the bias makes in the second cycle
_BURST = magnitude(0.5)
_LEAST_SPIKE = magnitude(0.004)
_LONGEST = cycles(9)


class Phase(Part):
    def __init__(self, bus: Bus, number: int) -> None:
        self.number = number
        self.samples = bus.history("differential", number)
        self.wave = bus.shared("wave %d" % number, CYCLE)


class Disturbance(Stage):
    def __init__(self, bus: Bus) -> None:
        self.state = bus.state
        self.event = bus.share(Event)
        self.phases = [Phase(bus, n) for n in range(bus.phases)]
        self.change = bus.shared("wave change", 3)
        self.pickup = bus.flag("pickup")
        self.last_phase = bus.phases - 1
        self.turn = 0
        self.learning = CYCLE
        self.noise_sum = 0
        self.was_filling = 0
        self.blind = DropoutTimer(FILL - 1)
        self.burst = DropoutTimer(cycles(0.25))
        self.calm = PickupTimer(cycles(0.5))

    def smooth(self) -> int:
        """Returns the largest change."""
        clock = self.state.clock
        largest = 0
        for phase in self.phases:
            d = phase.samples
            wave = times(d[clock] + ago(d, clock, 1) + ago(d, clock, 2), 341 / 256)
            change = wave - phase.wave[clock]
            phase.wave[clock] = wave
            self.change[phase.number] = change
            largest = max(largest, size(change))
        return largest

    def measure_noise(self) -> int:
        """One phase a sample. A spike counts as three times the noise, so a kink adds little."""
        clock, d = self.state.clock, self.phases[self.turn].samples
        self.turn = self.turn + 1 if self.turn < self.last_phase else 0
        rough = 2 * size(d[clock] - times(ago(d, clock, 1), 63 / 32) + ago(d, clock, 2))
        spike = _BURST + 3 * self.event.noise + self.state.largest_operate // 4
        self.event.burst = self.burst.run(rough > spike)
        if self.learning:
            self.learning -= 1
        else:
            noise = self.event.noise
            rough = min(rough, 3 * noise + _LEAST_SPIKE) - noise
        self.noise_sum += rough
        return self.noise_sum // CYCLE

    def step(self) -> None:
        state, event = self.state, self.event
        event.change = self.smooth()
        event.noise = self.measure_noise()
        event.blind = self.blind.run(state.filling and state.filling >= self.was_filling)
        self.was_filling = state.filling
        if event.blind:
            event.change = event.age = event.quiet = 0
        limit = _STIR + times(event.noise, 2.5) + state.largest_operate // 16
        if state.filling:
            limit += _BIAS_STEP
        event.stirring = int(event.change > limit)
        if self.calm.run(not (event.stirring | self.pickup.phases | event.blind)):
            event.quiet = 1
            event.age = 0
        else:
            begins = event.quiet and state.filling <= NEARLY_FULL
            event.age = event.age + 1 if begins or 0 < event.age < _LONGEST else 0
            event.quiet = 0
