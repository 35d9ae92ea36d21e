"""Load flow, vector groups and losses, against phasor arithmetic."""

import numpy as np
import pytest

from relay87_host.simulator import simulate
from simulator.waves import LOSSLESS_CORE, TURN, currents, phasors, power, voltages

BRIEF = {"before": 1, "cycles": 1, "voltages": True}
GROUPS = [
    *(f"{pair}{clock}" for pair in ("YNd", "Dyn", "Yzn") for clock in range(1, 12, 2)),
    *(f"{pair}{clock}" for pair in ("YNyn", "Dd", "Dzn") for clock in range(0, 12, 2)),
    "Yy0",
    "ZNd0",
]


@pytest.mark.parametrize("supply", [1, 2])
@pytest.mark.parametrize("group", GROUPS)
def test_winding_2_lags_by_the_clock_number(group, supply):
    plant = {"vector_group": group, "supply_winding": supply, **LOSSLESS_CORE, **BRIEF}
    shift = np.exp(-1j * np.pi / 6 * int(group.lstrip("DYZNdyzn")))
    loaded = simulate("load", load=0.7, tap_error=0, **plant)
    first, second = (phasors(currents(loaded, w)) for w in (1, 2))
    assert first == pytest.approx(
        0.7 * np.exp(1j * np.angle(first[0])) / TURN ** np.arange(3), 2e-3
    )
    assert -second == pytest.approx(first * shift, abs=1e-3)
    idle = simulate("load", load=0, tap_error=0, **plant)
    first, second = (phasors(voltages(idle, w)) for w in (1, 2))
    assert abs(first) == pytest.approx(1, abs=1e-3)
    assert second == pytest.approx(first * shift, abs=1e-3)


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("second_source", [None, 20])
def test_load_starts_steady_at_its_size_and_power_factor(phases, second_source):
    case = simulate("load", phases=phases, second_source=second_source, power_factor=0.8, **BRIEF)
    current = currents(case, 2)
    assert current[:, :64] == pytest.approx(current[:, 64:128], abs=1e-8)
    assert abs(phasors(current)) == pytest.approx(0.8, abs=0.003)
    if second_source is None:
        lag = np.angle(phasors(voltages(case, 2)) / -phasors(current))
        assert np.cos(lag) == pytest.approx(0.8, abs=0.002)


def test_iron_already_past_its_first_bend_starts_steady_too():
    case = simulate("load", load=0, voltage=1.15, knee=1.1, **BRIEF)
    for waves in (currents(case, 1), voltages(case, 2)):
        assert waves[:, :64] == pytest.approx(waves[:, 64:128], abs=0.01)
    assert currents(case, 1).max() > 0.2


@pytest.mark.parametrize(("tap", "ct"), [(10, 0), (-10, 0), (0, 3)])
def test_ratio_errors(tap, ct):
    case = simulate("load", tap_error=tap, ct_error=ct, **LOSSLESS_CORE, **BRIEF)
    ratio = abs(phasors(currents(case, 1)) / phasors(currents(case, 2)))
    assert ratio == pytest.approx((100 + tap) / (100 + ct), abs=1e-3)


@pytest.mark.parametrize("group", ["YNd11", "Dyn5", "YNyn0"])
@pytest.mark.parametrize("load", [0, 1])
def test_the_power_that_stays_is_the_losses(group, load):
    case = simulate("load", vector_group=group, load=load, tap_error=0, **BRIEF)
    real, reactive = power(case)
    flux_squared = (abs(phasors(voltages(case, 1))) * abs(phasors(voltages(case, 2)))).mean()
    assert real[0] == pytest.approx(0.0008 * flux_squared + 0.0035 * load**2, rel=0.01)
    magnetizing = np.sqrt(0.003**2 - 0.0008**2) * flux_squared
    assert reactive[0] == pytest.approx(magnetizing + 0.0699 * load**2, rel=0.01)


@pytest.mark.parametrize("hertz", [45, 57.5, 65])
def test_the_system_can_run_off_nominal(hertz):
    case = simulate("load", frequency=50, system_frequency=hertz, knee=1.4, **BRIEF)
    vector = TURN ** np.arange(3) @ currents(case, 2) * 2 / 3
    assert np.angle(vector[1:] / vector[:-1]) * 3200 / (2 * np.pi) == pytest.approx(hertz)
    assert abs(vector) == pytest.approx(0.8, abs=0.002)
    assert case.record.frequency == 50


def test_noise_has_its_size_and_follows_the_seed():
    clean, one, again, other = (
        currents(simulate("load", seed=seed, noise=noise, cycles=4), 1)
        for seed, noise in ((1, 0), (1, 2), (1, 2), (2, 2))
    )
    assert (one - clean).std() * np.sqrt(2) == pytest.approx(0.02, rel=0.06)
    assert np.array_equal(one, again)
    assert not np.array_equal(one, other)
