"""The phasor of one current, eight times a cycle, for a quarter of the work of ``fourier``.

Four samples are summed into a block. A mimic filter, y[k] = x[k] - 7/8 x[k-1], takes decaying dc
out of the blocks, and a sliding DFT of eight follows. It rejects harmonics 2 to 6, and passes a
seventh of the 7th and a ninth of the 9th.

Bounds. A block is within 4 * 80 pu = 327680, so an update is below 3.75 * 327680 * 1021 < 2^30.3.
Summing by parts, an accumulator is below 327680 * 5.3 * 1021, or 327680 * 8.5 * 601: under 2^30.8.
"""

from relay87.core.fourier import length
from relay87.core.logic import limited
from relay87.core.stage import Part
from relay87.core.units import sample

BLOCK = 4
"""Samples."""
BLOCKS = 8
"""In a cycle."""
_LIMIT = sample(80 * BLOCK)


class Gauge(Part):
    """Add each sample to ``block``, and ``close`` it after every fourth. Phasors are Q24, rms."""

    def __init__(self) -> None:
        # Over the gains of the block and the mimic. The sine of block k is the cosine of k + 2.
        self.cosine = [1021, 722, 0, -722, -1021, -722, 0, 722, 1021, 722]
        self.filtered = [0] * BLOCKS
        self.block = 0
        self.mimic = 0
        self.delta = 0
        self.re = self.im = 0
        self.second_re = self.second_im = 0

    def close(self, k: int) -> None:
        x = limited(self.block, _LIMIT)
        self.block = 0
        y = x - self.mimic
        self.mimic = x - x // 8
        delta = y - self.filtered[k]
        self.filtered[k] = y
        self.delta = delta
        self.re += self.cosine[k] * delta
        self.im += self.cosine[k + 2] * delta

    def fundamental(self) -> int:
        return length(self.re, self.im)

    def second(self, k: int) -> int:
        """The second harmonic. Call it after every ``close``, or never."""
        term = self.delta * (-601 if k & 2 else 601)
        if k & 1:
            self.second_im += term
        else:
            self.second_re += term
        return length(self.second_re, self.second_im)
