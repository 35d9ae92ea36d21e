"""A test set: plays currents that are given as formulas into the core, through ideal inputs."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from relay87.core import bits
from relay87.core.relay import Relay
from relay87.core.units import CYCLE
from relay87_host.settings import compile_settings, parse_settings

ROOT2 = math.sqrt(2)

Wave = Callable[[float], float]
"""Per unit of TAP, at an angle in radians from the start."""
Currents = Callable[[float], Sequence[float]]
"""The same for every channel."""

ONE_PHASE = "frequency = 60\nphases = 1\n" + "[[winding]]\ntap = 1\n" * 2

_QUIET_SAMPLES = 40  # in which the relay arms


def three_phases(vector_group: str) -> str:
    windings = "[[winding]]\ntap = 1\n" * 2
    return f'frequency = 60\n[transformer]\nvector_group = "{vector_group}"\n{windings}'


def toml_table(name: str, keys: dict[str, object]) -> str:
    return f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def sine(angle: float, rms: float = 1.0) -> float:
    return ROOT2 * rms * math.sin(angle)


def from_one_side(wave: Wave) -> Currents:
    return lambda angle: (wave(angle), 0.0)


def boundary(is_above: Callable[[float], bool], low: float, high: float, step: float) -> float:
    """The first step past ``low`` at which ``is_above`` holds; infinite if not even at ``high``."""
    steps = round((high - low) / step)
    below, above = 0, steps
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (below, middle) if is_above(low + middle * step) else (middle, above)
    found = low + above * step
    return found if above < steps or is_above(found) else math.inf


@dataclass(frozen=True)
class Reading:
    """The core as a run left it."""

    relay: Relay
    trip_cycles: float
    """Infinite without a trip."""

    @property
    def trip(self) -> bool:
        return self.trip_cycles < math.inf

    def magnitude(self, signal: str, phase: int = 0) -> float:
        return float(self.relay.bus.signal(signal)[phase]) / 4096

    def operate(self, phase: int = 0) -> float:
        return self.magnitude("differential 1", phase)

    def percent(self, harmonic: int, phase: int = 0, of: str = "differential") -> float:
        return 100 * self.magnitude(f"{of} {harmonic}", phase) / self.magnitude(f"{of} 1", phase)

    def threshold(self) -> float:
        """What the slope and the harmonics together ask of the operate current."""
        return self.magnitude("slope term") + self.magnitude("harmonic term")

    def phases(self, flag: str) -> str:
        mask = bits.mask(flag, *self.relay.flags())
        return "".join(letter for n, letter in enumerate("ABC") if mask >> n & 1)


class Rig:
    """Currents start suddenly or, with ``steady``, are already flowing when the relay arms."""

    def __init__(
        self,
        scheme: str,
        transformer: str = ONE_PHASE,
        steady: bool = False,
        **differential: object,
    ) -> None:
        self._quiet_samples = 0 if steady else _QUIET_SAMPLES
        text = transformer + toml_table("differential", differential)
        self._compiled = compile_settings(parse_settings(text, scheme=scheme))

    def run(self, currents: Currents, cycles: float, metered: Sequence[int] = ()) -> Reading:
        """``metered`` are harmonics to measure besides those that the scheme uses."""
        return self._play(currents, cycles, metered, stop_at_trip=False)

    def trip_cycles(self, currents: Currents, cycles: float = 8) -> float:
        return self._play(currents, cycles, (), stop_at_trip=True).trip_cycles

    def trips(self, currents: Currents, cycles: float = 8) -> bool:
        return self.trip_cycles(currents, cycles) < math.inf

    def _play(
        self, currents: Currents, cycles: float, metered: Sequence[int], stop_at_trip: bool
    ) -> Reading:
        inputs = self._compiled.inputs
        bias = [channel.code(0) << 8 for channel in inputs]
        relay = Relay(self._compiled.table | {"metered": metered}, bias=bias)
        for _ in range(self._quiet_samples):
            relay.step()
        trip_cycles = math.inf
        for n in range(round(cycles * CYCLE) + 1):
            pairs = zip(inputs, currents(2 * math.pi * n / CYCLE), strict=True)
            relay.counts[:] = [channel.code(value * channel.rated) for channel, value in pairs]
            relay.step()
            if relay.out[bits.TRIP]:
                trip_cycles = min(trip_cycles, n / CYCLE)
                if stop_at_trip:
                    break
        return Reading(relay, trip_cycles)
