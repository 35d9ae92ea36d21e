"""A record as a plain table: time in seconds, then the channels in secondary values."""

import csv
import io
import re

from relay87_host.errors import printable
from relay87_host.records.model import Analog, Record

# Where a spreadsheet would begin a formula, whichever separator it splits at.
_FORMULA = re.compile(r"(?:^|(?<=;))(?=\s*[-+=@])")


def csv_file(record: Record) -> bytes:
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    headings = [
        "time (s)",
        *(f"{c.name} ({c.unit})" if c.unit else c.name for c in record.analog),
        *(f"{channel.name} (bit)" for channel in record.digital),
    ]
    writer.writerow(_FORMULA.sub("'", printable(heading)) for heading in headings)
    time = (f"{t:.12g}" for t in record.time)
    bits = (map(int, channel.values) for channel in record.digital)
    writer.writerows(zip(time, *map(_cells, record.analog), *bits, strict=True))
    return output.getvalue().encode()


def _cells(channel: Analog) -> list[str]:
    ratio = channel.ratio if channel.is_primary else 1.0
    digits = 17 if channel.step else 9
    return [f"{value / ratio:.{digits}g}" if value == value else "" for value in channel.values]
