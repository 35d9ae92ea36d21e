"""A record as COMTRADE files."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from relay87_host.errors import printable
from relay87_host.records import timing
from relay87_host.records.comtrade.config import TYPE_CODES
from relay87_host.records.model import Analog, Record

# The largest raw value of each format, and its marker for missing data.
_RANGES: dict[str, tuple[int, float]] = {
    "ASCII": (99998, 99999),
    "BINARY": (2**15 - 1, -(2**15)),
    "BINARY32": (2**31 - 1, -(2**31)),
    "FLOAT32": (2**24, math.nan),
}
_UNDATED = datetime(2000, 1, 1)


@dataclass
class _Coded:
    """A channel as raw numbers: value = a * raw + b."""

    a: float
    b: float
    raw: Sequence[float]


def comtrade_files(record: Record, revision: int, data_format: str | None) -> dict[str, bytes]:
    """The content of each file, by its extension."""
    if data_format is None:
        short = all(_counts(channel, _RANGES["BINARY"][0]) for channel in record.analog)
        data_format = "BINARY" if short else "ASCII"
    if data_format not in {1999: ("ASCII", "BINARY"), 2013: tuple(_RANGES)}.get(revision, ()):
        raise ValueError(f"cannot write {data_format} data as COMTRADE {revision}")
    coded = [_code(channel, data_format) for channel in record.analog]
    rate = timing.even_rate(record.time)
    multiplier = _time_multiplier(record, rate)
    stamps = [round((t - record.time[0]) * 1e6 / multiplier) for t in record.time]
    lines = [
        f"{_field(record.station or 'relay87')},{_field(record.device or 'relay87')},{revision}",
        *_channel_lines(record, coded, _RANGES[data_format][0]),
        f"{record.frequency or 0:g}",
        "1" if rate else "0",
        f"{rate or 0:.12g},{len(record.time)}",
        _date(record, 0.0),
        _date(record, record.trigger_s or 0.0),
        data_format,
        f"{multiplier:g}",
        *(["0,0", "F,0"] if revision == 2013 else []),
    ]
    files = {
        ".dat": _data(record, stamps, coded, data_format),
        ".cfg": "".join(line + "\r\n" for line in lines).encode(),
    }
    if record.header:
        files[".hdr"] = record.header.replace("\r\n", "\n").replace("\n", "\r\n").encode()
    return files


def _field(name: str) -> str:
    return printable(" ".join(name.replace(",", " ").split()))


def _date(record: Record, seconds: float) -> str:
    moment = (record.start or _UNDATED) + timedelta(seconds=seconds)
    return moment.strftime("%d/%m/%Y,%H:%M:%S.%f")


def _time_multiplier(record: Record, rate: float | None) -> float:
    """Microseconds a stamp: 1, finer where the stamps alone tell the time, and within 32 bits."""
    finest = -3 if rate is None or rate > 1e5 else 0
    needed = math.ceil(math.log10(max(record.duration_s, 1e-9) * 1e6 / 2e9))
    return 10.0 ** max(finest, needed)


def _counts(channel: Analog, top: int) -> _Coded | None:
    """The channel's own counts, where it has them and they fit."""
    step, offset = channel.step, channel.offset
    if not step:
        return None
    exact = [(value - offset) / step for value in channel.values]
    if any(abs(count) > top + 0.5 or 1e-3 < count % 1 < 1 - 1e-3 for count in exact):
        return None
    return _Coded(step, offset, [round(count) if count == count else count for count in exact])


def _code(channel: Analog, data_format: str) -> _Coded:
    top, marker = _RANGES[data_format]
    coded = _counts(channel, top)
    if coded is None and data_format == "FLOAT32":
        return _Coded(1.0, 0.0, channel.values)
    if coded is None:
        peak = max(map(abs, filter(math.isfinite, channel.values)), default=0.0)
        a = peak / top or 1.0
        coded = _Coded(
            a, 0.0, [round(x / a) if math.isfinite(x) else marker for x in channel.values]
        )
    coded.raw = [raw if raw == raw else marker for raw in coded.raw]
    return coded


def _channel_lines(record: Record, coded: list[_Coded], top: int) -> list[str]:
    analog, digital = len(record.analog), len(record.digital)
    lines = [f"{analog + digital},{analog}A,{digital}D"]
    for number, (channel, code) in enumerate(zip(record.analog, coded, strict=True), 1):
        lines.append(
            f"{number},{_field(channel.name)},{_field(channel.phase)},,{_field(channel.unit)},"
            f"{float(code.a)!r},{float(code.b)!r},{channel.skew_s * 1e6:.9g},{-top},{top},"
            f"{channel.ratio:.12g},1,{'P' if channel.is_primary else 'S'}"
        )
    lines += [f"{number},{_field(bit.name)},,,0" for number, bit in enumerate(record.digital, 1)]
    return lines


def _data(record: Record, stamps: list[int], coded: list[_Coded], data_format: str) -> bytes:
    columns = [range(1, len(stamps) + 1), stamps, *(code.raw for code in coded)]
    bits = [[1 if value else 0 for value in channel.values] for channel in record.digital]
    if data_format == "ASCII":
        rows = zip(*columns, *bits, strict=True)
        return "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
    words = [
        [sum(bit << place for place, bit in enumerate(row)) for row in zip(*group, strict=True)]
        for group in (bits[first : first + 16] for first in range(0, len(bits), 16))
    ]
    layout = struct.Struct(f"<II{len(coded)}{TYPE_CODES[data_format]}{len(words)}H")
    return b"".join(map(layout.pack, *columns, *words))
