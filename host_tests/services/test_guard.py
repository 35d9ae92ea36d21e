"""A stuck ADC or a failing input stage never trips, and no real current is taken for one."""

import pytest

from relay87_host.errors import InputError
from relay87_host.simulator import ALL_KINDS
from services import sweeps
from services.fake import CYCLE, ONE_PHASE, SETTINGS, FakeBoard, compiled, currents, inrush


def frozen(board):
    codes = [board.source(board.now, channel) for channel in range(6)]
    return lambda t, channel: codes[channel]


def one_channel(code):
    def make(board):
        good = board.source
        return lambda t, channel: code if channel == 1 else good(t, channel)

    return make


FAILURES = {
    "frozen": frozen,
    "all low": lambda board: lambda t, channel: 0,
    "all high": lambda board: lambda t, channel: 4095,
    "all 0x555": lambda board: lambda t, channel: 0x555,
    "one low": one_channel(0),
    "one high": one_channel(4095),
    "one far": one_channel(3000),
}


@pytest.mark.parametrize("text", [SETTINGS, ONE_PHASE], ids=["three", "one"])
@pytest.mark.parametrize("failure", FAILURES)
def test_a_stuck_adc_is_found_never_trips_and_may_recover(tmp_path, text, failure):
    board = FakeBoard(tmp_path, text)
    good = board.source
    for point in (3, 12):
        board.advance((point / 32 - board.now / CYCLE) % 1 * CYCLE)
        board.source = FAILURES[failure](board)
        assert board.run(6.5 * CYCLE, until=lambda: not board.healthy.level)
        board.run(3 * CYCLE)
        assert "codes are stuck" in board.client.status().reason
        board.source = good
        assert board.run(0.1, until=lambda: board.healthy.level)
        board.run(0.1)
    assert not board.trip.edges


def test_a_freeze_in_an_inrush_pulse_does_not_trip(board):
    board.source = inrush(board.inputs, board.now, peak=12)
    board.run(0.05)
    board.run(1, until=lambda: board.source(board.now, 0) > 2400)
    board.source = frozen(board)
    board.advance(5 * CYCLE / 32)
    assert not board.healthy.level
    board.run(0.2)
    assert not board.trip.edges


@pytest.mark.parametrize("code", [0, 1000, 4095])
def test_an_adc_that_is_stuck_from_the_start_is_never_healthy(tmp_path, code):
    board = FakeBoard(tmp_path, start=False)
    board.source = lambda t, channel: code if channel < 2 else 2048
    board.boot()
    board.run(0.3)
    assert not board.healthy.edges and not board.trip.edges


@pytest.mark.parametrize("bias", [0, 25])
def test_a_perfectly_quiet_transformer_is_healthy_and_trips_when_energized(tmp_path, bias):
    board = FakeBoard(tmp_path, start=False)
    board.source = lambda t, channel: 2048 + bias
    board.boot()
    board.run(0.3)
    load = currents(board.inputs, through=2)
    board.source = lambda t, channel: load(t, channel) + bias
    board.run(0.1)
    board.source = lambda t, channel: 2048 + bias
    board.run(0.3)
    assert len(board.healthy.edges) == 1 and not board.trip.edges
    board.source = currents(board.inputs, through=0, fault=5, fault_at=board.now)
    assert board.run(1.5 * CYCLE, until=lambda: board.trip.level)


@pytest.mark.parametrize("text", [SETTINGS, ONE_PHASE], ids=["three", "one"])
@pytest.mark.parametrize("per_unit", [40, 100, 400])
def test_a_clipped_fault_with_all_else_still_is_no_stuck_adc(tmp_path, text, per_unit):
    board = FakeBoard(tmp_path, text)
    board.source = currents(board.inputs, through=0, fault=per_unit, fault_at=board.now + 0.05)
    assert board.run(0.05 + CYCLE, until=lambda: board.trip.level)
    assert len(board.healthy.edges) == 1


def test_no_input_that_drifts_or_falls_away_trips():
    outcomes = [sweeps.failure(seed) for seed in range(60)]
    outcomes += [sweeps.failure_of_more(seed) for seed in range(12)]
    assert sum(o.found is not None for o in outcomes) > 15
    assert [o for o in outcomes if o.tripped is not None and not o.like_open_ct] == []
    assert [o for o in outcomes if o.far and o.unhealthy is None] == []


def test_no_dip_of_mid_trips_three_phases_or_one_with_an_input_on_mid():
    outcomes = [sweeps.dip(seed) for seed in range(45)]
    assert sum(o.found is not None for o in outcomes) > 4
    assert [o for o in outcomes if o.tripped is not None] == []


def test_no_input_trips_by_coming_back_from_a_failure_that_began_unseen():
    outcomes = [sweeps.recovery(seed) for seed in range(90, 210)]
    assert sum(o.found is not None for o in outcomes) > 10
    assert [o for o in outcomes if o.tripped is not None] == []


@pytest.mark.parametrize("samples", [6, 18, 32])
def test_inputs_that_come_back_just_after_a_new_core_do_not_trip(tmp_path, samples):
    board = FakeBoard(tmp_path, ONE_PHASE)
    good, board.source = board.source, FAILURES["all low"](board)
    board.run(0.1)
    board.station._supervisor.restart()  # as when a test ends
    board.advance(samples * CYCLE / 32)
    board.source = good
    board.run(0.2)
    assert board.healthy.level and not board.trip.edges


def test_a_fault_that_began_unseen_trips_within_two_and_a_half_cycles():
    found = [o for o in map(sweeps.standing_fault, range(120)) if o.found is not None]
    assert len(found) > 110
    assert [o for o in found if o.tripped is None or o.tripped > max(o.found, 2.5)] == []


def test_no_fault_is_hidden_or_waits_beyond_its_first_cycle():
    outcomes = [sweeps.fault(seed) for seed in range(120)]
    found = [o for o in outcomes if o.found is not None]
    assert len(found) > 110 and [o for o in outcomes if o.unhealthy is not None] == []
    assert [o for o in found if o.tripped is None or o.tripped > max(o.found, 1)] == []
    assert [o for o in found if o.balanced and o.tripped > o.found + 0.1] == []


def test_no_simulated_event_is_taken_for_a_failure():
    for outcome in map(sweeps.event, range(0, len(ALL_KINDS), 3)):
        assert outcome.unhealthy is None
        assert not outcome.is_fault or (outcome.found is None) == (outcome.tripped is None)


def test_an_input_on_mid_must_be_spare_and_wired(tmp_path):
    three_windings = sweeps.WITH_MID + "[[winding]]\ntap = 1\n"
    with pytest.raises(InputError, match="mid_input needs a spare channel"):
        compiled(three_windings, board="pico-onchip")
    board = FakeBoard(tmp_path, sweeps.WITH_MID, start=False)
    good = board.source
    board.source = lambda t, channel: good(t, channel) if channel < 2 else 0
    board.boot()
    board.run(0.3)
    assert not board.healthy.edges and "MID" in board.client.status().reason
