"""A stuck ADC never trips, and no real current is taken for one."""

import random

import pytest

from relay87.services import guard
from relay87_host.boards import load_board
from relay87_host.live.inject import sample
from relay87_host.replay import prepare, run_counts
from relay87_host.settings import parse_settings
from relay87_host.simulator import KINDS, random_case
from services.fake import CYCLE, ONE_PHASE, SETTINGS, FakeBoard, currents, inrush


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
    for point in range(3, 32, 9):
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


@pytest.mark.parametrize("kind", KINDS)
def test_no_simulated_event_is_taken_for_a_stuck_adc(kind):
    case = random_case(kind, random.Random(kind).randrange(1000))
    job = prepare(case.record, parse_settings(case.settings_toml), load_board("pico-dual-mcp3208"))
    rows = [codes for _, codes in sample(job, *job.spans[0])]
    verdicts = inspect_all(rows)
    assert guard.STUCK not in verdicts
    trips = [step[0] for step in run_counts(job.compiled.table, rows)]
    if any(trips):
        first = trips.index(1)
        assert 0 in verdicts[first : first + 8]


def inspect_all(rows):
    counts = list(rows[0])
    watch = guard.Guard(counts, len(counts), 12)
    watch.learn([0] * len(counts))
    verdicts = []
    for row in rows:
        counts[:] = row
        verdicts.append(guard.inspect(watch.block))
    return verdicts
