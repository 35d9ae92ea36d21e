"""Looks over one input at a time from the main loop, for noise and for a zero that has moved."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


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
