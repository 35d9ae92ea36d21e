import pytest

from relay87_host.papers import oliveira, sensitivity
from relay87_host.papers.page import result


def test_the_turn_faults():
    table = result(oliveira.turn_faults)
    assert table["Healthy: p"].value == pytest.approx(80, abs=5)
    # The no-load loss, and four of 152 turns at 230 V across 0.35 ohms.
    assert table["Four turns: p"].value == pytest.approx(80 + (230 * 4 / 152) ** 2 / 0.35, abs=10)
    assert table["Six turns: p"].value == pytest.approx(800, rel=0.05)
    assert table["Four turns at 800 W"].value == "holds"
    assert table["Six turns at 800 W"].value == "trips"
    assert 0 < table["Six turns at 400 W: trip time"].value < 50


def test_energization():
    table = result(oliveira.energization)
    assert table["Healthy at 800 W"].value == table["Healthy at 400 W"].value == "holds"
    blocking = table["Faulted: per-phase blocking"].value
    assert blocking == pytest.approx(150, abs=20)
    assert 0 < table["Faulted: 87P at 400 W"].value < blocking / 3
    cross_blocked = table["Faulted: second harmonic over 20% in some phase"].value
    assert cross_blocked == pytest.approx(750, rel=0.1)


@pytest.mark.parametrize("tap", ["+10", "-10"])
def test_an_external_fault_with_tap_error_is_held(tap):
    table = result(oliveira.external_faults)
    assert table[f"Tap {tap}%: false differential current"].value > 0.3
    for watts in oliveira.PICKUPS:
        assert table[f"Tap {tap}%: external fault at {watts} W"].value == "holds"


def test_a_turn_fault_during_the_external_one_trips():
    table = result(oliveira.external_faults)
    assert table["Tap +10%: then six turns at 800 W"].value == "trips"
    assert table["Tap -10%: six turns through 0.047 ohms at 800 W"].value == "trips"


def test_saturated_cts_fake_a_fault_and_supervision_holds():
    table = result(oliveira.external_faults)
    assert table["CTs saturate: largest p"].value > 2000
    assert table["CTs saturate: supervised 87P"].value == "holds"


def test_the_smallest_fault_is_the_pickup_less_the_no_load_loss():
    table = result(sensitivity.smallest_faults)
    assert 80 < table["Least secure pickup"].value <= 120
    for label, pickup in (("Sensitive", table["Sensitive setting"].value), ("At 800 W", 800)):
        assert table[f"{label}: smallest fault"].value == pytest.approx(pickup - 80, abs=15)
    assert table["Sensitive: the paper's four turns"].value == "trips"
