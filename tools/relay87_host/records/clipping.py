"""Over-range marks. The wave was beyond the instrument's range there: clipped, and not missing."""

import math
import re
from array import array
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby

from relay87_host.records.model import Analog

_STAND_IN = re.compile(r"9{3,}(0*|\.9+)|10{6,}|3276[78]")


def clip(channel: Analog) -> int:
    """Put each mark, which a reader leaves as infinity, at the channel's extreme on its side.

    Returns how many there were.
    """
    values = _with_stand_ins_as_marks(channel.values)
    count = values.count(math.inf) + values.count(-math.inf)
    if not count:
        return 0
    finite = list(filter(math.isfinite, values))
    low, high = min(finite, default=0), max(finite, default=0)
    rails = {1: high if high > 0 else -low, -1: low if low < 0 else -high}
    signed = -math.inf in values
    clipped, end = array("d", values), 0
    for value, run in groupby(values):
        start, end = end, end + sum(1 for _ in run)
        if not math.isinf(value):
            continue
        # "OL" has no sign, so where no mark has one the wave beside it tells the side.
        beside = [values[at] for at in (start - 1, end) if 0 <= at < len(values)]
        side = -1 if (value if signed else sum(filter(math.isfinite, beside))) < 0 else 1
        clipped[start:end] = array("d", [rails[side] or math.nan]) * (end - start)
        if end - start > 1 and rails[side]:
            channel.clipped_at = min(channel.clipped_at or math.inf, abs(rails[side]))
    channel.values, channel.step = clipped, channel.step if low or high else None
    return count


def _with_stand_ins_as_marks(values: Sequence[float]) -> Sequence[float]:
    """Chart recorders write such as 99999, 32767 or 1E+9, far above all that they measured."""
    top = max(max(values, default=0), -min(values, default=0))
    if top != top:
        top = max((abs(value) for value in values if value == value), default=0)
    digits = f"{Decimal(f'{top:.12g}'):f}"
    if not _STAND_IN.fullmatch(digits) or any(top / 3 < abs(x) < top for x in values):
        return values
    return [value * math.inf if abs(value) == top else value for value in values]
