"""The sample rate that a table with no time column states above its data."""

import re
from collections.abc import Iterator

from relay87_host.records import units
from relay87_host.records.csv import cells
from relay87_host.records.csv.layout import Layout

_INTERVAL = re.compile(
    r"increment|interval|(sampl\w+|time)[ _]?(period|step)|sampl\w+[ _]?time|delta[ _]?[xt]"
    r"|\b([tx]_?incr?|dt|Δt|ts|hresolution)(?![^\W_])",
    re.IGNORECASE,
)
_RATE = re.compile(r"(sampl\w+|scan)[ _]?(rate|freq)|\bfs(?![^\W_])", re.IGNORECASE)
_QUANTITY = re.compile(r"(?<![\w.])((?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?) *([^\s,;)\]]*)")
_WORD = re.compile(r"[^\W\d_]+(?:/\w+)?")
_MULTIPLE = re.compile(r"[kKMG](?i:hz|sa?|sps|samples?)?")
_SLOWEST_WAVEFORM_HZ = 500
_PREFIXES = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


def stated_rate(layout: Layout) -> float | None:
    """None where there is none, or several that disagree.

    A "sample time" may also be the record's length, so rates that suit a wave go first.
    """
    rates = list(_rates(layout))
    rates = [rate for rate in rates if rate >= _SLOWEST_WAVEFORM_HZ] or rates[:1]
    return rates[0] if rates and max(rates) < 1.01 * min(rates) else None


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
            if re.search(r"(/|per) ?(cyc|period)", beside, re.IGNORECASE):
                continue  # samples a cycle
            before = beside[: match.start()] if match.string is beside else cell[label.end() :]
            rate = _rate(value, [match[2], *_WORD.findall(before)], label.re is _RATE)
            if 1e-3 <= rate <= 1e12:
                yield rate


def _rate(value: float, words: list[str], is_rate: bool) -> float:
    """Its unit is one of ``words``: "0.5 ms", or as in "interval_ms=0.5"."""
    for word in words:
        # A logger's "Scan rate: 1 ms" is an interval, but the S of "MS" is a sample.
        if (unit_s := units.seconds(word)) and (word.islower() or not is_rate):
            return 1 / max(value * unit_s, 1e-15)
        if is_rate and _MULTIPLE.fullmatch(word.partition("/")[0]):
            return value * _PREFIXES[word[0]]
    return value if is_rate else 1 / value
