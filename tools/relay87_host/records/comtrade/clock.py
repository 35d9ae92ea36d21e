"""The time of each sample, from the declared rates, the time stamps and the sample numbers."""

import math
from array import array
from collections.abc import Sequence
from statistics import median

from relay87_host.errors import InputError
from relay87_host.records import timing
from relay87_host.records.comtrade.config import Config
from relay87_host.records.comtrade.data import Columns

_STRIDE = 16


def sample_times(
    columns: Columns, config: Config, name: str, rate: float | None, warnings: list[str]
) -> tuple[Sequence[float], list[int]]:
    """Seconds from the first sample, and the index of each sample that follows a gap."""
    count = len(columns.numbers)
    rates = config.rates or ([(rate, count)] if rate else [])
    if config.rates and rate:
        warnings.append("--rate is ignored, since the record states its own")
    if not rates:
        return _from_stamps(columns.stamps, config.stamp_s, name)
    periods = _periods(rates, count)
    late = _late_numbers(columns.numbers, periods)
    late |= _late_stamps(columns.stamps, config.stamp_s, periods, warnings)
    time = array("d", [0.0])
    origin, origin_s, period = 0, 0.0, 0.0
    for index, step in enumerate(periods, 1):
        if step != period:
            origin, origin_s, period = index - 1, time[-1], step
        if index in late:
            origin, origin_s = index, time[-1] + late[index]
        time.append(origin_s + (index - origin) * period)
    return time, sorted(late)


def _periods(rates: list[tuple[float, int]], count: int) -> "array[float]":
    """The declared time from each sample to the next. The last rate serves any extra samples."""
    periods = array("d")
    for rate, end in [*rates, (rates[-1][0], count)]:
        periods.extend(array("d", [1 / rate]) * (min(end, count) - 1 - len(periods)))
    return periods


def _late_numbers(numbers: Sequence[float], periods: Sequence[float]) -> dict[int, float]:
    """The real step before each sample whose number skips."""
    steps = timing.steps_of(numbers)
    if steps.count(1) < len(steps) / 2:
        return {}
    return {
        index + 1: step * periods[index]
        for index, step in enumerate(steps)
        if 1 < step < 2**31 and _stays_ahead(steps, index)
    }


def _stays_ahead(steps: Sequence[float], index: int) -> bool:
    """False for one garbled number or stamp, which jumps one way and at once back."""
    around = steps[max(index - 1, 0) : index + 2]
    return not any(step < 0 for step in around)


def _late_stamps(
    stamps: Sequence[float], stamp_s: float, periods: "array[float]", warnings: list[str]
) -> dict[int, float]:
    """The real step before each sample whose stamp is later than the rate explains.

    Recorders differ on which rate spans a change of rate, so there the stamps correct ``periods``.
    """
    present = array("d", filter(math.isfinite, stamps))
    stride = min(_STRIDE, len(periods) // 4) or 1
    paces = [
        (stamps[index + stride] - stamps[index]) / sum(periods[index : index + stride])
        for index in range(0, len(periods) - stride + 1, stride)
    ]
    pace = median([pace for pace in paces if 0 < pace < math.inf] or [0.0])
    if not pace:
        return {}
    rounding = timing.resolution(present)
    if abs(pace * stamp_s - 1) <= 0.02 + rounding * stamp_s / (stride * min(periods)):
        pace = 1 / stamp_s
    else:
        warnings.append(
            f"the time stamps run {pace * stamp_s:.4g} times as fast as the sample rate says; "
            "the rate is used"
        )
    late, backward, steps = {}, 0, timing.steps_of(stamps)
    previous = periods[0]
    for index, period in enumerate(periods):
        step = steps[index] / pace
        if period != previous and abs(step - previous) < abs(step - period) > 0.1 * period:
            periods[index] = previous
        previous, period = period, periods[index]
        if 0.5 * period < step - period < 1e9 and step - period >= 0.999 * rounding / pace:
            if _stays_ahead(steps, index):
                late[index + 1] = step
        elif step < 0 and not backward:
            backward = index + 2
    if backward:
        warnings.append(f"the time stamps run backward at sample {backward}; the rate is used")
    return late


def _from_stamps(
    stamps: Sequence[float], stamp_s: float, name: str
) -> tuple[Sequence[float], list[int]]:
    def unusable(index: int) -> InputError:
        return InputError(
            f"{name}, sample {index + 1}: the record states no sample rate, and its time stamp "
            "is missing or does not rise; give --rate"
        )

    for index, stamp in enumerate(stamps):
        if not abs(stamp) < 1e18 or (index and stamp < stamps[index - 1]):
            raise unusable(index)
    time, gaps = timing.regularise(stamps, stamp_s)
    for index, step in enumerate(timing.steps_of(time), 1):
        if step <= 0:
            raise unusable(index)
    return time, gaps
