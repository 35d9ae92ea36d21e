"""A relay's state as the page says it: its lamps, a headline and the reason."""

from collections.abc import Iterable, Sequence
from typing import Any

from relay87.core import bits
from relay87_host.live.alarms import explain
from relay87_host.live.client import Status
from relay87_host.replay.result import EVIDENCE, MEANINGS, listed

TEST_MODE = "TEST: nothing is protected"

_NOT_HOLDS = ("pickup", "timing", "inrush", *EVIDENCE, *bits.TRIPPING, *bits.ALARMS)
_LAMPS = [name for name in bits.TRIPPING if "." not in name]  # 51.2 lights 51


def face(status: Status, elements: list[str], evidence: Sequence[str] = ()) -> dict[str, Any]:
    """``elements`` are the bits that stand now, and ``evidence`` what overrode the harmonics."""
    tone, headline, details = _say(status, elements)
    if tone == "trip" and evidence:
        details[0] += f": {MEANINGS[evidence[0]]}"
    if not status.healthy and status.reason and status.reason not in details:
        details.append(f"NOT protecting: {status.reason}")
    if status.alarms:
        details.append(f"Alarm {'; '.join(map(explain, _by_flag(status.alarms)))}")
    targets = _by_flag(status.targets)
    lit = {name.partition(".")[0] for name in targets}
    return {
        "tone": tone,
        "headline": headline,
        "detail": ". ".join(part[:1].upper() + part[1:] for part in details),
        "lamps": {"healthy": status.healthy, "trip": status.tripped, "alarm": bool(status.alarms)},
        "targets": [
            *([phase, phase in _phases(targets)] for phase in "ABC"),
            *([name, name in lit] for name in _LAMPS),
        ],
    }


def dark(tone: str, headline: str, detail: str) -> dict[str, Any]:
    """With no lamp lit, for when the relay's state is not known."""
    targets = [[name, False] for name in (*"ABC", *_LAMPS)]
    return {"tone": tone, "headline": headline, "detail": detail, "lamps": {}, "targets": targets}


def _say(status: Status, elements: list[str]) -> tuple[str, str, list[str]]:
    flags = _by_flag(elements)
    if status.state == "test":
        return "test", TEST_MODE, []
    if status.tripped:
        targets = _by_flag(status.targets)
        phases = _phases(targets) if status.phases == 3 else []
        where = f" on phase{'s' * (len(phases) > 1)} {listed(phases)}" if phases else ""
        return "trip", f"TRIP{where}", [_meant(targets)]
    if not status.healthy:
        bare = ["on a bare board that is expected, and TEST still works"] * status.lacks_adc
        return "down", "NOT protecting", [status.reason, *bare]
    if "timing" in flags:
        return "hold", "Overcurrent: timing to a trip", []
    if "pickup" in flags:
        holds = [flag for flag in flags if flag not in _NOT_HOLDS]
        return "hold", "Picked up, and holding", [f"Held back by {_meant(holds)}"] if holds else []
    if status.alarms:
        return "hold", "Protecting, with an alarm", []
    return "well", "Protecting", [status.summary]


def _by_flag(names: list[str]) -> dict[str, str]:
    """From ["87R-A", "87R-B"] to {"87R": "AB"}."""
    found: dict[str, str] = {}
    for name in names:
        flag, phase = (name[:-2], name[-1]) if name[-2:] in ("-A", "-B", "-C") else (name, "")
        found[flag] = found.get(flag, "") + phase
    return found


def _phases(flags: dict[str, str]) -> list[str]:
    return sorted(set("".join(flags.values())))


def _meant(flags: Iterable[str]) -> str:
    words = [
        f"{flag} {MEANINGS.get(flag, '')}" if flag in bits.TRIPPING else MEANINGS.get(flag, flag)
        for flag in flags
    ]
    return listed(words)
