"""The matrices that take each winding's currents and voltages to a common phase position.

A matrix mirrors how the windings are wired, so it is the same for either phase rotation.
"""

import math

from relay87_host.settings.model import Settings, Winding

_HOURS_AHEAD = {"wye": 0, "delta": 1, "dab": 1, "dac": -1}


def _turn(hours: int, keep_zero_sequence: bool = False) -> list[float]:
    """The first row of the circulant that advances positive sequence by 30 degrees an hour."""
    zero = (1 if hours % 4 == 0 else -1) / 3 if keep_zero_sequence else 0
    return [2 / 3 * math.cos(math.radians(30 * hours + 120 * n)) + zero for n in range(3)]


def frame_of(settings: Settings) -> int:
    """The clock position that all are turned to: winding 1's, or else the first delta's."""
    if settings.differential.frame == "winding-1":
        return 0
    if any(winding.zero_sequence == "keep" for winding in settings.windings):
        return 0
    return next((winding.clock for winding in settings.windings if winding.connection == "D"), 0)


def current_row(winding: Winding, settings: Settings, frame: int) -> list[float]:
    hours = winding.clock - frame - _HOURS_AHEAD[winding.ct_connection]
    row = _turn(hours, winding.zero_sequence == "keep") if settings.phases == 3 else [1.0, 0, 0]
    return row if winding.polarity == "in" else [-weight for weight in row]


def voltage_row(winding: Winding, settings: Settings, frame: int) -> list[float]:
    hours = winding.clock - frame - _HOURS_AHEAD[winding.vt_connection]
    return _turn(hours) if settings.phases == 3 else [1.0, 0, 0]


def matrix(winding: Winding, settings: Settings) -> list[list[float]]:
    """To winding 1's position, whatever the scheme's frame."""
    row = current_row(winding, settings, 0)
    return [[row[(column - phase) % 3] for column in range(3)] for phase in range(3)]


def to_q13(row: list[float]) -> list[int]:
    """Rounded so that the sum stays exact: removed zero sequence is removed wholly."""
    weights = [round(weight * 8192) for weight in row]
    largest = max(range(3), key=lambda n: abs(row[n]))
    weights[largest] += round(sum(row) * 8192) - sum(weights)
    return weights
