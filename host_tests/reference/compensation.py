"""Currents as the CTs deliver them, to winding 1's phase position, by turning a space vector."""

import numpy as np

_AXES = np.exp(2j * np.pi / 3 * np.arange(3))
_NEXT = np.roll(np.eye(3), 1, axis=1)

CT_WIRING = {
    "wye": np.eye(3),
    "dab": (np.eye(3) - _NEXT) / np.sqrt(3),
    "dac": (np.eye(3) - _NEXT.T) / np.sqrt(3),
}
"""From line currents to relay currents, both in per unit."""


def turned(currents, hours):
    """Positive sequence advanced by 30 degrees an hour, negative retarded, and zero removed."""
    vector = 2 / 3 * _AXES @ currents * np.exp(1j * np.pi / 6 * hours)
    return np.outer(_AXES.conj(), vector).real


def compensated(currents, clock=0, ct="wye", polarity="in", keep_zero_sequence=False):
    inward = currents if polarity == "in" else -currents
    if len(currents) == 1:
        return inward
    lines = np.linalg.pinv(CT_WIRING[ct], rcond=1e-9) @ inward
    # A winding that is wound in reverse turns zero sequence by half a circle.
    zero = lines.mean(axis=0) * np.cos(np.pi / 2 * clock) if keep_zero_sequence else 0
    return turned(lines, clock) + zero
