"""Runs numpy waves through the core, and gives back numpy arrays in per unit."""

import json
from dataclasses import dataclass

import numpy as np

from reference.compensation import compensated
from relay87.core import bits
from relay87.core.relay import Relay
from relay87_host.settings import compile_settings, parse_settings

FILLED = 40
"""Samples after which the core is armed and its filters hold nothing but the wave."""

_TAPS = (2.8, 4.35, 1.1)


@dataclass(frozen=True)
class Winding:
    clock: int = 0
    ct: str = "wye"
    polarity: str = "in"
    keep_zero_sequence: bool = False

    def toml(self, tap):
        zero_sequence = "keep" if self.keep_zero_sequence else "remove"
        return (
            f'[[winding]]\ntap = {tap}\nct_connection = "{self.ct}"\n'
            f'polarity = "{self.polarity}"\nzero_sequence = "{zero_sequence}"\n'
        )


@dataclass(frozen=True)
class Transformer:
    group: str
    """Empty for one phase."""
    windings: tuple
    rotation: str = "abc"
    frequency: int = 60

    @property
    def phases(self):
        return 3 if self.group else 1

    def compile(self, scheme, board=None, **differential):
        text = (
            f'frequency = {self.frequency}\nphases = {self.phases}\nrotation = "{self.rotation}"\n'
            + (f'[transformer]\nvector_group = "{self.group}"\n' if self.group else "")
            + "".join(w.toml(tap) for w, tap in zip(self.windings, _TAPS, strict=False))
            + '[differential]\nframe = "winding-1"\n'
            + "".join(f"{key} = {json.dumps(value)}\n" for key, value in differential.items())
        )
        return compile_settings(parse_settings(text, scheme=scheme), board)

    def compensated(self, currents):
        """By the reference."""
        pairs = zip(currents, self.windings, strict=True)
        return np.array([compensated(current, **vars(winding)) for current, winding in pairs])


ONE_PHASE = Transformer("", (Winding(), Winding()), frequency=50)
ONE_PHASE_THREE_WINDINGS = Transformer("", (Winding(), Winding(polarity="out"), Winding()))
SEPARATE_PHASES = Transformer("YNyn0", (Winding(keep_zero_sequence=True),) * 2)
DELTA_WYE = Transformer("Dyn5", (Winding(), Winding(5)), frequency=50)
THREE_WINDINGS = Transformer(
    "YNyn0d11", (Winding(), Winding(ct="dab"), Winding(11, polarity="out"))
)
TRANSFORMERS = (ONE_PHASE, ONE_PHASE_THREE_WINDINGS, SEPARATE_PHASES, DELTA_WYE, THREE_WINDINGS)


class Run:
    """``signals`` maps names on the core's bus to arrays of raw integers, by phase and sample."""

    def __init__(self, compiled, currents, watch=(), metered=()):
        inputs = compiled.inputs
        middle = 1 << inputs[0].bits - 1
        counts_per_unit = np.array([[channel.rated / channel.per_count] for channel in inputs])
        codes = np.rint(middle + currents.reshape(len(inputs), -1) * counts_per_unit).astype(int)
        relay = Relay(compiled.table | {"metered": metered}, bias=[middle << 8] * len(inputs))
        blocks = [relay.out, *map(relay.bus.signal, watch)]
        rows = []
        for row in codes.T.tolist():
            relay.counts[:] = row
            relay.step()
            rows.append([word for block in blocks for word in block])
        table = np.array(rows).T
        self.phases = compiled.settings.phases
        self.out, signals = table[: bits.OUT_WORDS], table[bits.OUT_WORDS :]
        self.signals = {name: signals[3 * n :][: self.phases] for n, name in enumerate(watch)}

    def samples(self, name):
        return self.signals[name] / 1024

    def magnitude(self, name):
        return self.signals[name] / 4096

    def flag(self, name):
        masks = bits.mask(name, *(self.out[slot] for slot in bits.FLAG_WORDS))
        return np.array([masks >> phase & 1 for phase in range(self.phases)], bool)
