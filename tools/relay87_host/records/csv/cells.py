"""One cell of a table: numbers and clock times as people and instruments write them."""

import math
import re

from relay87_host.records import limits, units

_MISSING = re.compile(
    r"[-–—?*.]*|#.*|[-+]?(nan|1\.#[^i]\w*|1\.#ind\w*)|n/?a|n\.a\.|null|none|missing|burn ?out",
    re.IGNORECASE,
)
_OVER_RANGE = re.compile(
    r"[-+]? ?#?(inf(inity)?|∞|1\.#inf\d*|o\.?[lf]\.?|ovl?d?|ov[fr]|ovrng|oor|out.?of.?range"
    r"|(ov|und)er[- _]?(load|flow|range)?|clip(ped|ping)?|sat(urated|uration)?)[-+!]?"
    r"|\+{3,}|-{7}|[<>≤≥] ?[-+]?[\d.,]*",
    re.IGNORECASE,
)
_NOT_A_NUMBER = 9.91e37  # SCPI's, beside its 9.9e37 for infinity
_DURATION = re.compile(r"(.*\d)\.? ?([^\W\d_]+)\.?")
_TIDY = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys("'’\xa0\u202f\u2009"))
_TIDY |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}  # Full-width forms.
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eEdD][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_CLOCK = re.compile(
    r"'?(?:(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})[ T,]+|\d+ days? )?"
    r"(?:(\d\d?):)?(\d\d?):(\d\d?(?:[.,]\d+)?)"
    r" ?([AP]M)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)


def is_missing(cell: str) -> bool:
    """Whether it is a mark in place of a number: for no data, or for over range."""
    return _marked(cell) is not None


def _marked(cell: str) -> float | None:
    mark = cell.strip().replace("−", "-").lower()
    if _OVER_RANGE.fullmatch(mark):
        below = mark.lstrip("#").startswith(("-", "<", "≤", "under")) or mark[-1] == "-"
        return -math.inf if below else math.inf
    return math.nan if _MISSING.fullmatch(mark) else None


def _tidy(cell: str) -> str:
    """Plain digits and signs. A spreadsheet may write minus five as (5) or 5-."""
    tidy = cell.strip().translate(_TIDY)
    if tidy.startswith("(") and tidy.endswith(")"):
        return "-" + tidy[1:-1]
    return "-" + tidy[:-1] if tidy.endswith("-") else tidy


def number(cell: str, mark: str) -> float | None:
    """The cell's value with this decimal mark: NaN for missing, infinity for over range.

    None where it is text.
    """
    tidy = _tidy(cell)
    if _NUMBER[mark].fullmatch(tidy):
        tidy = tidy.replace("," if mark == "." else ".", "").replace(" ", "")
        value = float(tidy.replace(",", ".").lower().replace("d", "e"))
        if abs(value) < limits.MAX_MAGNITUDE:
            return value
        return math.nan if abs(value) == _NOT_A_NUMBER else value * math.inf
    return _marked(cell)


def marks_of(cell: str) -> str:
    """The decimal marks with which this cell is a number: "1,234" has both."""
    tidy = _tidy(cell)
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(tidy))


def is_clock(cell: str) -> bool:
    """A time of day, or a time with its unit, such as "1.5 ms"."""
    return _CLOCK.fullmatch(cell.strip()) is not None or _duration(cell, ".") is not None


def _duration(cell: str, mark: str) -> float | None:
    match = _DURATION.fullmatch(cell.strip()[:60])
    if match and (unit_s := units.seconds(match[2])) and (marks := marks_of(match[1])):
        return (number(match[1], mark if mark in marks else marks) or 0.0) * unit_s
    return None


def is_value(cell: str) -> bool:
    return bool(marks_of(cell)) or is_clock(cell)


class Clock:
    """Reads times of day as seconds since the first one's minute, across midnight too."""

    def __init__(self, mark: str) -> None:
        self._mark = mark
        self._origin: int | None = None
        self._last = 0
        self._turns = 0

    def read(self, cell: str) -> float | None:
        match = _CLOCK.fullmatch(cell.strip())
        if match is None:
            if is_missing(cell):
                return math.nan
            # Zero alone needs no unit.
            return 0.0 if number(cell, self._mark) == 0 else _duration(cell, self._mark)
        hour = int(match[4] or 0)
        if match[7]:
            hour = hour % 12 + 12 * (match[7].upper() == "PM")
        minutes, turn = hour * 60 + int(match[5]), 1440 if match[4] else 60
        if minutes < self._last - turn / 2:
            self._turns += turn
        self._last = minutes
        if self._origin is None:
            self._origin = minutes
        return (minutes + self._turns - self._origin) * 60 + float(match[6].replace(",", "."))
