"""The verdict on a record's load current, in words and as JSON."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from relay87.services.survey import noise
from relay87_host.commissioning.measure import Reading, Source, read, readings
from relay87_host.commissioning.mistakes import Mistake, idle_winding
from relay87_host.commissioning.neutral import check_neutrals
from relay87_host.commissioning.phasors import level, through
from relay87_host.commissioning.search import Explanation, explain, magnetizing_pu
from relay87_host.settings import Settings

_LEAST_LOAD_PU = 0.05
_LOAD_OVER_ERROR = 25
_GREATEST_LOAD_PU = 2.5
_IMPOSSIBLE_PU = 25
_MOST_ALTERNATIVES = 6
# Replay warns only beyond what a tap changer and the exciting current can do.
_WARN_MISMATCH, _WARN_PU = 0.2, 0.02

_IN_PRIMARY = Mistake(
    "scale",
    None,
    "",
    "the currents are far beyond any load, as if they were primary amps",
    'set record_values = "primary", or check mva, kv and ct_ratio',
)


@dataclass(frozen=True)
class Diagnosis:
    verdict: str
    """One of "correct", "mistake", "unexplained", "too-little-load" or "not-load"."""
    reading: Reading
    certain: Explanation = ()
    alternatives: list[Explanation] = field(default_factory=list)
    """One of these holds too, and the currents cannot tell which. The likeliest is first."""
    cautions: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        reading = self.reading
        load = f"{reading.load:.2f} pu of load"
        mismatch = f"the operate current is {reading.mismatch:.0%} of the restraint current"
        return {
            "correct": f"The wiring and the settings agree: at {load}, {mismatch}.",
            "mistake": f"The wiring and the settings disagree: at {load}, {mismatch}.",
            "unexplained": f"The load does not balance: at {load}, {mismatch}. No two mistakes "
            "explain it: check the channels against the table, one winding at a time. A small "
            "transformer's exciting current does this too: give its no_load_current.",
            "too-little-load": f"Too little load to tell: {reading.load:.3f} pu flows, and "
            f"{least_load(reading):.2f} pu is needed. Add load and try again.",
            "not-load": "Cannot tell: the current is not steady load, but changes or is "
            "magnetizing current. Try again under steady load.",
        }[self.verdict]

    def inputs(self) -> list[dict[str, Any]]:
        """Each input as it is wired, with its angle from the first that carries load."""
        reading = self.reading
        flat = [x for phasors in reading.currents for x in phasors]
        reference = next(x for x in flat if abs(x) >= reading.load / 2) or 1
        settings = reading.settings
        named = [
            (n, letter, winding.tap)
            for n, winding in enumerate(settings.windings, 1)
            for letter in ("ABC" if settings.phases > 1 else [""])
        ]
        named += [(zone.winding, "N", zone.tap) for zone in settings.earth_faults]
        waves = reading.waves + reading.neutral_waves
        return [
            {
                "winding": winding,
                "phase": letter,
                "amps": round(abs(x) * tap, 4),
                "pu": round(abs(x), 4),
                "noise_pu": round(noise(wave), 4),
                "degrees": round(math.degrees(cmath.phase(x / reference)), 1) + 0.0
                if abs(x) > least_load(reading) / 5
                else None,
            }
            for (winding, letter, tap), x, wave in zip(
                named, [*flat, *reading.neutral_currents], waves, strict=True
            )
        ]

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "summary": self.summary,
            "mistakes": _as_json(self.certain),
            "one_of": [_as_json(explanation) for explanation in self.alternatives],
            "cautions": self.cautions,
            "time_s": round(self.reading.start_s, 4),
            "load_pu": round(self.reading.load, 4),
            "mismatch": round(self.reading.mismatch, 4),
            "inputs": self.inputs(),
        }


def least_load(reading: Reading) -> float:
    return max(
        _LEAST_LOAD_PU, 5 * magnetizing_pu(reading.settings), _LOAD_OVER_ERROR * reading.error
    )


def diagnose(source: Source, spans: Sequence[tuple[float, float]], settings: Settings) -> Diagnosis:
    """Judges the first stretch of steady load, and then the neutral CTs if the phases allow."""
    diagnosis = _diagnose_phases(source, spans, settings)
    if not settings.earth_faults:
        return diagnosis
    if diagnosis.verdict in ("mistake", "unexplained"):
        later = "a neutral CT is checked only once the phases are right; try again then"
        return replace(diagnosis, cautions=[*diagnosis.cautions, later])
    mistakes, cautions = check_neutrals(diagnosis.reading, list(readings(source, spans, settings)))
    if mistakes:
        diagnosis = replace(diagnosis, verdict="mistake", certain=tuple(mistakes))
    return replace(diagnosis, cautions=diagnosis.cautions + cautions)


def _diagnose_phases(
    source: Source, spans: Sequence[tuple[float, float]], settings: Settings
) -> Diagnosis:
    seen = []
    for reading in readings(source, spans, settings):
        if reading.load >= least_load(reading) and reading.steady:
            diagnosis = _judge(reading)
            if diagnosis.verdict == "correct" or not _is_magnetizing(reading):
                return diagnosis
        seen.append(reading)
    largest = max(seen, key=lambda reading: reading.load - _LOAD_OVER_ERROR * reading.error)
    enough = largest.load >= least_load(largest)
    return Diagnosis("not-load" if enough else "too-little-load", largest)


def balance_warning(source: Source, span: tuple[float, float], settings: Settings) -> str | None:
    """For replay: one sentence, if the record opens with load that plainly does not balance."""
    reading = read(source, span, settings)
    if reading.load < 2 * least_load(reading) or not reading.steady:
        return None
    if min(map(level, reading.currents)) > _IMPOSSIBLE_PU:
        return f"at the start, {_IN_PRIMARY.problem}; {_IN_PRIMARY.mend}"
    allowed = _WARN_MISMATCH * through(reading.compensated) + _WARN_PU + magnetizing_pu(settings)
    if reading.operate <= allowed or reading.magnetizing:
        return None
    diagnosis = _judge(reading)
    first = [*diagnosis.certain, *(diagnosis.alternatives or [()])[0]]
    # A heavy current on one side alone is a fault that began before the record did.
    if reading.load > _GREATEST_LOAD_PU and all(mistake.kind != "ratio" for mistake in first):
        return None
    warning = (
        f"the load at the start does not balance (operate current {reading.operate:.2f} pu, "
        f"{reading.mismatch:.0%} of restraint)"
    )
    if not first:
        return f"{warning}; `relay87 commission` shows each channel"
    groups = [m for e in diagnosis.alternatives[1:] for m in e if m.kind == "vector-group"][:1]
    advice = " and ".join(f"{mistake.problem} ({mistake.mend})" for mistake in first)
    advice += "".join(f", or {mistake.problem}" for mistake in groups if len(first) == 1)
    more = "; `relay87 commission` names the other causes" if diagnosis.alternatives else ""
    return f"{warning}; it looks as if {advice}{more}"


def _is_magnetizing(reading: Reading) -> bool:
    return reading.mismatch > 0.1 and reading.magnetizing


def _judge(reading: Reading) -> Diagnosis:
    levels = [level(phasors) for phasors in reading.currents]
    if min(levels) > _IMPOSSIBLE_PU:
        return Diagnosis("mistake", reading, (_IN_PRIMARY,))
    floor = max(least_load(reading) / 3, reading.load / 15)
    loaded = [n for n, current in enumerate(levels) if current >= floor]
    idle = [(idle_winding(n + 1),) for n in range(len(levels)) if n not in loaded]
    explanations = explain(reading, loaded) if len(loaded) > 1 else []
    if explanations == [()]:
        return Diagnosis("correct", reading, cautions=_unproven(reading))
    # Current that an idle winding should have shown looks like a wrong ratio on the others.
    if all(any(mistake.kind == "ratio" for mistake in e) for e in explanations):
        explanations = [*idle, *explanations]
    if not explanations:
        return Diagnosis("unexplained", reading)
    certain = tuple(m for m in explanations[0] if all(m in other for other in explanations))
    rest = [tuple(m for m in e if m not in certain) for e in explanations]
    cautions = []
    if reading.start_s > 0 or reading.load > _GREATEST_LOAD_PU:
        cautions.append("this holds only if the current is load: a fault in the zone looks alike")
    alternatives = rest[:_MOST_ALTERNATIVES] if all(rest) else []
    return Diagnosis("mistake", reading, certain, alternatives, cautions)


def _unproven(reading: Reading) -> list[str]:
    """A mistake on an input with a small share of the load hides in the tolerance."""
    cautions = []
    for n, phasors in enumerate(reading.currents, 1):
        light = ["ABC"[k] for k, x in enumerate(phasors) if abs(x) < reading.load / 4]
        if light:
            where = "" if len(light) == len(phasors) else f"phase {' and '.join(light)} of "
            cautions.append(
                f"too little of the load is on {where}winding {n} to check it; "
                "move load there and try again"
            )
    return cautions


def _as_json(explanation: Explanation) -> list[dict[str, Any]]:
    keys = ("kind", "winding", "phases", "problem", "mend")
    return [{key: getattr(mistake, key) for key in keys} for mistake in explanation]
