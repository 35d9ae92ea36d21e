"""HEALTHY, the latch and the watchdog, with the device's services under CPython."""

import shutil

import pytest

from relay87.services import sealed, storage, supervisor, watch
from relay87.services.occasional import changes
from relay87_host.live.link import Refused
from relay87_host.live.settings import settings_file
from services.fake import BOARD, CYCLE, DUAL, ONE_PHASE, SETTINGS, FakeBoard, compiled, currents


def test_healthy_rises_once_armed_and_stays(board):
    board.run(1)
    [(rose, _)] = board.healthy.edges
    assert 2 * CYCLE < rose - 0.05 < 2.3 * CYCLE
    assert board.client.status().state == "protecting"
    assert not board.trip.edges and not board.flash.writes and not board.watchdog.bit


def test_an_exception_in_the_interrupt_drops_healthy_then_protection_restarts(board):
    board.source = lambda t, channel: 1 // 0
    board.advance(0.001)
    assert not board.healthy.level
    board.source = currents(board.inputs)
    board.run(0.02)
    assert "sample interrupt: ZeroDivisionError" in board.client.status().reason
    assert board.run(6, until=lambda: board.healthy.level)
    assert not board.trip.edges


def test_an_exception_in_the_main_loop_drops_healthy(board):
    board.reset_pressed = lambda: 1 // 0
    board.run(0.02)
    assert not board.healthy.level
    assert "main loop: ZeroDivisionError" in board.client.status().reason


def test_a_stalled_clock_drops_healthy_within_two_cycles(board):
    board.clock.stop()
    assert board.run(2 * CYCLE, until=lambda: not board.healthy.level)
    assert board.client.status().reason == "the sample clock has stopped"


def test_a_hung_main_loop_drops_healthy_but_a_fault_still_trips(board):
    board.advance(1)
    assert not board.healthy.level
    board.fault()
    board.advance(2 * CYCLE)
    assert board.trip.level
    board.source = currents(board.inputs, through=0)
    board.boot()  # as the watchdog does, with nothing yet in flash
    assert board.trip.level and board.targets.level & 1
    board.boot(power_cut=True)
    assert board.trip.level
    assert "restarted by the watchdog or a reset" in board.log()


def test_missed_samples_are_counted_and_the_filters_refill(board):
    board.source = currents(board.inputs, through=8)
    board.run(0.1)
    board.clock.lose = 11
    board.run(0.1)
    (fell, _), (rose, _) = board.healthy.edges[-2:]
    assert rose - fell > CYCLE
    assert board.client.status().missed_samples == 11
    assert "missed 11 samples" in board.log()
    assert not board.trip.edges


def test_a_bad_frame_never_reaches_the_core(board):
    board.source, board.bad_frames = (lambda t, channel: 4095 * (channel == 0)), True
    rows = board.station.protection.recorder.row()
    board.advance(0.001)
    assert not board.healthy.level
    board.run(0.2)
    assert board.station.protection.recorder.row() == rows
    assert "the ADC does not answer" in board.client.status().reason
    board.source, board.bad_frames = currents(board.inputs), False
    assert board.run(3 * CYCLE, until=lambda: board.healthy.level)
    assert not board.trip.edges


def test_a_loose_adc_is_not_believed_between_its_bad_frames(board):
    for _ in range(20):
        board.bad_frames = True
        board.advance(0.001)
        board.bad_frames = False
        board.run(0.005)
    assert len(board.healthy.edges) == 2


@pytest.mark.parametrize("damage", ["corrupt", "missing", "version"])
def test_bad_settings_are_unhealthy_and_new_ones_mend_it(board, damage):
    path = board.folder / board.flash.settings
    if damage == "corrupt":
        board.corrupt(board.flash.settings)
    elif damage == "missing":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes().replace(b"R87S\x01", b"R87S\x02"))
    board.boot(power_cut=True)
    board.run(0.1)
    status = board.client.status()
    assert not status.healthy and not board.healthy.level
    assert "settings" in status.reason and "relay87 settings --set" in status.reason
    assert ("version is 2" in status.reason) == (damage == "version")
    board.client.change_settings(board.compiled)
    assert board.healthy.level and not board.trip.edges


def test_corrupt_calibration_is_unhealthy_until_cleared(board):
    board.client.change_calibration([(16400, 1)] * 6)
    board.corrupt(storage.CALIBRATION)
    board.boot()
    assert "calibrate --clear" in board.client.status().reason
    board.client.change_calibration(None)
    assert board.healthy.level


def test_a_trip_is_latched_through_a_power_cut_and_bad_settings(board):
    board.trip_and_save()
    targets = board.client.status().targets
    assert targets and board.targets.level & 1 and len(board.trip.edges) == 1
    board.corrupt(board.flash.settings)
    board.boot(power_cut=True)
    assert board.trip.level and board.targets.level & 1
    assert board.client.status().targets == targets
    board.client.change_settings(board.compiled)
    assert board.client.reset()["targets"] == targets
    board.boot(power_cut=True)
    assert not board.trip.level


def test_the_latch_reaches_flash_four_cycles_after_a_trip(board):
    board.run(0.5)
    board.trip_and_save()
    tripped, blinded = board.trip.edges[0][0], board.healthy.edges[1][0]
    assert 3.9 * CYCLE < blinded - tripped < 4.5 * CYCLE
    assert board.flash.writes[0] == storage.LATCH


def test_the_latch_is_saved_even_if_the_adc_dies_with_the_fault(board):
    board.fault()
    board.run(0.1, until=lambda: board.trip.level)
    board.bad_frames = True
    assert board.run(0.3, until=lambda: board.station.latch.saved)


def test_reset_is_refused_while_the_fault_stands_and_the_output_never_drops(board):
    board.fault()
    board.run(1, until=lambda: board.station.latch.saved)
    writes = len(board.flash.writes)
    with pytest.raises(Refused, match="the fault stands"):
        board.client.reset()
    assert len(board.trip.edges) == 1 and len(board.flash.writes) == writes


def test_reset_releases_the_output_only_once_protection_is_armed(board):
    board.trip_and_save()
    assert board.client.reset()["blind_ms"] > 50
    assert board.healthy.edges[-1][0] < board.trip.edges[-1][0]
    assert (board.healthy.level, board.trip.level, board.targets.level) == (1, 0, 0)
    board.trip_and_save()
    assert board.trip.level and len(board.client.events()) == 2


def test_a_fault_that_returns_during_the_reset_keeps_the_latch(board):
    board.trip_and_save()
    board.on_flash_write = board.fault
    with pytest.raises(Refused, match="came back"):
        board.client.reset()
    assert len(board.trip.edges) == 1 and board.flash.exists(storage.LATCH)


def test_the_button_resets_but_not_when_jammed_or_bouncing(board):
    board.trip_and_save()
    board.pressed = True
    board.run(0.02)
    board.pressed = False
    board.run(0.02)
    board.pressed = True
    board.boot(power_cut=True)
    board.run(0.3)
    assert board.trip.level
    board.pressed = False
    board.run(0.02)
    board.pressed = True
    assert board.run(0.4, until=lambda: not board.trip.level)
    assert "reset by the button" in board.log()


def test_a_full_flash_costs_neither_the_trip_nor_protection(board):
    board.flash.room = 0
    board.fault()
    board.run(0.6)
    status = board.client.status()
    assert status.healthy and status.tripped and not status.trip_saved
    assert not board.client.events()[0]["stored"]
    board.source = currents(board.inputs)
    board.run(0.1)
    assert board.client.reset()["was_tripped"] and not board.trip.level


def test_a_settings_change_reports_its_blind_time_and_keeps_the_latch(board):
    board.trip_and_save()
    blind_ms = board.client.change_settings(compiled(scheme="harmonic-blocking"))
    (fell, _), (rose, _) = board.healthy.edges[-2:]
    assert blind_ms == pytest.approx(1000 * (rose - fell), abs=3)
    assert board.client.status().scheme == "harmonic-blocking"
    assert len(board.trip.edges) == 1


def test_settings_that_are_refused_cost_no_protection(board):
    with pytest.raises(Refused, match="not compiled for pico-mcp3208"):
        board.client.change_settings(compiled(board="pico-ad7606"))
    board.client.link.upload(b"R87S\x01 not settings")
    with pytest.raises(Refused, match="checksum"):
        board.client.link.request("settings")
    with pytest.raises(Refused, match="more than 10%"):
        board.client.change_calibration([(20000, 0)] * 6)
    assert len(board.healthy.edges) == 1 and not board.flash.writes


def test_a_power_cut_at_any_write_of_a_settings_change_leaves_old_or_new(board, tmp_path):
    cuts = []
    board.on_flash_write = lambda: cuts.append(
        shutil.copytree(board.folder, tmp_path / f"cut{len(cuts)}")
    )
    new = SETTINGS + "[differential]\npickup = 0.4\n"
    board.client.change_settings(compiled(new))
    after = [FakeBoard(folder) for folder in cuts]
    assert all(relay.healthy.level for relay in after)
    assert {relay.client.settings().source for relay in after} == {SETTINGS, new}


def test_after_three_hangs_it_rests_without_a_watchdog_then_tries_again(board):
    for _ in range(3):
        board.boot()
    board.run(1)
    assert "hung 3 times" in board.client.status().reason
    assert board.watchdog.deadline is None and not board.healthy.level
    assert board.run(watch.REST_MS / 1000, until=lambda: board.healthy.level)
    assert board.watchdog.deadline


def test_a_watchdog_that_cannot_stop_stays_off_after_it_ends_a_repl_session(board):
    board.station.stop()
    board.station.latch.end_run(watchdog_runs=True)
    board.reset_by_watchdog = True
    board.boot()
    board.run(0.2)
    assert board.healthy.level and board.watchdog.deadline is None


def test_ctrl_c_drops_healthy_says_why_and_saves_a_fresh_trip(board):
    board.fault()
    board.run(0.1, until=lambda: board.trip.level)
    board.sent.extend(b"\r\x03\r\x01")
    with pytest.raises(KeyboardInterrupt):
        board.run(0.1)
    board.station.stop()
    assert not board.healthy.level and board.trip.level and board.flash.exists(storage.LATCH)
    assert b"stopped by Ctrl-C" in board.received
    assert bytes(board.sent) == b"\r\x01"


BLINDNESS = {
    "dead": lambda board: setattr(board, "bad_frames", True),
    "stuck": lambda board: setattr(board, "source", lambda t, k: 1365),
    "one fallen": lambda board: setattr(board, "source", lambda t, k: 2048 * (k > 0)),
    "raising": lambda board: setattr(board, "source", lambda t, k: 1 // 0),
    "stalled": lambda board: setattr(board.clock, "tick", lambda: board.clock.stop()),
}


@pytest.mark.parametrize("how", BLINDNESS)
def test_no_reset_releases_a_blind_relay_whenever_it_goes_blind(tmp_path_factory, how):
    for moment, by_button in (("before", False), ("before", True), ("now", False), ("write", True)):
        board = FakeBoard(tmp_path_factory.mktemp("flash"), ONE_PHASE, "harmonic-blocking")
        board.trip_and_save()
        if moment == "write":
            board.on_flash_write = lambda: BLINDNESS[how](board)  # noqa: B023
        else:
            BLINDNESS[how](board)
            board.run(0.1 * (moment == "before"))
        if by_button:
            board.pressed = True
            board.run(0.8)
            assert any("reset by the button refused" in text for text in board.log())
        else:
            with pytest.raises(Refused, match="is not protecting"):
                board.client.reset()
        assert len(board.trip.edges) == 1 and board.station.latch.saved


def without_heap(monkeypatch, failures):
    real, left = supervisor.Setup, iter(range(failures))

    def build(*arguments):
        if next(left, None) is not None:
            raise MemoryError
        return real(*arguments)

    monkeypatch.setattr(supervisor, "Setup", build)


def test_a_change_that_finds_no_heap_is_checked_stored_and_restarted_into(board, monkeypatch):
    without_heap(monkeypatch, 1)
    with pytest.raises(Refused, match="gain"):
        board.client.change_calibration([(20000, 0)] * 6)
    with pytest.raises(Refused, match="use 6 channels"):
        board.client.change_calibration([(16384, 0)] * 2)
    assert len(board.healthy.edges) == 1 and not board.flash.writes
    board.client.link.upload(settings_file(compiled(scheme="harmonic-blocking")))
    assert board.client.link.request("settings")["restarts"]
    monkeypatch.setattr(board.station, "begin", lambda: None)
    assert board.station.run() and not board.healthy.level
    board.boot()
    status = board.client.settled()
    assert status.healthy and status.scheme == "harmonic-blocking"


def test_a_change_needs_no_block_of_heap_that_holds_the_settings(board, monkeypatch):
    def send(data):
        board.client.link.upload(data)
        return board.client.link.request("settings")

    def no_room(*_):
        raise MemoryError

    good = settings_file(compiled(scheme="harmonic-blocking"))
    with monkeypatch.context() as patch:
        patch.setattr(sealed, "unseal", no_room)
        for bad in (good[:-1], good[:99] + b"?" + good[100:], settings_file(compiled(board=DUAL))):
            with pytest.raises(Refused, match="no room"):
                send(bad)
        with pytest.raises(Refused, match="gain"):
            board.client.change_calibration([(20000, 0)] * 6)
        assert len(board.healthy.edges) == 1 and not board.flash.writes
        assert send(good)["restarts"]
        assert board.client.link.request("calibrate", *[16400, 1] * 6)["restarts"]
    board.boot()
    status = board.client.settled()
    assert status.healthy and status.scheme == "harmonic-blocking" and status.calibrated


def test_settings_in_pieces_are_known_wherever_they_are_cut():
    data = settings_file(compiled())
    for size in range(5, 80):
        pieces = [data[at : at + size] for at in range(0, len(data), size)]
        assert changes._are_settings_for(BOARD, pieces)
        assert not changes._are_settings_for(BOARD[:-1], pieces)


def test_a_core_that_never_fitted_is_no_reason_to_restart_for_ever(board, monkeypatch):
    without_heap(monkeypatch, 100)
    board.boot()
    board.run(0.1)
    assert not board.station._supervisor.reboots and "MemoryError" in board.client.status().reason


def test_a_crowded_relay_gives_up_its_core_before_it_builds_a_tests(board, monkeypatch):
    real, beside = supervisor.Setup, []

    def build(*arguments):
        beside.append(board.station.protection.setup)
        return real(*arguments)

    monkeypatch.setattr(supervisor, "Setup", build)
    board.station._system.crowded = True
    board.client.link.upload(settings_file(compiled()))
    board.client.link.request("test", 100)
    assert beside == [None] and board.client.status().state == "test"
    board.client.link.request("endtest")
    assert board.run(0.3, until=lambda: board.healthy.level)


def test_a_test_that_finds_no_heap_takes_the_cores_and_gives_it_back(board, monkeypatch):
    without_heap(monkeypatch, 2)
    board.client.link.upload(settings_file(compiled()))
    with pytest.raises(Refused):
        board.client.link.request("test", 100)
    assert board.run(0.3, until=lambda: board.healthy.level)
