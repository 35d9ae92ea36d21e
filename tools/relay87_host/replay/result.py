"""What a replay found, and the same in plain words."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from relay87.core import bits
from relay87_host.replay.coverage import Coverage
from relay87_host.replay.trace import Trace
from relay87_host.settings import Compiled
from relay87_host.settings.backup import table_of
from relay87_host.settings.model import Overcurrent

MEANINGS = {
    "87R": "restrained differential",
    "87U": "unrestrained differential",
    "87S": "unrestrained differential, on samples",
    "87Q": "negative-sequence differential",
    "87P": "power differential",
    "24T": "volts per hertz",
    "pickup": "operate current above the characteristic",
    "sine": "the differential current was a sine that no saturating core can draw",
    "collapse": "the current was driven both ways, as no core's or CT's is",
    "no-gap": "a sine was driven at every instant of a cycle",
    "restraint": "harmonic restraint",
    "even": "even-harmonic blocking",
    "fifth": "fifth-harmonic blocking",
    "dc": "dc blocking",
    "shape": "wave-shape blocking",
    "external": "the external-fault detector",
    "open-ct": "an open CT",
    "reactive": "reactive-power restraint",
    "lost-vt": "a lost voltage",
    "24A": "high volts per hertz",
    **dict.fromkeys(("87N", "87N.2", "87N.3"), "restricted earth fault"),
    **dict.fromkeys(("51", "51.2", "51.3", "51.4"), "time overcurrent"),
    **dict.fromkeys(("50", "50.2", "50.3", "50.4"), "instantaneous overcurrent"),
    "timing": "an overcurrent stage was timing",
    "inrush": "second-harmonic blocking of an overcurrent stage",
}
EVIDENCE = ("sine", "collapse", "no-gap")
_HOLDS = ("restraint", "even", "fifth", "dc", "shape", "external", "reactive")


def listed(words: list[str]) -> str:
    return " and ".join([", ".join(words[:-1]), words[-1]] if len(words) > 1 else words)


def _phases(mask: int) -> list[str]:
    return [letter for n, letter in enumerate("ABC") if mask >> n & 1]


@dataclass
class Result:
    record: str
    compiled: Compiled
    notes: list[str] = field(default_factory=list)
    trip_time_s: float | None = None
    targets: int = 0
    bits_at_trip: tuple[int, ...] = (0, 0)
    pickup_time_s: float | None = None
    """When the operate current first rose above the characteristic."""
    largest_operate: float = 0.0
    states: Counter[tuple[int, ...]] = field(default_factory=Counter)
    """For how many samples before any trip each set of words stood."""
    trace: Trace | None = None
    coverage: Coverage = field(default_factory=Coverage)

    @property
    def trip(self) -> bool:
        return self.trip_time_s is not None

    @property
    def elements(self) -> list[str]:
        """Those that tripped first, then those that joined them within two cycles."""
        latched = [name for name in bits.TRIPPING if bits.mask(name, self.targets)]
        return sorted(latched, key=lambda name: not bits.mask(name, *self.bits_at_trip))

    @property
    def phases(self) -> list[str]:
        return _phases(bits.phases(self.targets))

    @property
    def evidence(self) -> list[str]:
        tripped = bits.mask("87R", *self.bits_at_trip)
        return [name for name in EVIDENCE if bits.mask(name, *self.bits_at_trip) & tripped]

    @property
    def held_by(self) -> list[str]:
        """What stood against a pickup, longest first."""
        samples: Counter[str] = Counter()
        for words, count in self.states.items():
            picked = bits.mask("pickup", *words)
            for name in _HOLDS:
                # 87P has a pickup of its own, and sets its flag only above that.
                if bits.mask(name, *words) & (7 if name == "reactive" else picked):
                    samples[name] += count
        return [name for name, _ in samples.most_common()]

    @property
    def alarms(self) -> list[str]:
        return [name for name in bits.ALARMS if self._rose(name)]

    @property
    def summary(self) -> str:
        sentence = self._tripped() if self.trip else self._not_tripped()
        if not self.trip and self._rose("timing"):
            sentence += " An overcurrent stage picked up, but did not time out."
        if not self.trip and self._rose("inrush"):
            sentence += " The second harmonic blocked an overcurrent stage."
        if self.alarms:
            sentence += f" Alarm: {listed([MEANINGS[name] for name in self.alarms])}."
        return sentence

    def _rose(self, flag: str) -> bool:
        return any(bits.mask(flag, *words) for words in self.states)

    def _where(self, mask: int) -> str:
        letters = _phases(mask)
        if self.compiled.settings.phases == 1:
            return ""
        return f" on phase{'s' * (len(letters) > 1)} {listed(letters)}"

    def _tripped(self) -> str:
        first = self.elements[0]
        by_phase = first in ("87R", "87U", "87S", "87Q")
        table = table_of(first, self.compiled.settings)
        meaning = MEANINGS[first] + (f", winding {table.winding}" if table else "")
        if isinstance(table, Overcurrent):
            by_phase = table.measure == "phase"
            meaning += "" if by_phase else f" {table.measure}"
        where = self._where(bits.mask(first, self.targets)) if by_phase else ""
        sentence = f"TRIP at {self.trip_time_s:.4f} s by {first} ({meaning}){where}"
        if self.evidence:
            sentence += f": {MEANINGS[self.evidence[0]]}"
        if len(self.elements) > 1:
            sentence += f"; {listed(self.elements[1:])} operated too"
        return sentence + "."

    @property
    def shortfalls(self) -> list[str]:
        return self.coverage.shortfalls(self.compiled.settings.frequency)

    def _not_tripped(self) -> str:
        if not self.shortfalls:
            return f"No trip: {self._held()}"
        was = f"the relay was {', and '.join(self.shortfalls)}."
        if not self.coverage.share:
            return f"Not judged: {was}"
        share = math.floor(100 * self.coverage.share)
        return f"Only {share}% judged, with no trip: {was} Once armed, {self._held()}"

    def _held(self) -> str:
        reasons = listed([MEANINGS[name] for name in self.held_by])
        if not self.compiled.settings.differential.enabled:
            if "reactive" in self.held_by:
                return "87P picked up, but reactive-power restraint held it back."
            return "the active power stayed below the pickup of 87P, or was in doubt."
        if self.pickup_time_s is None:
            return (
                f"the operate current, at most {self.largest_operate:.2f} pu, stayed "
                f"below the characteristic{f', and {reasons} held 87P' if reasons else ''}."
            )
        picked = 0
        for words in self.states:
            picked |= bits.mask("pickup", *words)
        return (
            f"the operate current picked up at {self.pickup_time_s:.4f} s"
            f"{self._where(picked)} and reached {self.largest_operate:.2f} pu, "
            f"but {reasons or 'the delay'} held it back."
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "record": self.record,
            "scheme": self.compiled.settings.scheme,
            "trip": self.trip,
            "trip_time_s": None if self.trip_time_s is None else round(self.trip_time_s, 6),
            "elements": self.elements,
            "phases": self.phases,
            "evidence": self.evidence,
            "held_by": self.held_by,
            "alarms": self.alarms,
            "fully_judged": not self.shortfalls,
            "judged": round(self.coverage.share, 3),
            "blind_s": round(self.coverage.blind_s, 6),
            "vetoed_s": round(self.coverage.vetoed_s, 6),
            "summary": self.summary,
        }
