"""Looks over one input at a time from the main loop, for noise and for a zero that has moved."""

from micropython import const

from relay87.services.setup import UNITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from relay87.services.recorder import Recorder
    from relay87.services.setup import Setup

_ROWS_BETWEEN = const(128)
LOOKS = 42  # at all the inputs, in 3 s
_NOISY_PU = 0.07
_DRIFTED_PU = 0.125


def noise(wave: "Sequence[float]") -> float:
    """The rms of the white noise in two cycles or more.

    Less its last cycle, a steady wave is gone with its harmonics, and a second difference takes
    what is left of a slow change. The largest quarter is dropped, as it may be a fault's kinks.
    """
    change = [wave[n] - wave[n - 32] for n in range(32, len(wave))]
    kinks = [abs(change[n] - 2 * change[n - 1] + change[n - 2]) for n in range(2, len(change))]
    kinks.sort()
    kept = 3 * len(kinks) // 4
    return sum(kinks[:kept]) / kept / 1.784  # what noise of 1 gives: sqrt(12) * 0.515


class Survey:
    """One for each core. A finding stands after 3 s or so of evidence, and ends as slowly."""

    def __init__(self, recorder: "Recorder", setup: "Setup") -> None:
        self._recorder = recorder
        self._setup = setup
        channels = setup.table["channels"]
        self._enough = max(3, LOOKS // channels)
        self._scores = [0] * (2 * channels)
        self._row = 0
        self._channel = 0
        self.noisy = 0
        """A bit for each channel, as have the next two."""
        self.drifted = 0
        """It has dc that the core has not taken for its zero, and which could block a trip."""
        self.near_limit = 0

    def step(self) -> None:
        if self._recorder.age(self._row) < _ROWS_BETWEEN:
            return
        self._row = self._recorder.row()
        setup, k = self._setup, self._channel
        self._channel = (k + 1) % len(setup.per_unit)
        wave, zero = self._recorder.codes(k, 64), setup.relay.bias()[k] / 256
        self.noisy = self._weigh(self.noisy, k, 0, noise(wave) > _NOISY_PU * setup.per_unit[k])

        # Half a cycle apart, load cancels and dc stays. So would an inrush, but not as steadily.
        sums = sorted([wave[n] + wave[n + 16] for n in range(32, 48)])
        dc, spread = abs(sum(sums) / 32 - zero), (sums[11] - sums[4]) / 2
        drifted = dc > _DRIFTED_PU * setup.per_unit[k] and dc > 2 * spread
        self.drifted = self._weigh(self.drifted, k, 1, drifted)

        centre = (1 << setup.table["adc_bits"] - 1) + (setup.calibration or [UNITY] * (k + 1))[k][1]
        used = abs(zero - centre) / setup.reach[k]
        if not 0.7 < used < 0.75:
            self.near_limit = self.near_limit & ~(1 << k) | (used > 0.7) << k

    def _weigh(self, found: int, channel: int, kind: int, evidence: bool) -> int:
        at = 2 * channel + kind
        score = self._scores[at] = min(max(self._scores[at] + 2 * evidence - 1, 0), self._enough)
        if score == self._enough:
            return found | 1 << channel
        return found if score else found & ~(1 << channel)
