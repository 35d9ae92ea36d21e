"""The equations of IEC 60255-151 and IEEE C37.112, integrated over a known rms current."""

import numpy as np

# k, alpha, c and the reset time, in seconds.
CONSTANTS = {
    "iec-normal-inverse": (0.14, 0.02, 0, 0),
    "iec-very-inverse": (13.5, 1, 0, 0),
    "iec-extremely-inverse": (80, 2, 0, 0),
    "iec-long-time-inverse": (120, 1, 0, 0),
    "ieee-moderately-inverse": (0.0515, 0.02, 0.114, 4.85),
    "ieee-very-inverse": (19.61, 2, 0.491, 21.6),
    "ieee-extremely-inverse": (28.2, 2, 0.1217, 29.1),
    "definite-time": (0, 1, 1, 0),
}


def operate_time(curve, dial, multiple):
    k, alpha, c, _ = CONSTANTS[curve]
    return dial * (k / (np.minimum(multiple, 20) ** alpha - 1) + c)


def trip_time(curve, dial, multiples, step_s):
    """``multiples`` of pickup, one for each step of time."""
    reset, travel = dial * CONSTANTS[curve][3], 0
    for n, multiple in enumerate(multiples, 1):
        if multiple > 1:
            travel += step_s / operate_time(curve, dial, multiple)
        else:
            travel = max(travel - step_s * (1 - multiple**2) / reset, 0) if reset else 0
        if travel >= 1:
            return n * step_s
    return np.inf
