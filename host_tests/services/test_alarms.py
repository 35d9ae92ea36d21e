"""A drifted zero, and the trouble that leaves the relay protecting."""

import random

import pytest

from relay87.services import sealed
from services.fake import CYCLE, ONE_PHASE, FakeBoard, currents, inrush
from services.sweeps import SCHEMES


def shifted(board, counts, channels=(0, 1), **wave):
    good = currents(board.inputs, **wave)
    board.source = lambda t, k: good(t, k) + counts * (k in channels)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_whatever_the_drift_a_fault_trips_or_healthy_is_off(tmp_path_factory, scheme):
    rng = random.Random(scheme)
    for least, most in ((5, 45), (85, 200), (200, 500)):
        board = FakeBoard(tmp_path_factory.mktemp("flash"), ONE_PHASE, scheme)
        counts, channels = (
            rng.choice((1, -1)) * rng.randint(least, most),
            rng.choice([(0,), (0, 1)]),
        )
        shifted(board, counts, channels)
        board.run(3.3, until=lambda: not board.healthy.level)  # noqa: B023
        assert not board.trip.edges
        if board.healthy.level:
            shifted(board, counts, channels, fault=1, fault_at=board.now)
            assert board.run(3 * CYCLE, until=lambda: board.trip.level)  # noqa: B023
            assert abs(counts) < 68
        else:
            status = board.client.status()
            assert "zero has drifted at input" in status.reason and "bias" in status.alarms


def test_a_zero_near_the_limit_is_an_alarm_and_calibration_mends_one_beyond_it(live, board):
    shifted(board, 60, [4])
    board.boot()
    board.run(0.6)
    assert board.healthy.level and "bias: an input's zero is near the limit" in live("status").out
    shifted(board, 250, range(6))
    assert board.run(3.3, until=lambda: not board.healthy.level)
    assert live("calibrate", "--zero").status == 0
    board.run(0.6)
    assert board.healthy.level and not board.client.status().alarms and not board.trip.edges


def test_a_lasting_inrush_off_frequency_is_no_drift_and_no_noise(tmp_path):
    board = FakeBoard(tmp_path, ONE_PHASE, "harmonic-blocking")
    pulses, load = inrush(board.inputs, board.now, peak=4), currents(board.inputs, hz=57)
    board.source = lambda t, k: pulses(t, k) + load(t, k) - 2048
    board.run(3.5)
    assert len(board.healthy.edges) == 1 and not board.client.status().alarms


@pytest.mark.parametrize(("counts", "alarms"), [(2.5, []), (7, ["noise"])])
def test_a_poor_builds_noise_is_an_alarm_and_its_zeros_are_learnt(tmp_path, counts, alarms):
    board, rng = FakeBoard(tmp_path, ONE_PHASE, start=False), random.Random(87)
    good = board.source
    board.source = lambda t, k: good(t, k) + round(rng.gauss(20, counts))
    errors = []
    for _ in range(12):
        board.boot(power_cut=True)
        board.run(1.2 * CYCLE)
        errors += [abs(bias / 256 - 2068) for bias in board.station.protection.setup.relay.bias()]
    assert sum(error > 5 for error in errors) <= 1
    board.run(4)
    assert board.healthy.level and board.client.status().alarms == alarms


def test_a_full_flash_is_an_alarm_before_any_trip_and_keeps_a_trips_record_in_ram(board):
    board.flash.room = 8 * 1024
    board.boot()
    board.run(0.5)
    assert board.client.status().alarms == ["flash-full"]
    board.flash.room = 0
    board.fault()
    board.run(0.6)
    for _ in range(3):
        board.client.trigger()
    assert "trip" in [event["trigger"] for event in board.client.events()]
    assert len(board.client.event(1).time) == 24 * 32


def test_records_in_ram_make_way_for_protection(board):
    board.client.trigger()
    pressed = iter([MemoryError])

    def reset_pressed():
        for error in pressed:
            raise error

    board.reset_pressed = reset_pressed
    board.run(0.05)
    assert len(board.healthy.edges) == 1 and board.client.status().alarms == ["record-lost"]


def test_an_upload_that_finds_no_heap_is_tried_again_in_the_room_of_a_record(board, monkeypatch):
    board.client.trigger()
    failures, unseal = iter([MemoryError]), sealed.unseal

    def short_of_heap(kind, data):
        for error in failures:
            raise error
        return unseal(kind, data)

    monkeypatch.setattr(sealed, "unseal", short_of_heap)
    assert board.client.change_settings(board.compiled) and not board.client.events()
