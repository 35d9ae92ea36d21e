"""A calibration has a (gain, offset) for each channel: Q14, and counts from mid-scale."""

from relay87.core.stage import Config, Words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_UNITY_GAIN = 16384


def split_calibration(calibration: "Any", table: Config) -> tuple[Words, Words]:
    """The gains and the offsets, if they are within the core's bounds."""
    pairs = calibration or [(_UNITY_GAIN, 0)] * table["channels"]
    if len(pairs) != table["channels"]:
        raise ValueError("the calibration is for another number of channels")
    for gain, offset in pairs:
        if abs(gain - _UNITY_GAIN) > _UNITY_GAIN // 10:
            raise ValueError("a calibration gain is more than 10% from 1")
        if abs(offset) > 1 << table["adc_bits"] - 4:
            raise ValueError("a calibration offset is more than 1/16 of the ADC's span")
    return [gain for gain, _ in pairs], [offset for _, offset in pairs]
