"""A record from a table of samples."""

from pathlib import Path

from relay87_host.errors import InputError
from relay87_host.records import limits, text
from relay87_host.records.csv.body import read_body
from relay87_host.records.csv.clock import find_axis
from relay87_host.records.csv.layout import find_layout
from relay87_host.records.model import Analog, Digital, Record


def read_csv(
    path: Path, rate: float | None, encoding: str | None, time_unit: str | None, decimal: str | None
) -> Record:
    name = str(path)
    warnings: list[str] = []
    content = _read_text(path, encoding, warnings)
    layout = find_layout(content, name, decimal)
    body = read_body(content, layout, name, warnings)
    axis = find_axis(layout, body, name, rate, time_unit, warnings)
    record = Record(
        name,
        axis.time,
        [],
        trigger_s=axis.trigger_s,
        warnings=warnings,
        gaps=axis.gaps,
        format="CSV",
    )
    skew_s = 0.0
    for column in layout.columns:
        skew_s = axis.skews.get(column.index, skew_s)
        label = column.name or f"column {column.index + 1}"
        if column.kind == "text":
            warnings.append(f"{text.quote(label)} holds text and does not count as a channel")
        if column.index not in body.values or column in axis.columns:
            continue
        values = body.values[column.index]
        if column.unit.lower() == "bit":
            record.digital.append(Digital(label, bytes(value > 0 for value in values)))
        elif column.kind != "empty" or not column.is_remark:
            record.analog.append(
                Analog(label, column.unit, values, skew_s=skew_s, heading=column.heading)
            )
    if not record.analog:
        raise InputError(
            f"{name}: has no channel of numbers beside the time; put one channel in each "
            "column, with its unit in the heading and not in the cells"
        )
    return record


def _read_text(path: Path, encoding: str | None, warnings: list[str]) -> str:
    data = limits.read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(
            f"{path}: is a workbook or an archive; unpack it, or save the sheet as CSV"
        )
    if b"\0" in data[:2000].rstrip(b"\0") and not (encoding or text.marked_encoding(data)):
        raise InputError(f"{path}: is not text; export the record as COMTRADE or CSV")
    content = text.decode(data, str(path), encoding, warnings)
    if not content or content.isspace():
        raise InputError(f"{path}: is empty; export the record again")
    return content
