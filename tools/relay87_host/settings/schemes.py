"""The schemes: presets for the [differential] table, whose own keys override them."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Scheme:
    summary: str
    differential: dict[str, Any]
    power: bool = False


_BLOCKING: dict[str, Any] = {"block_on": (2, 4, 5)}
_EINVAL: dict[str, Any] = {"restraint": "max", "restrain_on": (2, 5)}
_EVERY_HARMONIC = tuple(range(2, 12))
_GE: dict[str, Any] = {
    "restraint": "rectified",
    "slope_shape": "single",
    "restrain_on": _EVERY_HARMONIC,
    "unrestrained": 8,
    "true_rms": True,
    "delay": 1,
}

SCHEMES = {
    "adaptive": Scheme(
        "Harmonic blocking, with wave evidence, an external-fault detector and 87Q",
        _BLOCKING
        | {"adaptive": True, "frame": "winding-1", "frequency_tracking": True}
        | {"negative_sequence": 0.05, "open_ct": "alarm"},
    ),
    "even-restraint": Scheme(
        "Second and fourth harmonic restrain; fifth harmonic and dc block (Guzmán)",
        {"restrain_on": (2, 4), "block_on": (5,), "dc_blocking": True},
    ),
    "harmonic-blocking": Scheme("Second, fourth or fifth harmonic blocks its own phase", _BLOCKING),
    "common-blocking": Scheme(
        "The same, and one blocked phase blocks all", _BLOCKING | {"blocking": "common"}
    ),
    "two-of-three-blocking": Scheme(
        "The same, and two blocked phases block all", _BLOCKING | {"blocking": "two-of-three"}
    ),
    "composite-blocking": Scheme(
        "The mean harmonic content of the three phases blocks each",
        _BLOCKING | {"blocking": "composite-mean"},
    ),
    "per-winding-blocking": Scheme(
        "Second harmonic measured in each winding's current, which load dilutes (Wang)",
        {"block_on": (2,), "blocking": "per-winding"},
    ),
    "second-fifth-restraint": Scheme("Second and fifth harmonic restrain their phase", _EINVAL),
    "common-restraint": Scheme(
        "Second and fifth harmonic of all phases restrain each (Einval and Linders)",
        _EINVAL | {"common_restraint": True},
    ),
    "sharp-glassburn": Scheme(
        "Second harmonic blocks; the others help to operate",
        {"restraint": "max", "block_on": (2, 3, 4, 5), "blocking": "sharp-glassburn", "delay": 0.5},
    ),
    "all-harmonic": Scheme(
        "Harmonics 2 to 11 add to an unfiltered restraint",
        {"restraint": "rectified", "restrain_on": _EVERY_HARMONIC, "second": 20, "fourth": 20}
        | {"third": 20, "fifth": 20, "higher": 20},
    ),
    "ge-bdd": Scheme("The electromechanical GE BDD", _GE | {"ge_model": "bdd"}),
    "ge-std": Scheme("The static GE STD", _GE | {"ge_model": "std"}),
    "low-current": Scheme("A quarter-cycle gap blocks", {"wave_shape": "low-current"}),
    "peak-spacing": Scheme(
        "Peaks must alternate every half cycle (Rockefeller)", {"wave_shape": "peak-spacing"}
    ),
    "semicycle": Scheme(
        "Both half waves must operate (Michelson, Wilkinson)", {"wave_shape": "semicycle"}
    ),
    "park-power": Scheme(
        "Active power trips and reactive power restrains; needs voltages (Oliveira)",
        {"enabled": False, "open_ct": "alarm"},
        power=True,
    ),
}
DEFAULT_SCHEME = "adaptive"
