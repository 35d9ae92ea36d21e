"""A record made ready for a relay: channels mapped, units converted, settings compiled."""

from bisect import bisect_left
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from operator import mul

from relay87_host.boards import DEFAULT_BOARD, Board, load_board
from relay87_host.commissioning import balance_warning
from relay87_host.errors import InputError
from relay87_host.records import Record
from relay87_host.records.resample import Sampler
from relay87_host.records.timing import even_rate
from relay87_host.replay.channels import Mapping, map_channels
from relay87_host.replay.input_stage import InputStage, Pins
from relay87_host.settings import Compiled, Settings, compile_settings
from relay87_host.settings.inputs import IDEAL_BITS, largest_tap

ARMING_CYCLES = 2.25
"""The relay arms a little after two cycles: one learns the ADC's bias, one fills the filters."""
_MIDDLE = 1 << IDEAL_BITS - 1
_TOP = _MIDDLE - 1


class Job:
    def __init__(
        self, record: Record, compiled: Compiled, mapping: Mapping, stage: InputStage | None = None
    ) -> None:
        self.record = record
        self.compiled = compiled
        self.mapping = mapping
        self.stage = stage or InputStage()
        self.rate_hz = 32 * compiled.settings.frequency
        self.duration_s = record.duration_s
        self._sampler = Sampler(record, mapping.indexes, self.rate_hz)
        shortest_s = ARMING_CYCLES / compiled.settings.frequency
        self.spans = [(a, b) for a, b in self._sampler.spans if b - a >= shortest_s]
        if not self.spans:
            raise InputError(
                f"{record.name}: no unbroken stretch lasts the {ARMING_CYCLES} cycles "
                f"({shortest_s * 1000:.0f} ms) in which the relay arms; export a longer record"
            )
        self._span_ends = [end_s + 1 / self.rate_hz for _, end_s in self.spans]
        self._scales = [
            f / i.per_count for f, i in zip(mapping.factors, compiled.inputs, strict=True)
        ]
        self._pins: dict[int, Pins] = {}
        self.notes = [*record.warnings, *self._sampler.warnings, *mapping.notes, *compiled.notes]
        if len(self._sampler.spans) > 1:
            self.notes.append(
                f"gaps or missing data cut the record into {len(self._sampler.spans)} parts; the "
                f"relay starts afresh in each, and is blind for its first {ARMING_CYCLES} cycles"
            )
        self.balance_warning = balance_warning(self.at, self.spans[0], compiled.settings)
        if self.balance_warning:
            self.notes.append(self.balance_warning)

    def at(self, t: float) -> list[float]:
        """Each of the core's channels in secondary amps or volts."""
        return list(map(mul, self._sampler.at(t), self.mapping.factors))

    def codes_at(self, t: float) -> list[int]:
        """What the ADC reads in the frame that starts at a time, each channel at its own skew."""
        if self.compiled.board:
            return self._pins_at(t).frame(t, self.stage.noise)
        return [
            _MIDDLE + (_TOP if x > _TOP else -_MIDDLE if x < -_MIDDLE else round(x))
            for x in map(mul, self._sampler.at(t), self._scales)
        ]

    def code_at(self, t: float, channel: int) -> int:
        """What a board's ADC reads of one channel at that very time."""
        return self._pins_at(t).code(t, channel, self.stage.noise)

    def with_noise(self, noise: float) -> "Job":
        """The same board and record, sharing the work done so far and from now on."""
        other = copy(self)
        other.stage = replace(self.stage, noise=noise)
        return other

    def _pins_at(self, t: float) -> Pins:
        index = min(bisect_left(self._span_ends, t), len(self.spans) - 1)
        if index not in self._pins:
            waves, rate_hz = self._evenly(*self.spans[index])
            counts = [
                [x * scale for x in wave] for wave, scale in zip(waves, self._scales, strict=True)
            ]
            self._pins[index] = Pins(
                self.stage, self.compiled, counts, self.spans[index][0], rate_hz
            )
        return self._pins[index]

    def _evenly(self, start_s: float, end_s: float) -> tuple[Sequence[Sequence[float]], float]:
        """The record's own samples where they will do, or else twice the relay's."""
        time, least_hz = self.record.time, 2 * self.rate_hz
        chosen = [self.record.analog[index] for index in self.mapping.indexes]
        if (start_s, end_s) == (time[0], time[-1]) and not any(c.skew_s for c in chosen):
            rate_hz = even_rate(time) or 0
            if 0.99 * least_hz < rate_hz < 4.1 * least_hz:
                return [channel.values for channel in chosen], rate_hz
        count = int((end_s - start_s) * least_hz + 1e-6) + 1
        rows = (self._sampler.at(start_s + n / least_hz) for n in range(count))
        return list(zip(*rows, strict=True)), least_hz


def prepare(
    record: Record, settings: Settings, board: Board | None = None, stage: InputStage | None = None
) -> Job:
    """A ``stage`` belongs to a board: the default one, if none is given."""
    board = board or (load_board(DEFAULT_BOARD) if stage else None)
    mapping = map_channels(record, settings)
    if record.frequency in (50, 60) and record.frequency != settings.frequency:
        mapping.notes.append(
            f"the record says {record.frequency:g} Hz and {settings.name} says "
            f"{settings.frequency}; the setting is used"
        )
    if board:
        settings = _with_assumed_cts(record, settings, board, mapping)
    return Job(record, compile_settings(settings, board), mapping, stage)


def _with_assumed_cts(
    record: Record, settings: Settings, board: Board, mapping: Mapping
) -> Settings:
    """A record in primary amps with no CT ratio cannot reach a board until a CT is imagined."""
    windings, limit = list(settings.windings), largest_tap(board)
    peaks = {
        n: max(
            abs(extreme) * mapping.factors[k]
            for k in range(n * settings.phases, (n + 1) * settings.phases)
            for extreme in record.analog[mapping.indexes[k]].extremes() or (0,)
        )
        for n, w in enumerate(windings)
        if w.tap > limit and not (w.burden or w.sensor_ratio or w.ct_ratio not in (None, 1))
    }
    for n in peaks:
        winding = windings[n]
        # An idle winding does not show its units, so it goes by the others.
        if winding.is_open or max(peaks.values()) > limit:
            ratio = round(winding.tap)
            windings[n] = replace(winding, sensor_ratio=board.sensor_ratio * ratio)
            mapping.notes.append(
                f"winding {n + 1} is in primary amps, too large for {board.name}, "
                f"so a {ratio}:1 CT is assumed"
            )
    return replace(settings, windings=tuple(windings))
