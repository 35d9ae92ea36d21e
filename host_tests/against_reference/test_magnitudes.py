"""The core measures as the reference does: within 0.5% or 0.005 pu."""

import numpy as np
import pytest

from against_reference import waves
from against_reference.harness import (
    DELTA_WYE,
    FILLED,
    ONE_PHASE,
    SEPARATE_PHASES,
    THREE_WINDINGS,
    TRANSFORMERS,
    Run,
)
from reference import filters
from reference.differential import Differential, Setting
from relay87_host.boards import load_board

HARMONICS = range(1, 12)
MAGNITUDES = [f"differential {h}" for h in HARMONICS]


def name(transformer):
    return f"{transformer.group or 'one-phase'}-{len(transformer.windings)}"


def assert_close(core, reference, floor=0.005):
    allowed = np.maximum(0.005 * abs(reference), floor)
    assert (abs(core - reference) / allowed)[..., FILLED:].max() <= 1


@pytest.mark.parametrize("transformer", TRANSFORMERS, ids=name)
@pytest.mark.parametrize("largest", [1, 10])
def test_samples_and_harmonics(transformer, largest):
    currents = waves.rough(np.random.default_rng(largest), transformer, 6, largest)
    windings = transformer.compensated(currents)
    names = [f"winding{n}" for n in range(len(windings))]
    watch = [*MAGNITUDES, *names, *(f"{name} 1" for name in names), "differential"]
    run = Run(transformer.compile("harmonic-blocking"), currents, watch, HARMONICS)

    assert_close(run.samples("differential"), windings.sum(axis=0))
    for h in HARMONICS:
        assert_close(run.magnitude(f"differential {h}"), filters.magnitude(windings.sum(axis=0), h))
    for winding, current in zip(names, windings, strict=True):
        assert_close(run.samples(winding), current)
        assert_close(run.magnitude(f"{winding} 1"), filters.magnitude(current))


@pytest.mark.parametrize(
    ("transformer", "restraint"),
    [
        (transformer, restraint)
        for transformer in (ONE_PHASE, DELTA_WYE, THREE_WINDINGS)
        for restraint in ("sum", "max", "difference", "rectified")
        if restraint != "difference" or len(transformer.windings) == 2
    ],
    ids=lambda value: value if isinstance(value, str) else name(value),
)
def test_restraint_quantities(transformer, restraint):
    rng = np.random.default_rng(len(restraint))
    currents = waves.rough(rng, transformer, 6, 10)
    keys = {"restraint": restraint, "restraint_factor": rng.choice([0.25, 0.5, 0.75, 1])}
    run = Run(transformer.compile("harmonic-blocking", **keys), currents, ["restraint"])
    reference = Differential(transformer.compensated(currents), Setting(**keys))
    assert_close(run.magnitude("restraint"), reference.restraint)


def test_half_wave_sums():
    currents = waves.rough(np.random.default_rng(3), DELTA_WYE, 6, 10)
    names = ["differential positive", "differential negative"]
    run = Run(DELTA_WYE.compile("semicycle"), currents, names)
    sums = filters.half_wave_sums(DELTA_WYE.compensated(currents).sum(axis=0))
    for signal, expected in zip(names, sums, strict=True):
        assert_close(run.samples(signal) / filters.CYCLE, expected / filters.CYCLE, floor=0.001)


@pytest.mark.parametrize(
    ("board", "transformer"),
    [
        ("pico-mcp3208", DELTA_WYE),
        ("pico-mcp3208", SEPARATE_PHASES),
        ("pico-dual-mcp3208", THREE_WINDINGS),
    ],
    ids=["delta-wye", "wye-wye", "three-windings"],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_board_with_skew_measures_the_same(board, transformer, seed):
    """A heavy through current too, of which uncorrected skew would make 2% differential."""
    rng = np.random.default_rng(seed)
    compiled = transformer.compile("harmonic-blocking", load_board(board))
    shape = (len(transformer.windings), 3)
    own = waves.spectrum(rng, shape, 1)
    shares = np.array([1, -1] if shape[0] == 2 else [1, -0.6, -0.4]).reshape(-1, 1, 1)

    def currents(angle):
        through = waves.sine(angle - 2 * np.pi / 3 * np.arange(3).reshape(3, 1), 10)
        return own(angle) + waves.as_measured(shares * through, transformer)

    angle = waves.angles(3)
    late = [2 * np.pi * transformer.frequency * channel.skew_s for channel in compiled.inputs]
    sampled = [currents(angle + skew).reshape(len(late), -1)[n] for n, skew in enumerate(late)]
    run = Run(compiled, np.array(sampled), [*MAGNITUDES[:5], "restraint"], HARMONICS[:5])

    reference = Differential(transformer.compensated(currents(angle)), Setting())
    count = max(channel.per_count / channel.rated for channel in compiled.inputs)
    for h in HARMONICS[:5]:
        assert_close(run.magnitude(f"differential {h}"), reference.harmonic(h), 0.005 + count / 4)
    assert_close(run.magnitude("restraint"), reference.restraint)


def single_fed(current):
    return np.array([[current], [0 * current]])


@pytest.mark.parametrize(("x_over_r", "error"), [(2, 0.08), (6.2, 0.003), (15, 0.025), (40, 0.045)])
def test_a_fully_offset_fault_reads_true(x_over_r, error):
    """The mimic is exact at X/R 6.2, where a bare DFT would be 14% off."""
    angle = waves.angles(5)
    current = 5 * np.sqrt(2) * (np.exp(-angle / x_over_r) - np.cos(angle))
    run = Run(ONE_PHASE.compile("harmonic-blocking"), single_fed(current), MAGNITUDES[:2])
    after_a_cycle = slice(filters.CYCLE, None)
    assert abs(run.magnitude("differential 1")[0, after_a_cycle] / 5 - 1).max() < error
    assert run.magnitude("differential 2")[0, after_a_cycle].max() / 5 < error


def test_steady_dc_reads_as_nothing():
    current = np.full(100, 20.0)
    run = Run(ONE_PHASE.compile("harmonic-blocking"), single_fed(current), MAGNITUDES, HARMONICS)
    for signal in MAGNITUDES:
        assert run.magnitude(signal)[0, FILLED:].max() < 0.002  # the bias follower takes steps


def test_the_filters_forget_everything_and_so_cannot_drift():
    """After 200 cycles of full-range noise, a wave reads as on a new relay, to the last bit."""
    rng = np.random.default_rng(5)
    noise = rng.uniform(-40, 40, (2, 1, 200 * filters.CYCLE))
    steady = single_fed(waves.sine(waves.angles(3) + 1, 3))
    compiled = ONE_PHASE.compile("even-restraint", restraint="rectified")
    watch = [*MAGNITUDES[:5], "restraint", "differential positive", "differential negative"]
    used = Run(compiled, np.concatenate([noise, steady], axis=-1), watch, HARMONICS[:5])
    new = Run(compiled, steady, watch, HARMONICS[:5])
    for signal in watch:
        last_cycle = np.s_[:, -filters.CYCLE :]
        assert np.array_equal(used.signals[signal][last_cycle], new.signals[signal][last_cycle])
