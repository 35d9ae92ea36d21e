"""The core decides as the reference does, outside a band of 1% around every threshold."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from against_reference import waves
from against_reference.harness import FILLED, ONE_PHASE, SEPARATE_PHASES, TRANSFORMERS, Run
from reference.differential import Differential
from reference.schemes import SCHEMES
from relay87_host.settings import schemes

BAND = 0.01
AT_ONCE = {"delay": 0.03}

VARIANTS = [
    *((name, {}) for name in SCHEMES),
    *(
        ("harmonic-blocking", {"block_on": (), "unrestrained": 7} | keys | AT_ONCE)
        for keys in (
            {"restraint": "sum", "restraint_factor": 1, "slope1": 15, "slope2": 30},
            {"restraint": "difference", "pickup": 0.2},
            {"restraint": "difference", "restraint_factor": 1, "slope_shape": "single"},
            {"restraint": "max", "slope_shape": "single", "slope1": 40},
            {"restraint": "rectified", "restraint_factor": 0.7, "true_rms": True},
            {"slope_shape": "discontinuous", "slope2": 70, "breakpoint": 2},
            {"dc_blocking": True},
            {"dc_blocking": True, "dc_ratio": 0.03},
            {"dc_blocking": True, "dc_ratio": 0.5},
        )
    ),
    ("harmonic-blocking", {"block_on": (2, 3, 4, 5), "second": 8, "fourth": 20} | AT_ONCE),
    ("common-blocking", {"dc_blocking": True} | AT_ONCE),
    ("two-of-three-blocking", {"dc_blocking": True} | AT_ONCE),
    ("composite-blocking", {"blocking": "composite-sum"} | AT_ONCE),
    ("composite-blocking", {"blocking": "composite-rms", "block_on": (2, 3, 4, 5)} | AT_ONCE),
    ("per-winding-blocking", {"block_on": (2, 4, 5)} | AT_ONCE),
    ("even-restraint", {"second": 10, "fourth": 30, "fifth": 20} | AT_ONCE),
    ("ge-std", {"slope1": 40} | AT_ONCE),
    ("ge-bdd", {"slope1": 15} | AT_ONCE),
    ("low-current", {"low_current": 0.25} | AT_ONCE),
]


def label(value):
    return ",".join(f"{k}={v}" for k, v in value.items()) if isinstance(value, dict) else None


@cache
def wave(transformer, seed):
    stretches = 5 if transformer.phases == 3 else 8
    rng = np.random.default_rng([seed, TRANSFORMERS.index(transformer)])
    return waves.near_the_limits(rng, transformer, stretches)


def bounds(decide):
    """Where the reference operates wherever in the band a threshold lies, and where it may."""
    strict, lenient = decide(-BAND)[:, FILLED:], decide(BAND)[:, FILLED:]
    return strict & lenient, strict | lenient


def disagreements(run, reference):
    """For each element that differs outside the band, the phases and samples."""
    found = {}
    elements = {"pickup": reference.pickup, "87R": reference.restrained}
    for flag, decide in (elements | {"87U": reference.unrestrained}).items():
        surely, possibly = bounds(decide)
        core = run.flag(flag)[:, FILLED:]
        if (wrong := surely & ~core | core & ~possibly).any():
            found[flag] = (np.argwhere(wrong) + np.array([0, FILLED])).tolist()
    return found


def test_the_reference_knows_every_published_scheme():
    assert set(schemes.SCHEMES) - set(SCHEMES) <= {"adaptive", "park-power"}


@pytest.mark.parametrize(("scheme", "keys"), VARIANTS, ids=label)
def test_decisions_agree(scheme, keys):
    setting = replace(SCHEMES[scheme], **keys)
    operated = held = open_to_doubt = total = 0
    for transformer in TRANSFORMERS:
        if setting.restraint == "difference" and len(transformer.windings) > 2:
            continue
        currents = wave(transformer, VARIANTS.index((scheme, keys)))
        run = Run(transformer.compile(scheme, **keys), currents)
        reference = Differential(transformer.compensated(currents), setting)
        assert disagreements(run, reference) == {}, transformer

        surely, possibly = bounds(reference.restrained)
        operated += surely.sum()
        held += (~possibly & (reference.operate[:, FILLED:] > setting.pickup)).sum()
        open_to_doubt += (possibly & ~surely).sum()
        total += surely.size
    assert min(operated, held) > 150, "the waves must show both verdicts"
    assert open_to_doubt < 0.06 * total


@pytest.mark.parametrize(
    ("key", "scheme"),
    [
        ("pickup", "harmonic-blocking"),
        ("slope1", "harmonic-blocking"),
        ("slope2", "harmonic-blocking"),
        ("second", "harmonic-blocking"),
        ("second", "even-restraint"),
        ("dc_ratio", "even-restraint"),
        ("unrestrained", "even-restraint"),
    ],
)
def test_the_comparison_notices_a_threshold_that_is_off_by_four_percent(key, scheme):
    right = SCHEMES[scheme]
    wrong = SEPARATE_PHASES.compile(scheme, **{key: getattr(right, key) * 1.04})
    assert any(
        disagreements(Run(wrong, currents), Differential(currents, right))
        for currents in (wave(SEPARATE_PHASES, seed) for seed in range(12))
    )


@pytest.mark.parametrize("transformer", [ONE_PHASE, SEPARATE_PHASES], ids=["one", "three"])
@pytest.mark.parametrize("seed", range(3))
def test_restraint_never_trips_where_blocking_does_not(transformer, seed):
    """Wang eq. 11 implies eq. 8, 12 and 13. In the core that holds exactly, with no band."""
    currents = wave(transformer, seed)
    restraint, blocking = (
        Run(transformer.compile(scheme, **keys), currents).flag("87R")
        for scheme, keys in (
            ("even-restraint", {"dc_blocking": False}),
            ("harmonic-blocking", {}),
        )
    )
    assert not (restraint & ~blocking).any()
    assert 0 < restraint.sum() < blocking.sum()


@pytest.mark.parametrize("blocking", ["composite-mean", "composite-rms"])
def test_twelve_huge_harmonics_fit_the_composite_signal(blocking):
    """Their squares would pass 2^31 unscaled, and the root is taken of 30 bits only."""
    angle = waves.angles(3)
    current = waves.sine(angle, 4) + sum(waves.sine(h * angle + h * h, 7) for h in range(2, 6))
    currents = np.array([[current] * 3, [0 * current] * 3])
    keys = dict.fromkeys(("second", "third", "fourth", "fifth"), 5)
    compiled = SEPARATE_PHASES.compile(
        "composite-blocking", blocking=blocking, block_on=(2, 3, 4, 5), **keys
    )
    assert Run(compiled, currents).flag("even")[:, FILLED:].all()
