"""A test supply for a served Pico's inputs: rated load, and brief faults, worked by words."""

import cmath
import math
from operator import mul

from relay87_host.settings import Compiled
from relay87_host.settings.compensation import current_row, voltage_row

# Per unit: what flows into the first winding, and out of the second.
STEADY = {"load": (1, 1), "off": (0, 0)}
BRIEF = {"inside": (2, 1), "outside": (2, 2)}
_BRIEF_CYCLES = 6


class Supply:
    """An ADC's source. It starts with the load on."""

    def __init__(self, compiled: Compiled) -> None:
        settings, self._inputs = compiled.settings, compiled.inputs
        self._frequency = settings.frequency
        turn = cmath.rect(1, math.radians(-120 if settings.rotation == "abc" else 120))
        balanced = [turn**phase for phase in range(settings.phases)]
        # What each input must carry for the relay to see 1 per unit, once it is compensated.
        self._phasors = [
            (n, phasor / sum(map(mul, row(winding, settings, 0), balanced)))
            for row in (current_row, voltage_row)[: 1 + settings.has_voltages]
            for n, winding in enumerate(settings.windings)
            for phasor in balanced
        ]
        self._steady = self._brief = STEADY["load"]
        self._brief_until = 0.0

    def switch(self, word: str, now: float) -> None:
        if word in STEADY:
            self._steady = STEADY[word]
        else:
            self._brief, self._brief_until = BRIEF[word], now + _BRIEF_CYCLES / self._frequency

    def __call__(self, t: float, channel: int) -> int:
        if channel >= len(self._phasors):
            return self._inputs[0].code(0)
        scale, (winding, phasor) = self._inputs[channel], self._phasors[channel]
        into, out = self._brief if t < self._brief_until else self._steady
        size = min(into, 1) if scale.unit == "V" else {0: into, 1: -out}.get(winding, 0)
        wave = (phasor * cmath.rect(math.sqrt(2), math.tau * self._frequency * t)).imag
        return scale.code(size * scale.rated * wave)
