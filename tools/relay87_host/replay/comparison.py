"""One record through every scheme."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from relay87_host.errors import InputError
from relay87_host.records import Record
from relay87_host.replay.request import Request
from relay87_host.replay.result import MEANINGS, Result, listed
from relay87_host.settings import SCHEMES, Settings
from relay87_host.settings.document import parse_document


@dataclass(frozen=True)
class Row:
    TITLES: ClassVar = ("Scheme", "Verdict", "Time, s", "Cycles", "Why")

    scheme: str
    line: dict[str, Any]
    """What --json prints."""
    why: str
    cycles: float | None = None
    """From the record's trigger to the trip."""

    @property
    def trip(self) -> bool:
        return bool(self.line["trip"])

    @property
    def error(self) -> bool:
        return "error" in self.line

    @property
    def cells(self) -> tuple[str, ...]:
        verdict = "cannot run" if self.error else "TRIP" if self.trip else "no trip"
        time = f"{self.line['trip_time_s']:.4f}" if self.trip else ""
        cycles = "" if self.cycles is None else f"{self.cycles:.2f}"
        return self.scheme, verdict, time, cycles, self.why


def try_scheme(request: Request, record: Record, scheme: str) -> Row:
    try:
        return row_of(record, replace(request, scheme=scheme).replay(record))
    except InputError as error:
        line = {"record": record.name, "scheme": scheme, "trip": None, "trip_time_s": None}
        why = str(error)
        if SCHEMES[scheme].power and not request.settings_for(record).has_voltages:
            why = "it needs voltages: add vt_ratio"
        return Row(scheme, line | {"elements": [], "error": str(error)}, why)


def row_of(record: Record, result: Result) -> Row:
    settings = result.compiled.settings
    cycles = None
    if result.trip_time_s is not None:
        cycles = round((result.trip_time_s - origin_s(record)) * settings.frequency, 2)
    return Row(settings.scheme, result.to_json() | {"cycles": cycles}, _why(result), cycles)


def origin_s(record: Record) -> float:
    """What cycles are counted from: the trigger, or else the first sample."""
    trigger_s = record.trigger_s or 0
    return trigger_s if 0 < trigger_s < record.duration_s else 0


def overrides(settings: Settings) -> list[str]:
    """The keys of the file that undo a difference between the schemes."""
    given = parse_document(settings.source, settings.name).get("differential", {})
    return [key for key in given if any(key in scheme.differential for scheme in SCHEMES.values())]


def _why(result: Result) -> str:
    if result.trip:
        evidence = f" ({', '.join(result.evidence)})" if result.evidence else ""
        return result.elements[0] + evidence
    if result.held_by:
        return listed([MEANINGS[name] for name in result.held_by])
    if result.pickup_time_s is None:
        return "no pickup"
    return "the delay" if result.compiled.settings.differential.enabled else "87P did not operate"
