"""What each scheme's name should mean, from the papers."""

from dataclasses import replace

from reference.differential import Setting

_ALL = tuple(range(2, 12))
_BLOCKING = Setting(block_on=(2, 4, 5))
_EINVAL_LINDERS = Setting(restraint="max", restrain_on=(2, 5))
_RECTIFIER = Setting(restraint="rectified", restrain_on=_ALL)
_GE = replace(_RECTIFIER, slope_shape="single", unrestrained=8, true_rms=True, delay=1)

SCHEMES = {
    "even-restraint": Setting(restrain_on=(2, 4), block_on=(5,), dc_blocking=True),
    "harmonic-blocking": _BLOCKING,
    "common-blocking": replace(_BLOCKING, blocking="common"),
    "two-of-three-blocking": replace(_BLOCKING, blocking="two-of-three"),
    "composite-blocking": replace(_BLOCKING, blocking="composite-mean"),
    "per-winding-blocking": Setting(block_on=(2,), blocking="per-winding"),
    "second-fifth-restraint": _EINVAL_LINDERS,
    "common-restraint": replace(_EINVAL_LINDERS, common_restraint=True),
    "sharp-glassburn": Setting(
        restraint="max", block_on=(2, 3, 4, 5), blocking="sharp-glassburn", delay=0.5
    ),
    "all-harmonic": replace(_RECTIFIER, second=20, third=20, fourth=20, fifth=20, higher=20),
    "ge-bdd": replace(_GE, ge_model="bdd"),
    "ge-std": replace(_GE, ge_model="std"),
    "low-current": Setting(wave_shape="low-current"),
    "peak-spacing": Setting(wave_shape="peak-spacing"),
    "semicycle": Setting(wave_shape="semicycle"),
}
