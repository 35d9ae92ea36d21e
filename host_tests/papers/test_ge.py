"""The GE model is fitted to these figures: the tests keep its calibration, and prove no more."""

import pytest

from relay87_host.papers import ge
from relay87_host.papers.page import result


def values(experiment):
    return [finding.value for finding in result(experiment).findings]


def test_pickup_slopes_and_the_instantaneous_unit():
    assert values(ge.basic_settings) == pytest.approx([0.3, 15, 25, 40, 8], rel=0.01)


def test_the_calibration_wave_is_on_the_boundary():
    second, fourth, *boundaries = values(ge.calibration)
    assert [second, fourth] == pytest.approx([20, 4], abs=0.3)
    assert boundaries == pytest.approx([20, 20], abs=0.5)


@pytest.mark.parametrize(("relay", "second", "base"), [("STD", 13.0, 253), ("BDD", 17.1, 240)])
def test_the_pulses_just_restrain_and_an_offset_fault_does_not(relay, second, base):
    table = result(ge.pulses)
    assert table[f"{relay} pulse: harmonic 2"].value == pytest.approx(second, abs=0.3)
    assert table[f"{relay} on its pulse"].value == "holds"
    assert base <= table[f"{relay}: widest base that restrains"].value <= base + 5
    assert table[f"{relay} on a fully offset sine (Figure 7)"].value == "trips"


def test_tables_iii_and_iv():
    std, bdd = [21, 21, 20, 20, 20, 20, 20, 19, 19, 18], [24, 23, 22, 22, 21, 21, 21, 21, 21, 20]
    assert values(ge.single_harmonics) == pytest.approx(std + bdd, abs=1)


def test_two_harmonics_restrain_about_as_the_larger_does():
    assert values(ge.two_harmonics) == pytest.approx([90, 90], abs=8)


def test_a_fault_takes_two_and_a_half_cycles_and_longer_with_inrush():
    times = result(ge.trip_times)
    assert times["Fault alone, median"].value == pytest.approx(2.5, abs=0.25)
    assert times["Fault alone, latest"].value + 1 < times["With inrush"].value < 30


def test_appendix_ii_gives_what_its_equations_give_exactly():
    *percents, verdict = values(ge.appendix)
    assert percents == pytest.approx([21.4, 8.5, 24.5, 13.5, 54.3, 3.4], abs=0.3)
    assert verdict == "holds"
