"""A record made ready for a relay: channels mapped, units converted, settings compiled."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from operator import mul

from relay87_host.boards import Board
from relay87_host.commissioning import balance_warning
from relay87_host.errors import InputError
from relay87_host.records import Record
from relay87_host.records.resample import Sampler
from relay87_host.replay.channels import Mapping, map_channels
from relay87_host.settings import Compiled, Settings, compile_settings
from relay87_host.settings.inputs import largest_tap

ARMING_CYCLES = 2.25
"""The relay arms a little after two cycles: one learns the ADC's bias, one fills the filters."""


class Job:
    def __init__(self, record: Record, compiled: Compiled, mapping: Mapping) -> None:
        self.record = record
        self.compiled = compiled
        self.mapping = mapping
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

    @cached_property
    def codes_at(self) -> Callable[[float], list[int]]:
        """What the ADC reads in the frame that starts at a time, each channel at its own skew."""
        inputs = self.compiled.inputs
        sampler = self._sampler
        if any(channel.skew_s for channel in inputs):
            chosen = [self.record.analog[index] for index in self.mapping.indexes]
            early = [
                replace(analog, skew_s=analog.skew_s - channel.skew_s)
                for analog, channel in zip(chosen, inputs, strict=True)
            ]
            sampler = Sampler(replace(self.record, analog=early), range(len(early)), self.rate_hz)
        scales = [f / i.per_count for f, i in zip(self.mapping.factors, inputs, strict=True)]
        middle = 1 << inputs[0].bits - 1
        top = middle - 1

        def codes(t: float) -> list[int]:
            return [
                middle + (top if x > top else -middle if x < -middle else round(x))
                for x in map(mul, sampler.at(t), scales)
            ]

        return codes


def prepare(record: Record, settings: Settings, board: Board | None = None) -> Job:
    mapping = map_channels(record, settings)
    if record.frequency in (50, 60) and record.frequency != settings.frequency:
        mapping.notes.append(
            f"the record says {record.frequency:g} Hz and {settings.name} says "
            f"{settings.frequency}; the setting is used"
        )
    if board:
        settings = _with_assumed_cts(record, settings, board, mapping)
    return Job(record, compile_settings(settings, board), mapping)


def _with_assumed_cts(
    record: Record, settings: Settings, board: Board, mapping: Mapping
) -> Settings:
    """A record in primary amps with no CT ratio cannot reach a board until a CT is imagined."""
    windings = list(settings.windings)
    for n, winding in enumerate(windings):
        limit = largest_tap(board)
        stated = winding.burden or winding.sensor_ratio or winding.ct_ratio not in (None, 1)
        if stated or winding.tap <= limit:
            continue
        inputs = range(n * settings.phases, (n + 1) * settings.phases)
        peak = max(
            abs(extreme) * mapping.factors[k]
            for k in inputs
            for extreme in record.analog[mapping.indexes[k]].extremes() or (0,)
        )
        if peak > limit:
            ratio = round(winding.tap)
            windings[n] = replace(winding, sensor_ratio=board.sensor_ratio * ratio)
            mapping.notes.append(
                f"winding {n + 1} is in primary amps, too large for {board.name}, "
                f"so a {ratio}:1 CT is assumed"
            )
    return replace(settings, windings=tuple(windings))
