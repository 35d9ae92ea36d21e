"""One record through every scheme."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from relay87_host.errors import InputError
from relay87_host.records import Record
from relay87_host.replay.request import Request
from relay87_host.replay.result import MEANINGS, Result, listed
from relay87_host.settings import SCHEMES, Settings
from relay87_host.settings.backup import table_of
from relay87_host.settings.document import parse_document


@dataclass(frozen=True)
class Row:
    TITLES: ClassVar = ("Scheme", "Verdict", "Time, s", "Cycles", "Why")

    scheme: str
    line: dict[str, Any]
    """What --json prints."""
    why: str
    acted_s: float | None = None
    """When it first picked up or tripped."""
    cycles: float | None = None
    """From the start of the event to the trip."""

    @property
    def trip(self) -> bool:
        return bool(self.line["trip"])

    @property
    def error(self) -> bool:
        return "error" in self.line

    @property
    def cells(self) -> tuple[str, ...]:
        verdict = "cannot run" if self.error else "TRIP" if self.trip else "no trip"
        if verdict == "no trip" and not self.line["fully_judged"]:
            verdict += f" in the {int(100 * self.line['judged'])}% judged"
        time = f"{self.line['trip_time_s']:.4f}" if self.trip else ""
        cycles = "" if self.cycles is None else f"{self.cycles:.2f}"
        return self.scheme, verdict, time, cycles, self.why


def try_scheme(request: Request, record: Record, scheme: str) -> Row:
    try:
        return row_of(replace(request, scheme=scheme).replay(record))
    except InputError as error:
        line = {"record": record.name, "scheme": scheme, "trip": None, "trip_time_s": None}
        why = str(error)
        if SCHEMES[scheme].power and not request.settings_for(record).has_voltages:
            why = "it needs voltages: add vt_ratio"
        return Row(scheme, line | {"elements": [], "error": str(error)}, why)


def row_of(result: Result) -> Row:
    times = [t for t in (result.pickup_time_s, result.trip_time_s) if t is not None]
    scheme = result.compiled.settings.scheme
    return Row(scheme, result.to_json(), _why(result), min(times, default=None))


def timed(rows: list[Row], record: Record, frequency: int) -> tuple[list[Row], list[str]]:
    """The rows with their trip times in cycles, and a note of what those are counted from."""
    if not any(row.trip for row in rows):
        return rows, []
    start_s, start = min(row.acted_s for row in rows if row.acted_s is not None), "first pickup"
    # A recorder often triggers late, and then its trigger is not the start of the event.
    if record.trigger_s and record.trigger_s <= start_s:
        start_s, start = record.trigger_s, "record's trigger"
    rows = [
        replace(row, cycles=max(row.line["trip_time_s"] - start_s, 0) * frequency)
        if row.trip
        else row
        for row in rows
    ]
    return rows, [f"cycles are counted from the {start}, at {start_s:.4f} s"]


def overrides(settings: Settings) -> list[str]:
    """A note, if keys of the file undo a difference between the schemes."""
    given = parse_document(settings.source, settings.name).get("differential", {})
    keys = [key for key in given if any(key in scheme.differential for scheme in SCHEMES.values())]
    if not keys:
        return []
    return [f"[differential] sets {listed(keys)} for every scheme, in place of the scheme's own"]


def masked(rows: list[Row], settings: Settings) -> list[str]:
    """A note, if a backup element tripped before some scheme had decided."""
    firsts = dict.fromkeys(row.line["elements"][0] for row in rows if row.trip)
    backups = [name for name in firsts if table_of(name, settings)]
    if not backups:
        return []
    return [
        f"a trip by {listed(backups)} is not the scheme's; to compare the schemes alone, "
        "leave out [[earth_fault]] and [[overcurrent]]"
    ]


def _why(result: Result) -> str:
    if result.trip:
        evidence = f" ({', '.join(result.evidence)})" if result.evidence else ""
        return result.elements[0] + evidence
    if result.held_by:
        return listed([MEANINGS[name] for name in result.held_by])
    if result.pickup_time_s is None:
        return "no pickup"
    return "the delay" if result.compiled.settings.differential.enabled else "87P did not operate"
