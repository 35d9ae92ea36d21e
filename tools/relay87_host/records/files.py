"""Which files make up a record, and which reader or writer serves them."""

import math
from contextlib import suppress
from os import PathLike
from pathlib import Path

from relay87_host.errors import InputError, printable
from relay87_host.records import clipping, limits, units
from relay87_host.records.comtrade.reader import read_combined, read_pair
from relay87_host.records.comtrade.writer import comtrade_files
from relay87_host.records.csv.reader import read_csv
from relay87_host.records.csv.writer import csv_file
from relay87_host.records.model import Record

_COMTRADE_PARTS = (".cfg", ".dat", ".hdr", ".inf")


def read_record(
    path: str | PathLike[str],
    rate: float | None = None,
    encoding: str | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
) -> Record:
    """Read COMTRADE (any of its files, or their stem) or CSV.

    The options settle what a file leaves open: samples a second, the code page, the unit of a
    CSV time column, and its decimal mark ("point" or "comma").
    """
    _check_options(path, rate, time_unit, decimal)
    main = _locate(Path(path))
    with suppress(MemoryError):
        record = _read(main, rate, encoding, time_unit, decimal)
        _make_names_printable(record)
        record.warnings += [*_clip(record), *_describe_holes(record)]
        return record
    raise limits.out_of_memory(main)


def _read(
    main: Path, rate: float | None, encoding: str | None, time_unit: str | None, decimal: str | None
) -> Record:
    suffix = main.suffix.lower()
    if suffix == ".cfg":
        data = _sibling(main, main.stem + ".dat")
        if data is None:
            raise InputError(
                f"{main}: its data file {main.stem}.dat is missing; put it in the same folder"
            )
        return read_pair(main, data, _sibling(main, main.stem + ".hdr"), rate, encoding)
    if suffix == ".cff":
        return read_combined(main, rate, encoding)
    return read_csv(main, rate, encoding, time_unit, decimal)


def write_record(
    record: Record,
    path: str | PathLike[str],
    *,
    overwrite: bool = True,
    revision: int = 1999,
    data_format: str | None = None,
) -> list[Path]:
    """Write .cfg (with .dat, and .hdr if there is a header) or .csv; return the files written.

    ``data_format`` is ASCII, BINARY, or in revision 2013 BINARY32 or FLOAT32. By default it is
    BINARY where every channel is 16-bit counts, and otherwise ASCII.
    """
    path = Path(path)
    lengths = {len(c.values) for c in record.analog} | {len(c.values) for c in record.digital}
    if not len(record.time) or lengths - {len(record.time)}:
        raise ValueError("a record needs samples, and a value in every channel for each")
    if path.suffix.lower() == ".csv":
        files = {path: csv_file(record)}
    elif path.suffix.lower() == ".cfg":
        case = str.upper if path.suffix.isupper() else str.lower
        parts = comtrade_files(record, revision, data_format)
        files = {path.with_suffix(case(suffix)): data for suffix, data in parts.items()}
    else:
        raise InputError(f"{path}: unknown kind of record; end the name in .cfg or .csv")
    if not overwrite and (taken := [file for file in files if file.exists()]):
        raise InputError(f"{taken[0]}: already exists; choose another name, or remove it")
    try:
        for file, data in files.items():
            file.write_bytes(data)
    except OSError as error:
        raise InputError(f"{file}: cannot be written ({error.strerror})") from None
    return list(files)


def _check_options(
    path: str | PathLike[str], rate: float | None, time_unit: str | None, decimal: str | None
) -> None:
    if rate is not None and not (math.isfinite(rate) and 1e-3 <= rate <= 1e12):
        raise InputError(f"{path}: --rate {rate:g} is not a sample rate; give samples a second")
    if time_unit is not None and units.seconds(time_unit) is None:
        raise InputError(f"{path}: unknown --time-unit {time_unit!r}; give s, ms, us or ns")
    if decimal not in (None, "point", "comma"):
        raise InputError(f"{path}: unknown --decimal {decimal!r}; give point or comma")


def _locate(path: Path) -> Path:
    """The .cfg, .cff or CSV file that the user means."""
    if path.suffix.lower() in _COMTRADE_PARTS:
        if config := _sibling(path, path.stem + ".cfg", path.suffix.lower() == ".cfg"):
            return config
        if path.suffix.lower() != ".cfg" and path.exists():
            raise InputError(
                f"{path}: its configuration {path.stem}.cfg is missing; put it in the same "
                "folder, or name the file .csv if it is a plain table"
            )
    for suffix in ("", ".cfg", ".cff", ".csv"):
        if found := _sibling(path, path.name + suffix, exact=not suffix):
            return found
    what = "is a folder" if path.is_dir() else "no such file"
    raise InputError(f"{path}: {what}; name a .cfg, .cff or .csv record")


def _sibling(path: Path, name: str, exact: bool = False) -> Path | None:
    """The file of this name beside ``path``, in any letter case; ``exact`` tries ``path`` first."""
    try:
        first = path if exact else path.parent / name
        if first.is_file():
            return first
        found = [file for file in path.parent.iterdir() if file.name.lower() == name.lower()]
        found.sort(key=lambda file: (file.stem != path.stem, file.name))
        return next(filter(Path.is_file, found), None)
    except (OSError, ValueError):
        return None


def _make_names_printable(record: Record) -> None:
    record.station, record.device = printable(record.station), printable(record.device)
    record.warnings = list(map(printable, record.warnings))
    for c in record.analog:
        c.name, c.unit, c.phase, c.heading = map(printable, (c.name, c.unit, c.phase, c.heading))
    for bit in record.digital:
        bit.name = printable(bit.name)


def _clip(record: Record) -> list[str]:
    counts = [(channel.name, clipping.clip(channel)) for channel in record.analog]
    marked = [f"{count:,} in {name}" for name, count in counts if count]
    if not marked:
        return []
    return [
        f"samples marked over range ({_some(marked)}) are taken as clipped at the channel's "
        "extreme; the true wave was larger"
    ]


def _some(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _describe_holes(record: Record) -> list[str]:
    notes = []
    if record.gaps:
        first, count = record.gaps[0], len(record.gaps)
        where = f"from {record.time[first - 1]:.6g} s to {record.time[first]:.6g} s"
        notes.append(
            f"a gap in time {where}" if count == 1 else f"{count} gaps in time, the first {where}"
        )
    holed = [channel.name for channel in record.analog if math.isnan(sum(channel.values))]
    if holed:
        notes.append(f"missing data in {_some(holed)}")
    return notes
