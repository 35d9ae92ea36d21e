"""Event records and the log: made on the board, downloaded, and replayed."""

import json
from dataclasses import replace

import comtrade
import pytest

from relay87.core import bits
from relay87.services import archive, log, recorder, slots, storage
from relay87.services.archive import Archive
from relay87_host.errors import InputError
from relay87_host.live.stored import stored_event
from relay87_host.records import read_record, write_record
from relay87_host.replay import run_counts
from services.fake import CYCLE, SETTINGS, FakeBoard, compiled, currents, inrush


def digital(record, name):
    return next(list(channel.values) for channel in record.digital if channel.name == name)


def downloaded(board, number, folder):
    write_record(board.client.event(number), folder / "event.cfg")
    return read_record(folder / "event.cfg")


def replayed(record):
    event = stored_event(record)
    return run_counts(event.table, event.rows, event.calibration, event.bias)


def test_a_trip_record_replays_to_the_same_bits_with_calibration_and_bias(board, tmp_path):
    board.client.change_calibration([(16000 + 100 * k, k - 3) for k in range(6)])
    load = currents(board.inputs, fault=2, fault_at=board.now + 1)
    board.source = lambda t, channel: load(t, channel) + 2 * channel
    assert board.run(2, until=lambda: board.station.latch.saved)
    record = downloaded(board, 1, tmp_path)
    assert len(record.time) == 24 * 32
    assert record.trigger_s == pytest.approx(20 * CYCLE, rel=0.002)
    steps, trip = replayed(record), digital(record, "TRIP")
    assert [step[bits.TRIP] for step in steps] == trip and trip.index(1) == 640
    for flag in bits.FLAGS[:20]:
        again = [bits.mask(flag, step[bits.BITS0], step[bits.BITS1]) & 1 for step in steps]
        assert again[64:] == digital(record, flag + "-A")[64:], flag
    event = stored_event(record)
    assert (event.settings_text, event.board) == (SETTINGS, "pico-mcp3208")
    assert event.calibration[5] == (16500, 2)


def test_a_trip_just_after_the_start_still_has_24_cycles_and_replays_exactly(board, tmp_path):
    board.trip_and_save()
    record = downloaded(board, 1, tmp_path)
    assert len(record.time) == 24 * 32 and stored_event(record).bias is None
    assert [step[bits.TRIP] for step in replayed(record)] == digital(record, "TRIP")


@pytest.mark.parametrize("hz", [60, 57])
def test_the_comtrade_package_reads_a_download_at_any_tracked_frequency(tmp_path, hz):
    text = "# Trafo Süd, 10 kΩ\n" + SETTINGS + "[differential]\nfrequency_tracking = true\n"
    board = FakeBoard(tmp_path, text)
    board.source = currents(board.inputs, hz=hz)
    board.run(0.25)
    record = board.client.event(board.client.trigger())
    write_record(record, tmp_path / "e.cfg")
    theirs = comtrade.load(str(tmp_path / "e.cfg"), str(tmp_path / "e.dat"))
    assert theirs.analog_channel_ids == ["IA1", "IB1", "IC1", "IA2", "IB2", "IC2"]
    assert list(theirs.time) == pytest.approx(record.time, abs=2e-6)
    assert max(theirs.analog[0]) == pytest.approx(2**0.5, abs=0.02)
    assert record.time[-1] - record.time[-33] == pytest.approx(1 / hz, rel=0.005)
    assert {"TRIP", "87R-A"} <= set(theirs.status_channel_ids)
    assert stored_event(read_record(tmp_path / "e.cfg")).settings_text == text


def test_one_long_inrush_makes_one_blocked_record_and_writes_no_flash(board, tmp_path):
    board.source = currents(board.inputs, through=0)
    board.run(0.3)
    board.source = inrush(board.inputs, board.now)
    board.run(1.5)
    [event] = board.client.events()
    assert (event["trigger"], event["stored"]) == ("blocked", False)
    assert "pickup-A" in event["elements"]
    assert not board.flash.writes and len(board.healthy.edges) == 1
    record = downloaded(board, 1, tmp_path)
    assert digital(record, "BLOCKED").index(1) == 8 * 32
    assert not any(step[bits.TRIP] for step in replayed(record))


def test_a_trip_just_after_another_record_has_all_its_pre_trigger_samples(board):
    board.run(0.4)
    board.client.trigger()
    board.trip_and_save()
    assert digital(board.client.event(2), "TRIP").index(1) == 640


def test_a_record_stops_at_missed_samples(board):
    board.run(0.4)
    board.clock.lose = 7
    board.run(5 * CYCLE)
    board.trip_and_save()
    record = board.client.event(1)
    assert len(record.time) < 12 * 32 and "missed samples" in record.warnings[0]
    assert [step[bits.TRIP] for step in replayed(record)] == digital(record, "TRIP")


def test_a_late_main_loop_shifts_the_record_and_keeps_the_trip_in_it(board):
    board.run(0.4)
    board.fault()
    board.advance(20 * CYCLE)
    board.run(0.3)
    record = board.client.event(1)
    assert len(record.time) == 24 * 32
    assert record.time[digital(record, "TRIP").index(1)] == record.trigger_s


def test_a_record_that_finds_no_memory_costs_neither_protection_nor_the_latch(board):
    def pieces(*_):
        raise MemoryError

    board.station.protection.recorder.pieces = pieces
    board.client.trigger()
    assert "the heap had no room" in board.log()[-2] and len(board.healthy.edges) == 1
    assert board.client.status().alarms == ["record-lost"]
    board.client.reset()
    assert not board.client.status().alarms
    board.trip_and_save()
    assert board.healthy.level and board.client.status().alarms == ["record-lost"]


def test_a_record_in_ram_makes_way_for_saving_a_trip(board, monkeypatch):
    def store(self, event, real=Archive.store):
        if self.held:
            raise MemoryError
        real(self, event)

    monkeypatch.setattr(Archive, "store", store)
    board.client.trigger()
    board.trip_and_save()
    assert [(e["trigger"], e["stored"]) for e in board.client.events()] == [("trip", True)]


def test_row_numbers_may_wrap_in_the_middle_of_a_record(board):
    board.run(0.6)
    state, end = board.station.protection._state, 2 * recorder.LAP
    state[slots.ROW] += end - recorder.RECORD_ROWS * (state[slots.ROW] // recorder.RECORD_ROWS + 1)
    board.run((end - state[slots.ROW]) * CYCLE / 32 + 2 * CYCLE)
    assert state[slots.ROW] < recorder.LAP + 128
    board.trip_and_save()
    assert digital(board.client.event(1), "TRIP").index(1) == 640


def test_storage_is_bounded_and_survives_a_power_cut(board):
    for _ in range(archive.STORED + 2):
        board.trip_and_save()
        board.client.reset()
    board.boot(power_cut=True)
    assert [event["number"] for event in board.client.events()] == list(range(3, 11))
    assert len(board.flash.names()) == archive.STORED + 2
    assert len(board.log()) == log.ENTRIES
    board.flash.room -= board.flash.free() - 10 * 1024
    board.run(0.1)
    board.trip_and_save()
    assert [event["number"] for event in board.client.events()] == list(range(5, 12))


def test_a_record_keeps_the_settings_that_made_it(board):
    board.client.trigger()
    board.trip_and_save()
    board.client.change_settings(compiled(SETTINGS.replace("tap = 1", "tap = 2")))
    assert [event["stored"] for event in board.client.events()] == [False, True]
    for record in map(board.client.event, (1, 2)):
        assert stored_event(record).settings_text == SETTINGS
        assert max(record.analog[3].values) == pytest.approx(2**0.5, abs=0.02)


def test_damaged_files_are_named_and_cost_no_protection(board, live):
    board.trip_and_save()
    board.corrupt(storage.LOG)
    board.corrupt(storage.LATCH)
    board.corrupt(f"{storage.DATA}/event-1.bin")
    (board.folder / storage.DATA / "event-2.bin").write_bytes(b"R87E\x07...")
    board.boot(power_cut=True)
    board.run(0.1)
    assert board.healthy.level and board.trip.level
    assert "stored log is lost" in board.log()[0]
    assert "format version is 7" in live("events").out
    outcome = live("events", 1)
    assert outcome.status == 1 and "event 1 cannot be read: its checksum is wrong" in outcome.err


def test_stored_event_tells_foreign_changed_and_newer_records_apart(board):
    record = board.client.event(board.client.trigger())
    assert stored_event(replace(record, header="From another relay")) is None
    with pytest.raises(InputError, match="format 2"):
        stored_event(replace(record, header=record.header.replace("event 1 {", "event 2 {")))
    with pytest.raises(InputError, match="have changed"):
        stored_event(replace(record, header=record.header[:-40]))
    record.analog[0].values[5] += 1
    with pytest.raises(InputError, match="have changed"):
        stored_event(record)


def test_events_lists_downloads_replays_and_erases(board, live, cli, tmp_path):
    assert "no event records" in live("events").out
    board.run(0.4)
    board.trip_and_save()
    [listed] = map(json.loads, live("events", "--json").out.splitlines())
    assert (listed["trigger"], listed["stored"]) == ("trip", True) and listed["time"]
    assert live("events", "--all", "--trigger", "-o", "got").out.count("24 cycles") == 1
    result = json.loads(cli("replay", tmp_path / "got/event-1.cfg", "--json").out)
    assert result["trip_time_s"] == pytest.approx(20 * CYCLE, rel=0.002)
    assert set(result["elements"]) == {name[:-2] for name in listed["elements"]}
    again = live("events", 1, "-o", "got", "--erase")
    assert again.status == 2 and "already exists" in again.err
    assert "no such record; it has 1, 2" in live("events", 7).err
    assert "trip (event 1) 87" in live("events", "--log").out
    assert "Protection was off for" in live("events", "--erase").out
    assert not board.client.events()
