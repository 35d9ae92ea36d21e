"""The configuration (.cfg) file."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from relay87_host.errors import InputError
from relay87_host.records import limits
from relay87_host.records.model import Analog
from relay87_host.records.text import quote

TYPE_CODES = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}
"""The struct code of an analog value in each binary format."""

_DATE = re.compile(
    r"(\d{1,4})[/.-](\d{1,2})[/.-](\d{1,4})[, ]+"
    r"(\d{1,2}): ?(\d{1,2}): ?(\d{1,2})(?:[.,:](\d{1,12}))?"
)


@dataclass
class Channel:
    """An analog channel still without values, and how its raw numbers are to be read."""

    analog: Analog
    a: float
    b: float
    least: float
    greatest: float


@dataclass
class Config:
    station: str = ""
    device: str = ""
    revision: int = 1991
    channels: list[Channel] = field(default_factory=list)
    digital: list[str] = field(default_factory=list)
    frequency: float | None = None
    rates: list[tuple[float, int]] = field(default_factory=list)
    """Each rate with the number of its last sample. Empty where only the stamps tell the time."""
    samples: int = 0
    start: datetime | None = None
    trigger: datetime | None = None
    data_format: str = "ASCII"
    stamp_s: float = 1e-6
    """The seconds in one unit of a time stamp."""


class _Lines:
    """Hands out lines as fields, and knows the place for a message."""

    def __init__(self, text: str, name: str, first_line: int) -> None:
        numbered = enumerate(text.split("\n"), first_line)
        self._left = [(number, line) for number, line in numbered if line.strip()][::-1]
        self._name = name
        self.place = name

    def peek(self, ahead: int = 0) -> str:
        return self._left[-1 - ahead][1].strip() if ahead < len(self._left) else ""

    def take(self, what: str, least: int = 1) -> list[str]:
        if not self._left:
            raise InputError(f"{self._name}: ends before {what}; copy or export the record again")
        number, line = self._left.pop()
        self.place = f"{self._name}, line {number}"
        fields = [part.strip() for part in line.split(",")]
        if len(fields) < least:
            raise self.wrong(what, line)
        return fields

    def wrong(self, what: str, found: str) -> InputError:
        return InputError(
            f"{self.place}: expected {what}, found {quote(found)}; "
            "correct this line, or the channel counts on the second line"
        )

    def number(self, text: str, what: str, default: float | None = None) -> float:
        value = _number(text)
        if value is not None:
            return value
        if default is None or text:
            raise self.wrong(what, text)
        return default

    def count(self, text: str, what: str) -> int:
        value = self.number(text, what)
        if value < 0 or value != int(value):
            raise self.wrong(what, text)
        return int(value)


def _number(text: str) -> float | None:
    try:
        value = float(text.replace("D", "E"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def parse_config(text: str, name: str, warnings: list[str], first_line: int = 1) -> Config:
    lines = _Lines(text, name, first_line)
    config = Config()
    _read_identity(lines, config)
    analog, digital = _read_counts(lines)
    config.channels = [_read_analog(lines, number + 1) for number in range(analog)]
    config.digital = [_read_digital(lines, number + 1) for number in range(digital)]
    config.frequency = _read_frequency(lines)
    _read_rates(lines, config)
    limits.check_size(lines.place, config.samples, analog, digital)
    _read_dates(lines, config, warnings)
    _read_format(lines, config)
    return config


def _read_identity(lines: _Lines, config: Config) -> None:
    if re.fullmatch(r"\d+ *, *\d+ *A *, *\d+ *D", lines.peek(), re.IGNORECASE):
        return
    fields = [*lines.take("the station name"), ""]
    config.station, config.device = fields[:2]
    years = [int(part) for part in fields[2:] if re.fullmatch(r"\d{4}", part)]
    if years and years[-1] > 1991:
        config.revision = 2013 if years[-1] >= 2013 else 1999


def _read_counts(lines: _Lines) -> tuple[int, int]:
    what = "COMTRADE channel counts such as 8,6A,2D"
    line = ",".join(lines.take(what)).replace(" ", "").upper()
    match = re.fullmatch(r"(\d{1,18}),(\d{1,18})A(?:,(\d{1,18})D)?,*", line)
    if not match:
        raise InputError(f"{lines.place}: expected {what}, found {quote(line)}; is this COMTRADE?")
    analog, digital = int(match[2]), int(match[3] or 0)
    limits.check_size(lines.place, 0, analog, digital)
    return analog, digital


def _read_analog(lines: _Lines, number: int) -> Channel:
    fields = lines.take(f"analog channel {number}", least=7)
    while len(fields) > 10 and not fields[-1]:
        fields.pop()
    extra = len(fields) - 13
    if extra > 0 and fields[-1].upper() in ("P", "S"):
        if _number(fields[4 + extra]) is not None:
            raise lines.wrong("13 fields, with decimal points", ",".join(fields[5:]))
        fields[1 : 2 + extra] = [",".join(fields[1 : 2 + extra])]  # A comma in the name.
    fields += [""] * 6
    primary, secondary = _number(fields[10]) or 0.0, _number(fields[11]) or 0.0
    analog = Analog(
        name=fields[1] or f"channel {number}",
        unit=fields[4],
        values=(),
        phase=fields[2],
        is_primary=fields[12].upper().startswith("P"),
        ratio=primary / secondary if primary > 0 and secondary > 0 else 1.0,
        skew_s=lines.number(fields[7], "a skew in microseconds", 0.0) * 1e-6,
    )
    least, greatest = _number(fields[8]), _number(fields[9])
    if least is None or greatest is None or least >= greatest:
        least, greatest = -math.inf, math.inf
    a, b = lines.number(fields[5], "a multiplier"), lines.number(fields[6], "an offset", 0.0)
    return Channel(analog, a, b, least, greatest)


def _read_digital(lines: _Lines, number: int) -> str:
    what = f"digital channel {number}"
    fields = lines.take(what, least=2)
    if len(fields) >= 10 and _number(fields[5]) is not None:
        raise lines.wrong(what, ",".join(fields))
    return fields[1] or f"digital {number}"


def _read_frequency(lines: _Lines) -> float | None:
    if lines.peek().isdigit() and re.fullmatch(r"[^,]+, *\d+", lines.peek(1)):
        return None  # Its line was left empty, and the sample rates have begun.
    fields = lines.take("the line frequency")
    if any(fields[2:]):
        raise lines.wrong("the line frequency", ",".join(fields))
    return max(_number(fields[0]) or 0.0, 0.0) or None


def _read_rates(lines: _Lines, config: Config) -> None:
    what = "the number of sample rates"
    count = lines.count(lines.take(what)[0], what)
    if count == 0 and re.search("[/:]", lines.peek()):
        return
    for _ in range(max(count, 1)):
        fields = lines.take("a sample rate and its last sample", least=2)
        rate = lines.number(fields[0], "a sample rate", 0.0)
        if rate and not 1e-6 <= rate <= 1e12:
            raise lines.wrong("a sample rate", fields[0])
        if any(fields[2:]):
            raise lines.wrong("a sample rate and its last sample", ",".join(fields))
        config.rates.append((rate, lines.count(fields[1], "the number of the last sample")))
    ends = [end for _, end in config.rates]
    if ends != sorted(ends):  # Some recorders give each rate's own count of samples.
        total = 0
        config.rates = [(rate, total := total + end) for rate, end in config.rates]
    config.samples = config.rates[-1][1]
    if not all(rate for rate, _ in config.rates):
        config.rates = []


def _read_dates(lines: _Lines, config: Config, warnings: list[str]) -> None:
    texts: list[str] = []
    while len(texts) < 2 and lines.peek().upper() not in ("ASCII", *TYPE_CODES):
        texts.append(",".join(lines.take("the dates of the first sample and the trigger")))
    matches = [_DATE.match(text) for text in [*texts, "", ""][:2]]
    if matches[0] and len(matches[0][7] or "") > 6:
        config.stamp_s = 1e-9
    # The month comes first in 1991 and the day since, but recorders do as they please.
    for month_first in (config.revision == 1991, config.revision != 1991):
        config.start, config.trigger = (_date(match, month_first) for match in matches)
        if config.start:
            return
    warnings.append(f"the date {quote(texts[0] if texts else '')} is not readable and is ignored")


def _date(match: re.Match[str] | None, month_first: bool) -> datetime | None:
    if match is None:
        return None
    day, month, year, hour, minute, second = map(int, match.groups()[:6])
    if len(match[1]) == 4:
        day, year = year, day
    elif month_first:
        day, month = month, day
    if year < 100:
        year += 1900 if year >= 70 else 2000
    try:
        seconds = timedelta(seconds=second + float(f"0.{match[7] or 0}"))
        return datetime(year, month, day, hour, minute) + seconds
    except (ValueError, OverflowError):
        return None


def _read_format(lines: _Lines, config: Config) -> None:
    what = "the data format (ASCII, BINARY, BINARY32 or FLOAT32)"
    config.data_format = lines.take(what)[0].upper()
    if config.data_format not in ("ASCII", *TYPE_CODES):
        raise lines.wrong(what, config.data_format)
    multiplier = _number(lines.peek().split(",")[0])
    if multiplier and 1e-12 <= multiplier <= 1e12:
        config.stamp_s *= multiplier
