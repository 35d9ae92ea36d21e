"""The currents of Wang and Grimm's first event, from their Tables 2 to 10."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Channel:
    tap: float
    degrees: float
    """Of the fundamental, from that of 115 kV phase A. The paper omits these: they are fitted, by
    least squares, to the magnitudes in its Tables 2 to 4."""
    peaks: tuple[float, ...]
    """Harmonics 1 to 12, in secondary amps."""
    leads: tuple[float, ...]
    """Their angles, less that of the channel's own fundamental."""

    def at(self, angle: float) -> float:
        """Per unit of TAP."""
        harmonics = enumerate(zip(self.peaks, self.leads, strict=True), 1)
        return (
            sum(
                peak * math.cos(h * angle + math.radians(self.degrees + lead))
                for h, (peak, lead) in harmonics
            )
            / self.tap
        )


# Tables 5 to 10: phases A, B and C at 115 kV, then at 34.5 kV.
CHANNELS = (
    Channel(
        4.77,
        0,
        (7.260, 0.814, 0.161, 0.174, 0.203, 0.071, 0.069, 0.088, 0.043, 0.036, 0.078, 0.113),
        (0.0, 203.5, 226.2, 207.1, 136.3, 106.8, 165.5, 112.1, 151.4, 210.8, 346.3, 213.0),
    ),
    Channel(
        4.77,
        -113.2,
        (7.060, 1.335, 0.280, 0.269, 0.105, 0.201, 0.034, 0.116, 0.039, 0.100, 0.085, 0.066),
        (0.0, 206.9, 72.0, 84.5, 32.5, 123.5, 12.6, 65.3, 112.5, 133.1, 177.5, 50.2),
    ),
    Channel(
        4.77,
        126.4,
        (7.535, 0.878, 0.055, 0.384, 0.128, 0.104, 0.019, 0.092, 0.035, 0.062, 0.089, 0.205),
        (0.0, 237.0, 342.0, 291.5, 211.7, 68.1, 159.2, 134.2, 336.5, 156.1, 271.4, 319.2),
    ),
    Channel(
        3.35,
        175.7,
        (5.175, 0.469, 0.527, 0.110, 0.174, 0.082, 0.069, 0.033, 0.059, 0.011, 0.090, 0.093),
        (0.0, 168.5, 236.6, 86.5, 171.2, 117.1, 183.2, 46.3, 122.7, 253.5, 24.1, 222.7),
    ),
    Channel(
        3.35,
        50.7,
        (5.380, 0.347, 0.406, 0.148, 0.226, 0.106, 0.086, 0.029, 0.011, 0.067, 0.129, 0.017),
        (0.0, 146.3, 152.6, 294.5, 52.2, 143.4, 121.7, 100.3, 193.5, 123.1, 163.2, 62.2),
    ),
    Channel(
        3.35,
        -64.3,
        (5.109, 0.323, 0.275, 0.155, 0.219, 0.117, 0.041, 0.043, 0.014, 0.015, 0.121, 0.153),
        (0.0, 174.1, 328.5, 197.9, 307.5, 112.4, 39.2, 155.2, 180.9, 270.4, 278.1, 332.8),
    ),
)

# Tables 2 to 4: the operate current in per unit rms, and its harmonics in percent, by phase.
OPERATE = (0.116, 0.280, 0.233)
OPERATE_HARMONICS = {2: (117.3, 51.5, 46.1), 3: (87.6, 23.7, 17.6), 4: (51.7, 20.7, 31.6)}
