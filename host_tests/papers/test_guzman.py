import numpy as np
import pytest

from reference import filters
from relay87_host.papers import guzman
from relay87_host.papers.page import result


def test_table_1():
    table = result(guzman.overexcitation)
    assert table["Fundamental"].value == pytest.approx(22.5, rel=0.005)
    ours = [table[f"Harmonic {h}"].value for h in (3, 5, 7)]
    assert ours == pytest.approx([49.2, 21.7, 8.1], abs=0.3)
    assert table["Fifth-harmonic blocking at 35%"].value == "trips"
    assert table["Fifth-harmonic blocking at 20%"].value == "holds"


@pytest.mark.parametrize(("number", "least_second"), [(1, 0.04), (2, 0.07), (3, 0.09)])
def test_the_reconstructions_flow_one_way_and_fall_to_the_stated_second(number, least_second):
    """By the reference, and from the first half cycle on: the paper states each case's least."""
    pulse = np.array([guzman.CASES[number].pulse(n * np.pi / 16) for n in range(96)])
    ratio = filters.magnitude(pulse, 2)[16:] / filters.magnitude(pulse)[16:]
    assert ratio.min() == pytest.approx(least_second, abs=0.003)
    assert pulse.min() > -1e-9


@pytest.mark.parametrize(
    ("method", "verdicts"),
    [
        ("even-harmonic blocking", ["trips", "holds", "holds"]),
        ("all-harmonic restraint", ["holds", "holds", "holds"]),
        ("low-current detection", ["holds", "holds", "trips"]),
        ("even-harmonic restraint", ["trips", "holds", "holds"]),
        ("dc-ratio blocking", ["holds", "holds", "holds"]),
        ("the whole relay", ["holds", "holds", "holds"]),
    ],
)
def test_table_3(method, verdicts):
    table = result(guzman.field_cases)
    assert [table[f"Case {n}: {method}"].value for n in (1, 2, 3)] == verdicts


def test_blocking_needs_the_low_settings_of_table_3():
    table = result(guzman.field_cases)
    for n in (2, 3):
        assert table[f"Case {n}: even-harmonic blocking, set to 15%"].value == "trips"


def test_dc_blocking_costs_a_quarter_cycle_at_most_up_to_x_over_r_10():
    table = result(guzman.dc_blocking_delay)
    for x_over_r in (5, 10):
        assert 0 <= table[f"X/R {x_over_r}: longest delay"].value <= 0.25


@pytest.mark.parametrize("x_over_r", [20, 40])
def test_the_longer_delays_are_those_of_equation_25_itself(x_over_r):
    """In floating point and with no relay: when the ratio of a fully offset fault reaches 0.1."""
    angle = np.arange(8 * 32) * np.pi / 16
    positive, negative = filters.half_wave_sums(np.exp(-angle / x_over_r) - np.cos(angle))
    released = (np.flatnonzero(negative < 0.1 * positive)[-1] + 1) / 32
    # Without dc blocking the filters release the fault after about a cycle.
    ours = result(guzman.dc_blocking_delay)[f"X/R {x_over_r}: longest delay"].value
    assert ours == pytest.approx(released - 1, abs=0.35)
