"""Oliveira's differential powers of a delta-wye transformer, in watts and vars (eq. 2 to 15)."""

from dataclasses import dataclass

import numpy as np

from reference.filters import mean

_LINES_TO_COILS = np.array([[1, -1, 0], [0, 1, -1], [-1, 0, 1]]) / 3  # eq. 2
_PARK = np.array([[2, -1, -1], [0, np.sqrt(3), -np.sqrt(3)]]) / np.sqrt(6)  # eq. 7


@dataclass(frozen=True)
class Side:
    """The volts across a winding's three coils, their amps, and one coil's ohms and henries."""

    volts: np.ndarray
    amps: np.ndarray
    resistance: float
    inductance: float

    def powers(self, step_s):
        """p and q at the terminals, and what the winding itself takes of each."""
        (vd, vq), (id_, iq) = _PARK @ self.volts, _PARK @ self.amps  # eq. 3 to 6
        did, diq = np.gradient([id_, iq], step_s, axis=-1)
        terminal = [vd * id_ + vq * iq, vq * id_ - vd * iq]  # eq. 8 and 9
        taken = [self.resistance * (id_**2 + iq**2), self.inductance * (diq * id_ - did * iq)]
        return np.array(terminal), np.array(taken)


def delta(phase_volts, line_amps, resistance, inductance):
    between_lines = phase_volts - np.roll(phase_volts, -1, axis=0)
    return Side(between_lines, _LINES_TO_COILS @ line_amps, resistance, inductance)


def differential_powers(primary, secondary, step_s):
    """p and q at every sample (eq. 12 and 13). Secondary current is positive outwards."""
    (entering, lost1), (leaving, lost2) = primary.powers(step_s), secondary.powers(step_s)
    return entering - leaving - (lost1 + lost2)


def averages(powers):
    """Eq. 14 and 15, before their absolute value, which would hide a wrong sign."""
    return mean(powers)
