"""Tells a failing ADC or input stage from a real current, before the core's trip reaches the pin.

No CT passes dc, so a real current comes back to zero within every cycle, and a failing input does
not. The guard watches the sum of all the currents, in which load cancels. It reads nothing of the
elements, so it serves every scheme. docs/fail-safe.md says what it cannot tell.

    in doubt   the core's trip waits
    suspect    it is void, and the core must find the fault again afterwards
    stuck      HEALTHY drops, and this core never trips

Bounds. Sums of at most 16 samples, and counters that stop.
"""

from relay87.core.bits import TRIP
from relay87.core.logic import DropoutTimer, size
from relay87.core.stage import Part, Words
from relay87.core.units import cycles, sample
from relay87.services.slots import DOUBT, GAP, LATCHED, MARK_DOUBT, MID, STUCK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from relay87.services.setup import Setup

_SLACK = sample(1)  # of the sum, for noise and for the errors of the inputs' zeros
_HEAVY = sample(4)  # more than any load
_ALIKE = sample(1)
_FROZEN = 3  # samples
_LINGERING = cycles(1.5)
_UNKNOWN = _LINGERING + 2  # the age of what began while the guard did not look
_FORGETTING = cycles(1.25)  # until the core's filters have let go of a sample
_FAILED = cycles(2)
_CREEPING = cycles(6)  # a CT's dc tail moves by a code in less


class Current(Part):
    def __init__(self, channel: int) -> None:
        self.channel = channel
        self.last = 0


class Excursion(Part):
    """The sum of the currents, from when it leaves zero until it comes back."""

    def __init__(self) -> None:
        self.side = 1
        self.peak = 0
        self.age = _UNKNOWN  # samples beyond the slack
        self.proven = 0  # twice the peak that it has lately come back from
        self.tail = 0  # the dc that CTs may give for a while after a large current

    def is_new(self, total: int, highest: int, lowest: int) -> bool:
        """Whether it is further out than real current has shown itself to go."""
        self.proven -= self.proven >> 6
        if self.tail:
            self.tail -= (self.tail >> 10) + 1
        # No one failure drives two inputs opposite ways.
        opposed = highest > _HEAVY and lowest < -_HEAVY
        if self.age > _LINGERING and not opposed:
            return self.lingers(total)
        out = total * self.side
        if out <= self.peak >> 2 or opposed:
            self.proven = max(self.proven, 2 * self.peak)
            self.tail = max(self.tail, max(self.peak, highest) >> 3)
            self.side = (total >> 31) | 1
            self.peak = out = total * self.side
            self.age = 0
        elif out > self.peak:
            self.peak = out
        out -= _SLACK + self.tail
        if out <= 0:
            self.age = 0
        else:
            self.age += 1
        return out > self.proven

    def lingers(self, total: int) -> bool:
        """What has stayed out too long must come all the way back, and proves nothing by it."""
        if self.age == _UNKNOWN:
            self.side = (total >> 31) | 1
        self.peak = 0
        self.age = _LINGERING + 1 if total * self.side > _SLACK + self.tail else 0
        return self.age > 0


class Sentry(Part):
    """Goes from one input to the next, and stays with any that is far to one side."""

    def __init__(self, counts: Words, span: int) -> None:
        self.counts = counts
        self.channels = len(counts)
        self.middle = span // 2
        self.far = span // 8
        self.channel = 0
        self.side = 0
        self.stayed = 0

    def watch(self) -> int:
        """For how many samples it has stayed."""
        code = self.counts[self.channel] - self.middle
        if not self.stayed:
            self.side = (code >> 31) | 1
        if code * self.side <= self.far:
            self.stayed = 0
            self.channel = self.channel + 1 if self.channel + 1 < self.channels else 0
        elif self.stayed < _FAILED:
            self.stayed += 1
        return self.stayed


class Guard(Part):
    def __init__(self, setup: "Setup", state: Words) -> None:
        relay, span = setup.relay, 1 << setup.table["adc_bits"]
        self.state = state
        self.counts: Words = relay.counts
        self.samples: Words = relay.samples
        self.out: Words = relay.out
        self.clipped: Words = relay.clipped
        self.currents = [Current(channel) for channel in setup.currents]
        self.excursion = Excursion()
        self.sentry = Sentry(relay.counts, span)
        self.suspicion = DropoutTimer(_FORGETTING)
        # A fault fed from both sides moves the inputs of one phase alike, but never those of three.
        self.alike = _ALIKE if setup.table["phases"] == 3 else sample(128)
        self.mid_slack = span // 32
        coarsest = min([setup.per_unit[channel] for channel in setup.currents])
        self.off_zero = sample(1) * span // 512 // coarsest
        self.still = 0  # samples for which no code has moved
        self.voided = 0  # trips

    def step(self) -> None:
        total = moved = 0
        highest, lowest = -sample(128), sample(128)
        for current in self.currents:
            code = self.counts[current.channel]
            moved |= code ^ current.last
            current.last = code
            x = self.samples[current.channel]
            total += x
            if x > highest:
                highest = x
            if x < lowest:
                lowest = x

        if self.state[GAP]:
            self.excursion.age = _UNKNOWN
        doubt = int(self.excursion.is_new(total, highest, lowest))
        longest = self.excursion.age
        failed = 0
        if moved:
            self.still = 0
        else:
            failed = self.is_frozen(max(highest, -lowest))
            doubt |= self.still
            longest = max(longest, self.still)
        stayed = self.sentry.watch()
        mid_moved = lowest > self.alike or highest < -self.alike
        mid_moved = mid_moved or size(self.state[MID]) > self.mid_slack
        if self.suspicion.run(mid_moved or longest > _LINGERING or stayed > _LINGERING):
            doubt = 1
            self.void_trip()
            failed |= int(stayed >= _FAILED or self.voided >= _FAILED)
        else:
            self.voided = 0
        self.report(doubt, failed)

    def is_frozen(self, largest: int) -> int:
        """Codes that stand still at zero are a transformer that is switched off."""
        if largest < self.off_zero:
            self.still = 0
        elif self.still < _CREEPING:
            self.still += 1
        in_mid_swing = largest >= 8 * self.off_zero and not self.clipped[0]
        return int(self.still > _FROZEN if in_mid_swing else self.still == _CREEPING)

    def void_trip(self) -> None:
        if self.out[TRIP] and not self.state[LATCHED]:
            self.out[TRIP] = 0
            self.voided = min(self.voided + 1, _FAILED)

    def report(self, doubt: int, failed: int) -> None:
        state = self.state
        if failed or (state[STUCK] and self.suspicion.left):
            state[STUCK] = cycles(1)
        elif state[STUCK] > 1:
            state[STUCK] -= 1
        state[DOUBT] = MARK_DOUBT if doubt | state[STUCK] else 0
