"""A relay test set: sines in per unit, straight into the core at the pace that it asks for."""

import cmath
import math

from relay87.core import bits
from relay87.core.relay import Relay
from relay87_host.boards import load_board
from relay87_host.settings import compile_settings, parse_settings


def settings_text(phases=3, frequency=50, windings=2, group=None, **differential):
    group = group or "Yy0" + "y0" * (windings - 2)
    keys = "".join(f"{key} = {value!r}\n" for key, value in differential.items())
    return (
        f'frequency = {frequency}\nphases = {phases}\n[transformer]\nvector_group = "{group}"\n'
        + "[[winding]]\ntap = 1\n" * windings
        + f"[differential]\n{keys}"
    )


def balanced(size, phases=3, harmonic=1):
    """Phasors of one winding, per unit rms."""
    return [size * cmath.exp(-2j * math.pi / 3 * n * harmonic) for n in range(phases)]


class Bench:
    def __init__(self, text, scheme=None, board=None, hz=None, **relay_options):
        settings = parse_settings(text, scheme=scheme)
        self.compiled = compile_settings(settings, board and load_board(board))
        self.relay = Relay(self.compiled.table, **relay_options)
        self.out = self.relay.out
        self.hz = hz or settings.frequency
        self.angle = 0.0
        self.seen = set()
        """Every flag that has been set."""

    def play(self, cycles, wave):
        """``wave(angle)`` gives each channel in per unit. Returns the cycles to a new trip."""
        start, tripped = self.angle, None if not self.out[bits.TRIP] else False
        nominal = self.compiled.settings.frequency
        while self.angle < start + 2 * math.pi * cycles - 1e-9:
            for n, channel in enumerate(self.compiled.inputs):
                if n == 0 or channel.skew_s:
                    values = wave(self.angle + 2 * math.pi * self.hz * channel.skew_s)
                self.relay.counts[n] = channel.code(values[n] * channel.rated)
            self.relay.step()
            words = self.relay.flags()
            if any(words):
                self.seen |= {flag for flag in bits.FLAGS if bits.mask(flag, *words)}
            if tripped is None and self.out[bits.TRIP]:
                tripped = (self.angle - start) / (2 * math.pi)
            period = self.out[bits.PERIOD] / bits.NOMINAL_PERIOD
            self.angle += 2 * math.pi / 32 * period * self.hz / nominal
        return None if tripped is False else tripped

    def sines(self, cycles, phasors, **harmonics):
        """``phasors`` has one for each channel, and so has each of h2=..., h5=..."""
        parts = [(1, phasors)] + [(int(name[1:]), more) for name, more in harmonics.items()]

        def wave(angle):
            values = [0.0] * len(phasors)
            for h, channels in parts:
                turn = cmath.exp(1j * h * angle) * math.sqrt(2)
                for n, phasor in enumerate(channels):
                    values[n] += (phasor * turn).imag
            return values

        return self.play(cycles, wave)

    def through(self, cycles, entering, leaving):
        phases = self.compiled.settings.phases
        return self.sines(cycles, balanced(entering, phases) + balanced(-leaving, phases))

    @property
    def tripped(self):
        return bool(self.out[bits.TRIP])

    @property
    def targets(self):
        return bits.names(self.relay.targets())
