"""The sample rate that a table with no time column states above its data."""

import re
from collections.abc import Iterator

from relay87_host.records import units
from relay87_host.records.csv import cells
from relay87_host.records.csv.layout import Layout

_INTERVAL = re.compile(
    r"increment|interval|(sampl\w+|time)[ _]?(period|step)|sampl\w+[ _]?time|delta[ _]?[xt]"
    r"|\b([tx]_?incr?|dt|Δt|ts|hresolution)\b",
    re.IGNORECASE,
)
_RATE = re.compile(r"(sampl\w+|scan)[ _]?(rate|freq)|\bfs\b", re.IGNORECASE)
_QUANTITY = re.compile(r"(?<![\w.])(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) *([^\s,;)\]]*)")
_SLOWEST_WAVEFORM_HZ = 500
_PREFIXES = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


def stated_rate(layout: Layout) -> float | None:
    """A "sample time" may also be the record's length, so a rate that suits a wave goes first."""
    rates = list(_rates(layout))
    return next(
        (rate for rate in rates if rate >= _SLOWEST_WAVEFORM_HZ), rates[0] if rates else None
    )


def _rates(layout: Layout) -> Iterator[float]:
    """Each rate or interval: after its label, in the cells beside it, or under it."""
    rows = layout.preamble
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        for index, cell in enumerate(row):
            label = _INTERVAL.search(cell) or _RATE.search(cell)
            if label is None:
                continue
            beside = " ".join([cell[label.end() :], *row[index + 1 : index + 3]])
            under = below[index] if index < len(below) and cells.is_value(below[index]) else ""
            match = _QUANTITY.search(beside) or _QUANTITY.search(under)
            if match is None or not (value := cells.number(match[1], layout.mark)):
                continue
            if match[2].startswith((":", "-", "/", ".")) and match[2][1:2].isdigit():
                continue  # a time of day, or a date
            unit = match[2] or "".join(re.findall(r"[(\[](.*?)[)\]]", cell[:100]))
            # A logger's "Scan rate: 1 ms" is an interval.
            if label.re is _RATE and not (units.seconds(unit) and unit.islower()):
                rate = value * _PREFIXES.get(unit[:1], 1.0)
            else:
                rate = 1 / (value * (units.seconds(unit) or 1.0))
            if 1e-3 <= rate <= 1e12:
                yield rate
