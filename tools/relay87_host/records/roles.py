"""What a channel is, where no unit says so: judged by its name, and then by its values."""

import re
from collections.abc import Sequence
from statistics import mode
from typing import Literal

from relay87_host.records import timing
from relay87_host.records.model import Analog
from relay87_host.records.units import Quantity

Role = Quantity | Literal["derived"]
"""A derived current is no phase's: a neutral's, or one that a relay worked out."""

RAMP_ROWS = 16
"""Fewer samples than this may rise all the way by chance."""
_COUNTED_ROWS = 100_000


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


_CURRENT = _word(
    r"i[abcrstuvwhlpxy]{0,2}|i\d+[abc]|i(pri|prim|sec)|ch\d+a|ct|curr?|amps?|currents?"
    r"|strom|courant|corriente|corrente|ток|电流|電流"
)
_VOLTAGE = _word(
    r"[uv][abcrstnlhpxy]{0,3}|[uv](pri|prim|sec|in|out|bus|grid|line|load|dc)|vt|volts?|voltages?"
    r"|spannung|tensi[oó]n|напряжение|电压|電圧"
)
_DERIVED = _word(
    r"3?i[_ ]?[0nge](?!\d)|i(n|g|e|res)\d|i?(neutral|residual|diff|bias|rest|op|rt|gnd)"
)
_ABOUT = _word(r"rms|mag|magnitude|ang|angle|thd|ratio|range|event")
"""Said of a current, these are figures about it and not its wave."""
_NUMBERED = re.compile(r"^(i[ _]?)0\n\1[1]$|^(in[ _]?)[01]\n\2[12]$", re.IGNORECASE | re.MULTILINE)
"""I0 before I1, or IN1 before IN2, is a numbered input and no neutral."""
_OTHER = _word(
    r"(event|record|rec|sample|scan|shot|frame|seq|row)[_ ]?(no|nr|num|number|id)?"
    r"|no|nr|number|id|idx|index|count|counter|status|state|flags?|trig|trigger|trip|alarm\w*"
    r"|marker|temp|temperature|freq|frequency|ms|us|year|month|day|hour|minute|second"
)


def roles(channels: Sequence[Analog]) -> list[Role]:
    names = "\n".join(channel.name for channel in channels)
    terminals = _word("w").search(names) is not None  # U, V and W are also the names of phases.
    numbered = _NUMBERED.search(names) is not None
    return [_role(channel, terminals, numbered) for channel in channels]


def _role(channel: Analog, terminals: bool, numbered: bool) -> Role:
    name = re.sub(r"[ _]in(?![^\W\d])", "", channel.name)  # "Ia in" is no neutral's IN.
    if channel.quantity in ("voltage", "other"):
        return channel.quantity
    if _ABOUT.search(name) or (_DERIVED.search(name) and not (numbered and name[-1].isdigit())):
        return "derived"
    if channel.quantity == "current" or (_CURRENT.search(name) and not _counts(channel.values)):
        return "current"
    if _VOLTAGE.search(name) and not terminals:
        return "voltage"
    return "other" if _OTHER.search(name) or _is_no_wave(channel.values) else "unknown"


def _is_no_wave(values: Sequence[float]) -> bool:
    """A count, a clock, a constant whole number or a logic level. Zero may be an idle current."""
    present = [value for value in values if value == value]
    if len(present) < RAMP_ROWS or not any(present):
        return False
    steps = timing.steps_of(present)
    if not any(steps):
        return present[0] % 1 == 0
    return min(steps) >= 0 or _counts(present) or set(present) <= {0, 1}


def _counts(values: Sequence[float]) -> bool:
    """Up or down by any one step, even if it wraps."""
    if len(values) < RAMP_ROWS:
        return False
    steps = timing.steps_of(values[:_COUNTED_ROWS])
    usual = mode(steps)
    return usual != 0 and steps.count(usual) > 0.7 * len(steps)
