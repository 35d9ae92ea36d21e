"""What a board adds between a main CT's secondary and the ADC's codes.

    small CT -> gain -> anti-alias filter -> offset, burst, noise -> skew, range and steps

Sizes are in counts of the board's ADC, from mid-scale.
"""

import cmath
import math
import random
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from relay87_host.errors import InputError
from relay87_host.hardware.front_end import Filter, FrontEnd
from relay87_host.records.kernel import kernel_for
from relay87_host.settings import Compiled

MOST_NOISE = 1000.0

_GAIN_ERROR = 0.02
_OFFSET, _DRIFT, _DRIFT_PERIOD_S = 20, 5, 4.0
_SMALL_CT_S = (0.05, 3.0)
_SMALL_CT_RANGES = (1.5, 6.0)
"""The sine that just saturates a small CT, over the ADC's range."""
_SATURATED_RADIANS = 0.5
"""Its time constant from then on."""
_BURST_DECAY_S = 0.0004
_BURST_HZ = (1e3, 2e4)
_PAD = 20
_NOISE_POOL = 1 << 16


@dataclass(frozen=True)
class InputStage:
    """By default a perfect build, with only its anti-alias filter. One seed gives one board."""

    noise: float = 0.0
    """Counts, rms."""
    seed: int = 0
    imperfect: bool = False
    """Draw each channel's gain error, drifting offset and small CT."""
    burst_s: float | None = None
    """When a switching burst strikes one channel."""
    filtered: bool = True
    """False for a record that has been through the filter already."""

    def __post_init__(self) -> None:
        if not 0 <= self.noise <= MOST_NOISE:
            raise InputError(
                f"--noise {self.noise:g}: give 0 to {MOST_NOISE:g} counts; 2.5 is ordinary"
            )


class _Pin(NamedTuple):
    wave: list[float]
    skew_s: float
    noise_start: int
    burst: float


class Pins:
    """The ADC's inputs through one unbroken stretch. ``waves`` are evenly sampled, in counts."""

    def __init__(
        self,
        stage: InputStage,
        compiled: Compiled,
        waves: list[list[float]],
        start_s: float,
        rate_hz: float,
    ) -> None:
        board, inputs = compiled.board, compiled.inputs
        assert board
        frequency = compiled.settings.frequency
        self._middle = 1 << board.bits - 1
        self._start_s, self._rate_hz = start_s - _PAD / rate_hz, rate_hz
        self._last_s = (len(waves[0]) + 1.5 * _PAD) / rate_hz
        # It passes nearly the whole band, so that what the board's filter lets through aliases.
        self._kernel = kernel_for(32)
        dice = random.Random(f"input stage {stage.seed}")
        noise_starts = [dice.randrange(_NOISE_POOL) for _ in inputs]
        self._burst_s = math.inf if stage.burst_s is None else stage.burst_s
        struck = dice.randrange(len(inputs))
        burst = dice.choice((1, -1)) * self._middle * _drawn(dice, 0.2, 1)
        self._burst_rate = complex(-1 / _BURST_DECAY_S, math.tau * _drawn(dice, *_BURST_HZ))
        if stage.imperfect:
            currents = [k for k, channel in enumerate(inputs) if channel.unit == "A"]
            for k, (seconds, ranges) in zip(currents, _small_cts(dice, len(currents)), strict=True):
                radians, step = (math.tau * frequency * s for s in (seconds, 1 / rate_hz))
                waves[k] = small_ct(waves[k], step, radians, ranges * self._middle)
            turn = math.tau / _DRIFT_PERIOD_S / rate_hz
            wander = [math.sin(turn * n) for n in range(len(waves[0]))]
            waves = [_uncalibrated(dice, wave, wander) for wave in waves]
        waves = [_padded(wave) for wave in waves]
        if stage.filtered and "filter" in board.table["front_end"]:
            fitted = FrontEnd.of(board).filter
            waves = [low_pass(wave, fitted, rate_hz, 5 * frequency) for wave in waves]
        self._pins = [
            _Pin(wave, channel.skew_s, noise_starts[k], burst * (k == struck))
            for k, (wave, channel) in enumerate(zip(waves, inputs, strict=True))
        ]

    def code(self, t: float, channel: int, noise: float) -> int:
        """What the ADC reads of one channel at that very time."""
        pin = self._pins[channel]
        return self._read([pin], t - pin.skew_s, noise)[0]

    def frame(self, t: float, noise: float) -> list[int]:
        """Each channel at its own skew."""
        return self._read(self._pins, t, noise)

    def _read(self, pins: list[_Pin], t: float, noise: float) -> list[int]:
        """Noise goes by the frame's time, so that a replay and an emulated board meet the same."""
        kernel, middle = self._kernel, self._middle
        table, phases, reach, top = kernel.table, kernel.phases, kernel.reach, 2 * middle - 1
        since_s, fine_hz = t - self._start_s, self._rate_hz * phases
        since_s = min(max(since_s, reach / self._rate_hz), self._last_s)
        frame = round(t * self._rate_hz)
        normals = _normals() if noise else ()
        codes = []
        for wave, skew_s, noise_start, burst in pins:
            index, phase = divmod(round((since_s + skew_s) * fine_hz), phases)
            weights = table[phase] or kernel.weights(phase)
            level = sum(map(mul, weights, wave[index + 1 - reach : index + 1 + reach]))
            if noise:
                level += noise * normals[(noise_start + frame) % _NOISE_POOL]
            if burst and t + skew_s >= self._burst_s:
                level += burst * cmath.exp(self._burst_rate * (t + skew_s - self._burst_s)).real
            code = middle + round(level)
            codes.append(0 if code < 0 else top if code > top else code)
        return codes


def _uncalibrated(dice: random.Random, wave: list[float], wander: list[float]) -> list[float]:
    gain, drift = 1 + _either_way(dice, _GAIN_ERROR), dice.uniform(-_DRIFT, _DRIFT)
    offset = _either_way(dice, _OFFSET - abs(drift))
    return [gain * x + offset + drift * now for x, now in zip(wave, wander, strict=True)]


def small_ct(wave: list[float], step: float, radians: float, saturates: float) -> list[float]:
    """A high-pass with a time constant of ``radians``, which collapses once the flux passes that
    of a sine with the peak ``saturates``. It starts in the steady state of the first cycle."""
    first = list(accumulate(wave[: round(math.tau / step)]))
    flux = -step * sum(first) / len(first)
    keeps = 1 / (1 + step / radians)
    spills = step / (step + _SATURATED_RADIANS)
    secondary = []
    for current in wave:
        new = (flux + step * current) * keeps
        if not -saturates < new < saturates:
            new -= spills * (new - math.copysign(saturates, new))
        secondary.append((new - flux) / step)
        flux = new
    return secondary


def low_pass(wave: Sequence[float], fitted: Filter, rate_hz: float, exact_hz: float) -> list[float]:
    """The filter's own poles, with the zeros that make it exact at dc and at ``exact_hz``."""
    corner = math.tau * fitted.corner_hz / rate_hz
    a1, a2 = math.exp(-corner), 0.0
    if fitted.active:
        damping = 1 / (2 * fitted.q)
        poles = [cmath.exp(corner * (-damping + s * cmath.sqrt(damping**2 - 1))) for s in (1, -1)]
        a1, a2 = (poles[0] + poles[1]).real, -(poles[0] * poles[1]).real
    turn = math.tau * exact_hz / rate_hz
    z = cmath.exp(1j * turn)
    wanted, total = fitted.response(exact_hz) * (z - a1 - a2 / z), 1 - a1 - a2
    outer = (total - wanted.real) / (1 - math.cos(turn))
    b0, b1 = (outer + wanted.imag / math.sin(turn)) / 2, total - outer
    b2 = outer - b0
    x1 = x2 = y1 = y2 = wave[0]
    passed = []
    for x in wave:
        y1, y2 = b0 * x + b1 * x1 + b2 * x2 + a1 * y1 + a2 * y2, y1
        x1, x2 = x, x1
        passed.append(y1)
    return passed


def _padded(wave: list[float]) -> list[float]:
    """Turned about each end, which keeps its value and slope."""
    before = [2 * wave[0] - x for x in wave[_PAD:0:-1]]
    return before + wave + [2 * wave[-1] - x for x in wave[-2 : -_PAD - 2 : -1]]


def _small_cts(dice: random.Random, count: int) -> list[tuple[float, float]]:
    """Parts of one make, 30% apart; on one board in four, time constants of any makes."""
    seconds, ranges = _drawn(dice, *_SMALL_CT_S), _drawn(dice, *_SMALL_CT_RANGES)
    low, high = _SMALL_CT_S
    if dice.random() > 0.25:
        low, high = max(low, seconds / 1.3), min(high, seconds * 1.3)
    return [(_drawn(dice, low, high), ranges * dice.uniform(0.85, 1.15)) for _ in range(count)]


def _drawn(dice: random.Random, low: float, high: float) -> float:
    return low * math.pow(high / low, (1 + _either_way(dice, 1)) / 2)


def _either_way(dice: random.Random, most: float) -> float:
    """One draw in ten lands on each end."""
    return most * min(max(dice.uniform(-1.25, 1.25), -1), 1)


@cache
def _normals() -> Sequence[float]:
    dice = random.Random(0)
    return array("d", (dice.gauss(0, 1) for _ in range(_NOISE_POOL)))
