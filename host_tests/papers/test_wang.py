import pytest

from relay87_host.papers import wang
from relay87_host.papers.page import result


def test_the_raised_slopes():
    ours = [finding.value for finding in result(wang.raised_slopes).findings]
    assert ours == pytest.approx([575, 75, 125], rel=0.005)


def test_the_first_event_is_rebuilt_to_its_operate_currents():
    event = result(wang.first_event)
    operate = [event[f"Operate current {phase}"].value for phase in "ABC"]
    second = [event[f"Its harmonic 2, {phase}"].value for phase in "ABC"]
    assert operate == pytest.approx([0.116, 0.280, 0.233], abs=0.002)
    assert second == pytest.approx([117.3, 51.5, 46.1], abs=2.5)


def test_only_per_winding_blocking_trips_in_the_first_event():
    event = result(wang.first_event)
    assert event["`per-winding-blocking`"].value == "trips"
    assert event["Largest second harmonic in a winding, B"].value < 15
    assert event["Harmonic restraint"].value == "holds"
    assert event["`harmonic-blocking`"].value == "holds"


def test_the_second_event_is_restrained_at_two_and_a_half_cycles_and_trips_by_four():
    event = result(wang.second_event)
    assert event["Threshold at 2.5 cycles"].value == pytest.approx(0.356, rel=0.01)
    assert event["Threshold at 4 cycles"].value == pytest.approx(0.284, rel=0.01)
    assert (event["By 2.5 cycles"].value, event["By 4 cycles"].value) == ("holds", "trips")


def test_restraint_never_trips_where_blocking_does_not():
    counts = result(wang.restraint_against_blocking)
    assert counts["Restraint trips alone, or sooner"].value == 0
    assert min(counts["Both trip"].value, counts["Blocking trips alone"].value) >= 10
