"""What a relay knew when it made a record, kept in the record's COMTRADE header.

It is one line: ``relay87-event``, a format version, and JSON. With it and the record's own
samples, ``run_counts(event.table, event.rows, event.calibration, event.bias)`` does again what the
board did.
"""

import json
import re
import zlib
from dataclasses import dataclass
from typing import Any

from relay87_host.errors import InputError
from relay87_host.records.model import Record

FORMAT_VERSION = 1
_LINE = re.compile(r"^relay87-event (\d{1,9}) (.*)$", re.MULTILINE)


@dataclass(frozen=True)
class StoredEvent:
    table: dict[str, Any]
    """The compiled settings."""
    calibration: list[tuple[int, int]] | None
    bias: list[int] | None
    """None where the record begins with the relay's start, so that a replay learns it likewise."""
    rows: list[list[int]]
    """ADC codes, a row a sample."""

    @property
    def settings_text(self) -> str:
        return str(self.table["source"])

    @property
    def board(self) -> str:
        return str(self.table["board"])

    def header_line(self) -> str:
        fields = {"table": self.table, "calibration": self.calibration, "bias": self.bias}
        fields["crc"] = self._crc()  # type: ignore[assignment]
        return f"relay87-event {FORMAT_VERSION} {json.dumps(fields)}"

    def _crc(self) -> int:
        """The kernels' bounds rest on the table, so it too must be just as it was compiled."""
        return zlib.crc32(json.dumps([self.table, self.calibration, self.bias, self.rows]).encode())


def stored_event(record: Record) -> StoredEvent | None:
    """None if the record did not come from a relay."""
    lines = _LINE.findall(record.header)
    if not lines:
        return None
    version, text = lines[-1]
    if int(version) != FORMAT_VERSION:
        raise InputError(
            f"{record.name}: its header has the relay's data in format {version}, and this relay87 "
            f"reads format {FORMAT_VERSION}; update relay87, or give --settings"
        )
    try:
        fields = json.loads(text)
        pairs = fields["calibration"]
        calibration = [(gain, offset) for gain, offset in pairs] if pairs else None
        table = fields["table"]
        event = StoredEvent(table, calibration, fields["bias"], _codes(record, table))
        if event._crc() == fields["crc"]:
            return event
    except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        pass
    raise InputError(
        f"{record.name}: its samples or its header have changed since the relay made it; "
        "download it again, or give --settings"
    )


def _codes(record: Record, table: dict[str, Any]) -> list[list[int]]:
    middle = 1 << min(table["adc_bits"], 32) - 1
    columns = [
        [middle + round(value / float(scale[2])) for value in channel.values]
        for channel, scale in zip(record.analog, table["scales"], strict=True)
    ]
    return [list(row) for row in zip(*columns, strict=True)]
