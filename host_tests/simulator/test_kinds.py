"""Random cases keep to their ranges, reach the corners, and are what their kind says."""

import tomllib

import numpy as np
import pytest

from relay87_host.errors import InputError
from relay87_host.simulator import ALL_KINDS, KINDS, NAMED_KINDS, random_case, simulate
from relay87_host.simulator.draws import Dice
from simulator.waves import currents, difference, first_sample, phasors, sliding


def drawn(kind, name):
    dice = (Dice(f"{kind} {seed}", {"phases": 3}) for seed in range(100))
    return [value for one in dice if (value := NAMED_KINDS[kind].draw(one).get(name)) is not None]


@pytest.mark.parametrize(
    ("kind", "name", "low", "high"),
    [
        ("inrush", "residual", -0.85, 0.85),
        ("inrush", "knee", 1.1, 1.3),
        ("inrush", "before", 2, 4),
        ("overexcitation", "excitation", 1.15, 1.3),
        ("external-fault", "current", 2, 12),
        ("external-fault", "x_over_r", 5, 30),
        ("external-fault", "load", 0, 1),
        ("external-fault-ct-saturation", "ct_saturation", 0.25, 3),
        ("external-fault-ct-saturation", "ct_remanence", 0, 50),
        ("internal-fault", "current", 2, 20),
        ("evolving-fault", "delay", 1.5, 5),
        ("turn-fault", "turn_current", 0.25, 0.5),
        ("cable-inrush", "ringing", 0.5, 2),
        ("cable-inrush", "ringing_order", 4, 12),
        ("scattered-inrush", "scatter_c", 0, 216),
        ("motor-start", "current", 0.5, 2),
        ("motor-start", "ct_limit", 10, 25),
        ("heavy-external-fault", "current", 8, 20),
        ("arcing-fault", "current", 1, 4),
        ("fault-during-inrush", "internal_current", 1.5, 5),
        ("weak-ct-fault", "current", 8, 20),
        ("solid-earth-fault", "position", 0.02, 1),
    ],
)
def test_draws_land_on_both_ends_of_their_range(kind, name, low, high):
    values = drawn(kind, name)
    assert (min(values), max(values)) == pytest.approx((low, high))


def test_the_ratio_error_reaches_ten_percent_in_all():
    tap, ct = (np.array(drawn("load-step", name)) for name in ("tap_error", "ct_error"))
    mismatch = (100 + tap) / (100 + ct)
    assert (mismatch.min(), mismatch.max()) == pytest.approx((0.9, 1.1))


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_runs_and_can_be_repeated_by_name(kind, phases):
    case = random_case(kind, 1, frequency=50, phases=phases)
    assert case.should_trip == KINDS[kind].should_trip
    assert case.inception_s * 50 >= 2
    assert (case.record.time[-1] - case.inception_s) * 50 > 7.9
    assert tomllib.loads(case.settings_toml)["frequency"] == 50
    assert len(case.record.analog) == 2 * phases
    assert np.isfinite([channel.values for channel in case.record.analog]).all()
    if phases == 1:
        assert simulate(case.scenario, seed=case.seed, **case.parameters).record == case.record


@pytest.mark.parametrize("kind", [kind for kind in NAMED_KINDS if kind not in KINDS])
def test_the_other_kinds_run(kind):
    for phases in (1, 3) if kind in ALL_KINDS else (3,):
        case = random_case(kind, 1, phases=phases, before=1, cycles=1)
        assert np.isfinite([channel.values for channel in case.record.analog]).all()


def test_a_seed_gives_one_case_and_another_seed_another():
    one, again, other = (random_case("inrush", seed, cycles=1).record for seed in (5, 5, 6))
    assert one == again != other


@pytest.mark.parametrize("seed", range(6))
def test_without_saturation_an_external_fault_passes_straight_through(seed):
    case = random_case("external-fault", seed, knee=2, noise=0, cycles=2)
    assert max(abs(currents(case, w)).max() for w in (1, 2)) > 1.9
    assert abs(difference(case)).max() < 0.03


@pytest.mark.parametrize("seed", range(4))
def test_low_harmonic_inrush_has_a_phase_under_ten_percent(seed):
    case = random_case("low-harmonic-inrush", seed, cycles=2)
    supply = case.parameters["supply_winding"]
    waves = currents(case, supply)[:, first_sample(case) :]
    group = case.parameters["vector_group"]
    if not (group.startswith("d") if supply == 1 else "d" in group[1:]):
        waves = (waves - np.roll(waves, 1, axis=0)) / np.sqrt(3)
    first, second = abs(sliding(waves)), abs(sliding(waves, 2))
    assert (second / first)[first > 0.5].min() < 0.102


@pytest.mark.parametrize("current", [0.5, 2, 8, 30])
def test_a_caller_can_ask_for_the_size_of_an_internal_fault(current):
    for seed in range(2):
        case = random_case("internal-fault", seed, current=current, load=0, second_source=None)
        lines = phasors(currents(case, case.parameters["supply_winding"]))
        assert abs(lines).max() == pytest.approx(current, rel=0.04)


def test_impossible_requests_are_refused():
    with pytest.raises(InputError, match='did you mean "inrush"'):
        random_case("inrsh", 1)
    with pytest.raises(InputError, match="bolted fault here gives only"):
        random_case("internal-fault", 1, phases=1, current=30, source_impedance=50)
