"""The analog inputs: what a count is worth, and the integers that conditioning needs."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Any

from relay87.core.conditioning import CODE_BITS
from relay87.core.units import CYCLE
from relay87_host.boards import Board
from relay87_host.errors import InputError
from relay87_host.settings.backup import channels_of
from relay87_host.settings.model import EarthFault, Settings, Winding

IDEAL_BITS = 17
"""Ideal inputs have one count for each step of the core's own Q10, and no skew."""

_PER_UNIT = 1024
_CORE_RANGE_PU = 52
_VOLTAGE_RANGE_PU = 4
_SIZED_RANGE_PU = 30
"""A fully offset fault of 10 pu stays in range."""
_LEAST_COUNTS = 3
"""In the pickup of 87N, 50 or 51."""
_BIAS_RANGE = 1 / 32
"""Of the span, and at most 1 pu: more than any divider of 1% resistors is off."""
_MAX_SKEW = 0.3
"""Samples. Beyond this the skew weights would sum to more than conditioning's bound."""
E24 = (
    *(10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30),
    *(33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91),
)


@dataclass(frozen=True)
class Input:
    name: str
    unit: str
    per_count: float
    """Secondary amps or volts."""
    rated: float
    """Secondary amps or volts, rms, that are 1 per unit."""
    bits: int
    skew_s: float = 0.0
    burden: float | None = None

    def code(self, value: float) -> int:
        """What the ADC reads."""
        middle = 1 << self.bits - 1
        return round(min(max(middle + value / self.per_count, 0), 2 * middle - 1))


def size_burden(tap: float, board: Board, sensor_ratio: float | None = None) -> float:
    """The largest E24 resistor with which the ADC still spans 30 times TAP, peak."""
    ohms = board.span_volts / 2 * (sensor_ratio or board.sensor_ratio) / (_SIZED_RANGE_PU * tap)
    decade = 10.0 ** (math.floor(math.log10(ohms)) - 1)
    value = max((step for step in E24 if step * decade <= ohms * 1.000001), default=E24[0])
    return float(f"{value * decade:.2g}")


def largest_tap(board: Board) -> float:
    return _full_scale(board, board.burden_ohms[0], None) / _SIZED_RANGE_PU


def _full_scale(board: Board, burden: float, sensor_ratio: float | None) -> float:
    return board.span_volts / 2 / burden * (sensor_ratio or board.sensor_ratio)


def describe_inputs(settings: Settings, board: Board | None) -> list[Input]:
    """Currents winding by winding, then voltages, then neutral currents."""
    letters = "ABC" if settings.phases == 3 else [""]
    numbered = list(enumerate(settings.windings, 1))
    scaled = [("I", n, "A", w.tap, *_current_range(n, w, settings, board)) for n, w in numbered]
    if settings.has_voltages:
        scaled += [("V", n, "V", *_voltage_range(n, w, settings, board), None) for n, w in numbered]
    named = [(f"{row[0]}{letter}{row[1]}", *row[2:]) for row in scaled for letter in letters]
    named += [
        (f"IN{zone.winding}", "A", zone.tap, *_neutral_range(n, zone, settings, board))
        for n, zone in enumerate(settings.earth_faults, 1)
    ]
    needed = len(named)
    if board and needed > board.channels:
        mend = "choose another board from `relay87 boards`"
        if settings.first_neutral <= board.channels:
            mend += ", or leave out [[earth_fault]]"
        elif settings.phases * len(settings.windings) <= board.channels:
            mend += ", or leave out vt_ratio"
        raise InputError(
            f"{settings.name}: the windings need {needed} channels and {board.name} has "
            f"{board.channels}; {mend}"
        )
    if board and settings.mid_input and needed == board.channels:
        raise InputError(
            f"{settings.name}: mid_input needs a spare channel, and all {needed} of {board.name} "
            "are in use; leave it out"
        )
    most_us = 1e6 * _MAX_SKEW / (CYCLE * settings.frequency)
    if board and max(board.skew_us[:needed]) > most_us:
        raise board.error(f"adc.skew_us may reach only {int(most_us)} at {settings.frequency} Hz")
    bits = board.bits if board else IDEAL_BITS
    inputs: list[Input] = []
    for name, unit, rated, full_scale, burden in named:
        skew = board.skew_us[len(inputs)] * 1e-6 if board else 0.0
        inputs.append(Input(name, unit, full_scale / (1 << bits - 1), rated, bits, skew, burden))
    _check_overcurrents(settings, inputs)
    return inputs


def _check_overcurrents(settings: Settings, inputs: list[Input]) -> None:
    for n, stage in enumerate(settings.overcurrents, 1):
        channel = inputs[channels_of(stage, settings)[0]]
        step_pu = channel.per_count / channel.rated
        rms_pu = min(step_pu * (1 << channel.bits - 1), _CORE_RANGE_PU) / math.sqrt(2)
        for key, value in (("pickup", stage.pickup), ("instantaneous", stage.instantaneous)):
            if value and not _LEAST_COUNTS * step_pu <= value <= rms_pu:
                raise InputError(
                    f"{settings.name}: overcurrent {n}: {key} = {value:g} is outside what "
                    f"{channel.name} can measure, {_LEAST_COUNTS * step_pu:.2g} to "
                    f"{rms_pu:.3g} pu; change it, or the burden"
                )


def _ideal_range(rated: float) -> float:
    return rated * (1 << IDEAL_BITS - 1) / _PER_UNIT


def _current_range(
    n: int, winding: Winding, settings: Settings, board: Board | None
) -> tuple[float, float | None]:
    if board is None:
        return _ideal_range(winding.tap), None
    place = f"{settings.name}: winding {n}: "
    element = settings.differential
    needed_pu = math.sqrt(2) * max(element.unrestrained or 0, 2 * element.pickup, 2)
    finest = min(element.pickup / 5, element.negative_sequence or 1)
    return _fitted(winding, board, place, ("87U", "unrestrained", needed_pu), finest)


def _neutral_range(
    n: int, zone: EarthFault, settings: Settings, board: Board | None
) -> tuple[float, float | None]:
    """It has the small CT of its winding."""
    if board is None:
        return _ideal_range(zone.tap), None
    wired = replace(settings.windings[zone.winding - 1], tap=zone.tap, burden=zone.burden)
    place = f"{settings.name}: earth_fault {n}: "
    return _fitted(
        wired, board, place, ("87N", "pickup", 10 * zone.pickup), zone.pickup / _LEAST_COUNTS
    )


def _fitted(
    winding: Winding, board: Board, place: str, widest: tuple[str, str, float], finest: float
) -> tuple[float, float]:
    """Full scale and the burden. ``widest`` is an element, its key, and the peak that it needs."""
    sized = size_burden(winding.tap, board, winding.sensor_ratio)
    low, high = board.burden_ohms
    burden = winding.burden or min(max(sized, low), high)
    if not low <= burden <= high:
        raise InputError(
            f"{place}burden = {burden:g} does not suit {board.name}; use {low:g} to {high:g} ohms"
        )
    full_scale = _full_scale(board, burden, winding.sensor_ratio)
    range_pu = full_scale / winding.tap
    step_pu = range_pu / (1 << board.bits - 1)
    element, key, needed_pu = widest
    if range_pu < needed_pu:
        problem = f"the ADC clips at {range_pu:.3g} pu peak, and {element} needs {needed_pu:.3g}"
        mend = f"lower {key}, or use a larger ct_ratio or sensor_ratio"
        sized = size_burden(
            winding.tap * max(needed_pu / _SIZED_RANGE_PU, 1), board, winding.sensor_ratio
        )
    elif step_pu > finest:
        problem = f"one ADC count is {step_pu:.2g} pu, and the pickups need {finest:.2g} or less"
        mend = "raise the pickups, or use a smaller ct_ratio or sensor_ratio"
    else:
        return full_scale, burden
    if low <= sized <= high and sized != burden:
        mend = f"fit and set burden = {sized:g}"
    raise InputError(
        f"{place}tap = {winding.tap:.4g} A does not fit {board.name} with a burden of "
        f"{burden:g} ohms: {problem}; {mend}"
    )


def _voltage_range(
    n: int, winding: Winding, settings: Settings, board: Board | None
) -> tuple[float, float]:
    assert winding.kv and winding.vt_ratio
    rated = 1000 * winding.kv / winding.vt_ratio
    if winding.vt_connection == "wye":
        rated /= math.sqrt(settings.phases)
    if board is None:
        return rated, _ideal_range(rated)
    peak = math.sqrt(2) * rated
    full_scale = winding.vt_full_scale or 2 * peak
    if not 1.4 * peak <= full_scale <= 8 * peak:
        raise InputError(
            f"{settings.name}: winding {n}: vt_full_scale = {full_scale:g} does not suit a rated "
            f"peak of {peak:.4g} V; change the divider, for {1.4 * peak:.4g} to {8 * peak:.4g}"
        )
    return rated, full_scale


def conditioning_table(channel: Input, frequency: int) -> dict[str, Any]:
    counts_per_pu = channel.rated / channel.per_count
    widen = 1 << CODE_BITS - channel.bits
    bias_range_pu = 0.25 if channel.bits == IDEAL_BITS else 1
    bias_range = min(_BIAS_RANGE * (1 << channel.bits), bias_range_pu * counts_per_pu)
    limit_pu = _CORE_RANGE_PU if channel.unit == "A" else _VOLTAGE_RANGE_PU
    gain = _PER_UNIT / counts_per_pu / widen
    shift = 12 - math.floor(math.log2(gain))
    return {
        "reach": int(limit_pu * counts_per_pu - bias_range),
        "gain": min(round(gain * 2**shift), 8191),
        "shift": shift,
        "bias_range": round(bias_range * widen),
        "skew": _skew_weights(channel.skew_s * CYCLE * frequency),
    }


def _skew_weights(delay: float) -> list[int]:
    """Three Q14 taps that delay the fundamental exactly and leave the fifth's size alone."""
    step = 2 * math.pi / CYCLE

    def taps(last: float) -> list[float]:
        wanted = cmath.exp(-1j * step * delay) - last * cmath.exp(-2j * step)
        middle = -wanted.imag / math.sin(step)
        return [wanted.real - middle * math.cos(step), middle, last]

    def fifth(last: float) -> float:
        return abs(sum(tap * cmath.exp(-5j * step * n) for n, tap in enumerate(taps(last))))

    low, high = -0.2, 0.0
    for _ in range(30):
        last = (low + high) / 2
        low, high = (last, high) if fifth(last) > 1 else (low, last)
    return [round(tap * 16384) for tap in taps(high)]
