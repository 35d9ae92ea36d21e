"""Plays a record into an emulated relay, and reads the result off its pins.

The record starts with the first sample that the board takes after power-up. So the relay learns
its bias and arms on the record's first two cycles, with no step before them, as it does in replay.
"""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relay87.core import bits
from relay87.core.trip import TARGET_WINDOW
from relay87.core.units import CYCLE
from relay87_host.emulator.pico import EmulatedPico, Snapshot
from relay87_host.emulator.start import Progress, started
from relay87_host.emulator.timing import Timing, measure
from relay87_host.errors import InputError, Relay87Error
from relay87_host.live.client import Client, Status
from relay87_host.live.link import Link
from relay87_host.replay import Job
from relay87_host.replay.job import ARMING_CYCLES
from relay87_host.settings import Compiled

_START_S = 10
_STEP_S = 0.02


@dataclass
class Emulation:
    record: str
    compiled: Compiled
    trip_time_s: float | None
    """When the trip pin rose, from the record's first sample."""
    targets: list[str]
    """Those that the relay has latched, then any others that stand two cycles after the trip."""
    timing: Timing
    protected: bool
    """HEALTHY rose when the relay armed, and stayed high until the trip or the record's end."""
    status: Status
    """What the board's console said afterwards."""
    pico: EmulatedPico
    notes: list[str] = field(default_factory=list)

    @property
    def trip(self) -> bool:
        return self.trip_time_s is not None

    @property
    def elements(self) -> list[str]:
        return list(dict.fromkeys(map(_element, self.targets)))

    @property
    def summary(self) -> str:
        if self.trip:
            targets = ", ".join(self.targets)
            return f"TRIP: the pin rose at {self.trip_time_s:.4f} s, with targets {targets}."
        if not self.protected:
            return "No trip, but HEALTHY was low for part of the record."
        return "No trip: the pin stayed low."

    def to_json(self) -> dict[str, Any]:
        return {
            "record": self.record,
            "scheme": self.compiled.settings.scheme,
            "board": self.pico.board.name,
            "firmware": self.status.firmware,
            "trip": self.trip,
            "trip_time_s": None if self.trip_time_s is None else round(self.trip_time_s, 6),
            "elements": self.elements,
            "targets": self.targets,
            "protected": self.protected,
            "samples": self.timing.samples,
            "missed_samples": self.timing.missed,
            "worst_load": round(self.timing.worst_load, 4),
            "mean_load": round(self.timing.mean_load, 4),
            "worst_us": round(self.timing.worst_s * 1e6, 1),
            "worst_latency_us": round(self.timing.worst_latency_s * 1e6, 1),
            "free_heap": self.status.free_heap,
            "summary": self.summary,
        }


def emulate(
    job: Job,
    firmware: Path,
    flash: bytes | Snapshot | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    progress: Progress | None = None,
) -> Emulation:
    """``job`` is ``prepare(record, settings, board)``. It ends two cycles after any trip.

    It deploys, unless it is given the ``flash`` of a deployed board, or one that is ``started``.
    """
    compiled, say = job.compiled, progress or (lambda _: None)
    assert compiled.board
    start_s, end_s = window(job, start_s, end_s)
    pico = EmulatedPico(compiled.board, firmware, flash or started(compiled, firmware, progress))
    player = pico.source = Player(job, start_s, end_s)
    pico.reading = False  # so that no USB interrupt comes between the samples
    if not pico.run(_START_S, until=lambda: pico.adc.frames):
        raise Relay87Error(f"the emulated relay took no sample: {console(pico).status().reason}")

    began, cycle_s = pico.adc.frames[0].time, 1 / compiled.settings.frequency
    ended = began + end_s - start_s
    # The last sample may yet trip, until the next one is taken.
    deadline = ended + cycle_s / 32
    while pico.now < deadline - 1e-9 and not pico.edges("trip"):
        say(f"playing: {player.record_time(pico.now):.2f} s of {end_s:.2f} s")
        pico.run(min(_STEP_S, deadline - pico.now), until=lambda: pico.level("trip"))
    tripped = next((t for t, level in pico.edges("trip") if level), None)
    protected = _protected(pico, began + ARMING_CYCLES * cycle_s, tripped or ended)
    if tripped is not None:
        ended = min(ended, tripped + TARGET_WINDOW / CYCLE * cycle_s)
        pico.run(ended - pico.now)
    timing = measure(pico, began, ended, cycle_s / 32)
    say("asking the relay's console")
    client = console(pico)
    standing = client.meter()["elements"] if tripped and protected else []
    status = client.status()
    targets = [name for name in status.targets + standing if _element(name) in bits.TRIPPING]
    result = Emulation(
        job.record.name,
        compiled,
        None if tripped is None else player.record_time(tripped),
        [] if tripped is None else list(dict.fromkeys(targets)),
        timing,
        protected,
        status,
        pico,
        list(job.notes),
    )
    if not protected:
        why = result.status.reason or "it has since recovered"
        result.notes.append(f"the relay was not protecting throughout: {why}")
    result.notes += [f"the driver broke the ADC's limit on {name}" for name in pico.adc.violations]
    return result


def window(job: Job, start_s: float | None, end_s: float | None) -> tuple[float, float]:
    """The part of the record to play, which must be unbroken and long enough to arm on."""
    low = 0 if start_s is None else start_s
    high = math.inf if end_s is None else end_s
    name = job.record.name
    if not 0 <= low < min(high, job.duration_s) or math.isnan(high):
        raise InputError(
            f"{name}: it lasts {job.duration_s:.4g} s; give --from and --to in seconds "
            "within that, the earlier first"
        )
    shortest_s = ARMING_CYCLES / job.compiled.settings.frequency
    parts = [(max(low, first), min(high, last)) for first, last in job.spans]
    parts = [(first, last) for first, last in parts if last - first >= shortest_s]
    if not parts:
        raise InputError(
            f"{name}: --from and --to leave no unbroken {shortest_s * 1000:.0f} ms, which the "
            "relay needs to arm; widen them"
        )
    if len(parts) > 1:
        raise InputError(
            f"{name}: gaps cut it into {len(parts)} parts; choose one, such as "
            f"--from {parts[0][0]:.6g} --to {parts[0][1]:.6g}"
        )
    return parts[0]


class Player:
    """An ADC's source: the record from the first conversion on, then its last cycle over again."""

    def __init__(self, job: Job, start_s: float, end_s: float) -> None:
        self._job, self._start_s, self._end_s = job, start_s, end_s
        self._cycle_s = 1 / job.compiled.settings.frequency
        self._began: float | None = None

    def record_time(self, t: float) -> float:
        if self._began is None:
            self._began = t
        return self._start_s + t - self._began

    def __call__(self, t: float, channel: int) -> int:
        inputs = self._job.compiled.inputs
        at = self.record_time(t)
        if channel >= len(inputs):
            return inputs[0].code(0)
        if at > self._end_s:
            at = self._end_s - (self._end_s - at) % self._cycle_s
        return self._job.code_at(at, channel)


def console(pico: EmulatedPico) -> Client:
    """A client of the relay's console that runs the board while it waits for a reply."""
    pico.reading = True
    return Client(Link(_RunningPort(pico), "the emulated Pico", timeout_s=600))


class _RunningPort:
    def __init__(self, pico: EmulatedPico) -> None:
        self._pico = pico

    def read(self, size: int) -> bytes:
        self._pico.run(_STEP_S, until=lambda: self._pico.console.received)
        return self._pico.read()

    def write(self, data: bytes) -> None:
        self._pico.write(data)


def _element(target: str) -> str:
    return target.rpartition("-")[0] or target


def _protected(pico: EmulatedPico, armed_by: float, until: float) -> bool:
    levels = [level for t, level in pico.edges("healthy") if t <= max(armed_by, until)]
    early = [level for t, level in pico.edges("healthy") if t <= armed_by]
    return levels == early == [1] or (until < armed_by and not levels)
