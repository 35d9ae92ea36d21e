"""Works out each input's gain and offset from what the live relay reads."""

import math
from statistics import fmean, pstdev

from relay87_host.errors import InputError
from relay87_host.live.client import Client
from relay87_host.live.settings import UNITY, scales_of
from relay87_host.records.model import Analog

_CYCLES = 16
_LEAST_COUNTS = 40
"""Rms. With fewer, a 12-bit ADC's own steps would spoil the gain by more than it mends."""

Pair = tuple[int, int]


def current_calibration(client: Client) -> list[Pair]:
    count = client.table()["channels"]
    return ((client.calibration() or []) + [(UNITY, 0)] * count)[:count]


def measure(client: Client, reference: float | None, names: list[str]) -> list[Pair]:
    """The stored calibration, with these channels measured anew.

    The offset is the mean of whole cycles. Given the true rms of the secondary amps or volts that
    the channels carry, the gain is what makes them read so. With no names, all channels are zeroed,
    or all those calibrated that carry about the reference.
    """
    if reference is not None and not (math.isfinite(reference) and reference > 0):
        raise InputError(
            f"--reference {reference:g}: give the rms amps or volts that a meter reads"
        )
    table = client.table()
    scales, span = scales_of(table), 1 << table["adc_bits"]
    analog = client.capture(_CYCLES, calibrated=False).record.analog
    pairs = current_calibration(client)
    for k in _chosen(analog, reference, names):
        counts = [value / scales[k].per_count for value in analog[k].values]
        offset = round(fmean(counts))
        if max(map(abs, counts)) > 0.49 * span:
            raise InputError(f"{analog[k].name} is clipping; calibrate with a smaller signal")
        if abs(offset) > span // 16:
            raise InputError(
                f"{analog[k].name} rests {offset} counts from mid-scale, too far to calibrate; "
                "check its bias divider"
            )
        gain = _gain(analog[k], pstdev(counts), reference) if reference else pairs[k][0]
        pairs[k] = gain, offset
    return pairs


def _chosen(analog: list[Analog], reference: float | None, names: list[str]) -> list[int]:
    known = [channel.name for channel in analog]
    for name in names:
        if name.upper() not in known:
            raise InputError(f"--channel {name}: the relay's inputs are {', '.join(known)}")
    if names:
        return [known.index(name.upper()) for name in names]
    if reference is None:
        return list(range(len(analog)))
    sizes = [pstdev(channel.values) for channel in analog]
    near = [k for k, size in enumerate(sizes) if 0.8 < size / reference < 1.25]
    if not near:
        readings = ", ".join(
            f"{c.name} {s:.3g} {c.unit}" for c, s in zip(analog, sizes, strict=True)
        )
        raise InputError(
            f"--reference {reference:g}: no input reads near that ({readings}); check the test "
            "signal, and burden in the settings"
        )
    return near


def _gain(channel: Analog, counts_rms: float, reference: float) -> int:
    rms = pstdev(channel.values)
    reads = f"{channel.name} reads {rms:.4g} {channel.unit}"
    if abs(reference - rms) > rms * (UNITY // 10) / UNITY:
        raise InputError(
            f"--reference {reference:g}: {reads}, and calibration mends only 10%; check the test "
            "signal, and burden and sensor_ratio in the settings"
        )
    if counts_rms < _LEAST_COUNTS:
        raise InputError(
            f"--reference {reference:g}: {reads}, too few counts for a true gain; use at least "
            f"{rms * _LEAST_COUNTS / counts_rms:.2g} {channel.unit}"
        )
    return round(UNITY * reference / rms)
