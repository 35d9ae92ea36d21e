"""A record from a .cfg and its .dat, or from the single .cff file."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from relay87_host.errors import InputError
from relay87_host.records import limits, text
from relay87_host.records.comtrade.clock import sample_times
from relay87_host.records.comtrade.config import Channel, Config, parse_config
from relay87_host.records.comtrade.data import Columns, read_ascii, read_binary
from relay87_host.records.model import Analog, Digital, Record

_SECTION = re.compile(
    rb"--- *file type *: *(CFG|INF|HDR|DAT)[ \t]*(\w*)[ :]*(\d{0,18}) *---[ \t]*(?:\r\n|\r|\n|$)",
    re.IGNORECASE,
)


def read_pair(
    config_path: Path,
    data_path: Path,
    header_path: Path | None,
    rate: float | None,
    encoding: str | None,
) -> Record:
    warnings: list[str] = []
    name = str(config_path)
    content = limits.read_bytes(config_path, limits.MAX_CONFIG_BYTES)
    config = parse_config(text.decode(content, name, encoding, warnings), name, warnings)
    columns = _read_data(limits.read_bytes(data_path), config, str(data_path), warnings)
    record = _assemble(config, columns, name, rate, warnings)
    if header_path:
        try:
            record.header = _header(
                limits.read_bytes(header_path, limits.MAX_CONFIG_BYTES), encoding
            )
        except InputError:
            warnings.append(f"the header {header_path.name} cannot be read and is ignored")
    return record


def read_combined(path: Path, rate: float | None, encoding: str | None) -> Record:
    warnings: list[str] = []
    name, content = str(path), limits.read_bytes(path)
    if (text.marked_encoding(content) or "").startswith(("utf-16", "utf-32")):
        content, encoding = text.decode(content, name, None, warnings).encode(), "utf-8"
    sections = _sections(content)
    for wanted in ("CFG", "DAT"):
        if wanted not in sections:
            raise InputError(
                f"{name}: has no '--- file type: {wanted} ---' section; export the record again"
            )
    body, line = sections["CFG"]
    config = parse_config(text.decode(body, name, encoding, warnings), name, warnings, line)
    body, line = sections["DAT"]
    record = _assemble(config, _read_data(body, config, name, warnings, line), name, rate, warnings)
    record.header = _header(sections.get("HDR", (b"", 0))[0], encoding).strip()
    return record


def _sections(content: bytes) -> dict[str, tuple[bytes, int]]:
    """Each section's bytes and the number of its first line."""
    sections: dict[str, tuple[bytes, int]] = {}
    match = _SECTION.search(content)
    while match and (kind := match[1].decode().upper()) not in sections:
        following = _SECTION.search(content, match.end())
        end = following.start() if following else len(content)
        sections[kind] = content[match.end() : end], content.count(b"\n", 0, match.end()) + 1
        match = following
    return sections


def _header(content: bytes, encoding: str | None) -> str:
    """Free text, which is often not in the configuration's encoding and never stops a record."""
    for attempt in ("utf-8", encoding, None):
        try:
            return text.decode(content, "", attempt, [])
        except InputError:
            continue
    return ""


def _read_data(
    content: bytes, config: Config, name: str, warnings: list[str], first_line: int = 1
) -> Columns:
    if config.data_format != "ASCII":
        return read_binary(content, config, name, warnings)
    return read_ascii(text.decode(content, name, "latin-1", []), config, name, warnings, first_line)


def _assemble(
    config: Config, columns: Columns, name: str, rate: float | None, warnings: list[str]
) -> Record:
    count = len(columns.numbers)
    if config.samples and count != config.samples:
        warnings.append(
            f"the data holds {count:,} samples, but the configuration declares {config.samples:,}"
        )
    _check_number_format(config, columns, name)
    time, gaps = sample_times(columns, config, name, rate, warnings)
    record = Record(
        name=name,
        time=time,
        analog=[
            _scale(channel, raw, config)
            for channel, raw in zip(config.channels, columns.analog, strict=True)
        ],
        digital=list(map(Digital, config.digital, columns.digital)),
        frequency=config.frequency,
        start=config.start,
        warnings=warnings,
        gaps=gaps,
        station=config.station,
        device=config.device,
        format=f"COMTRADE {config.revision} {config.data_format}",
    )
    if config.start and config.trigger:
        trigger_s = (config.trigger - config.start).total_seconds()
        record.trigger_s = trigger_s if 0 <= trigger_s <= time[-1] else None
    return record


def _check_number_format(config: Config, columns: Columns, name: str) -> None:
    """BINARY32 and FLOAT32 rows are the same size, so only the values show a mix-up."""
    if config.data_format not in ("BINARY32", "FLOAT32"):
        return
    seen = [value for raw in columns.analog for value in raw[:: len(raw) // 200 + 1] if value]
    if config.data_format == "FLOAT32":
        odd, other = sum(abs(value) < 1.2e-38 for value in seen) * 4.0, "BINARY32"
    else:
        # Read as an integer, a float from 1e-6 to 1e9 has one of these top bytes, sign aside.
        floats = sum(0x35 <= (int(value) >> 24 & 0x7F) <= 0x4E for value in seen)
        varied = len(set(seen)) > 8
        odd, other = (floats * 1.05 if varied else 0), "FLOAT32"
    if odd > len(seen):
        raise InputError(
            f"{name}: says {config.data_format}, but the data looks like {other}; "
            "correct the data format in the configuration"
        )


def _scale(channel: Channel, raw: Sequence[float], config: Config) -> Analog:
    a, b, markers, nan = channel.a, channel.b, _markers(channel, config), math.nan
    if config.revision == 1991 and config.data_format == "BINARY":
        raw = _without_1991_marker(raw, channel)
    values = array("d", (nan if x in markers else a * x + b for x in raw))
    if not sum(map(abs, values)) < limits.MAX_MAGNITUDE or config.data_format == "FLOAT32":
        top = limits.MAX_MAGNITUDE
        pairs = zip(values, raw, strict=True)
        # The largest float means missing, and infinity over range.
        values = array(
            "d", (y if max(abs(y), abs(x)) < top or math.isinf(x) else nan for y, x in pairs)
        )
    counted = config.data_format.startswith("BINARY") or not any(x % 1 > 0 for x in raw)
    return replace(channel.analog, values=values, step=a if counted and a else None, offset=b)


def _markers(channel: Channel, config: Config) -> set[float]:
    """The raw numbers that stand for missing data."""
    if config.data_format != "ASCII":
        return {"BINARY": {-(2.0**15)}, "BINARY32": {-(2.0**31)}}.get(config.data_format, set())
    own = 999999.0 if config.revision == 1991 else 99999.0
    markers = {marker for marker in (99999.0, 999999.0) if channel.greatest < marker}
    if config.revision == 1991 or not own < channel.greatest < math.inf:
        markers.add(own)
    return markers


def _without_1991_marker(raw: Sequence[float], channel: Channel) -> Sequence[float]:
    """The 1991 marker is 0xFFFF, which is also -1: a value only where the wave is near 0."""
    far = max(16.0, 0.25 * max(map(abs, raw)))
    values = array("d", raw)
    end = 0
    for value, run in groupby(raw):
        start, end = end, end + sum(1 for _ in run)
        if value != -1:
            continue
        beside = [raw[index] for index in (start - 1, end) if 0 <= index < len(raw)]
        aloof = all(x > far for x in beside) or all(x < -far for x in beside)
        if channel.least > -1 or aloof or (end - start > 1 and all(abs(x) > far for x in beside)):
            values[start:end] = array("d", [math.nan]) * (end - start)
    return values
