"""The commands for a live relay, against the device's services under CPython."""

import json
import math
import time
from contextlib import closing, nullcontext

import pytest

from relay87.services import supervisor
from relay87_host.boards import load_board
from relay87_host.live.settings import settings_file
from relay87_host.live.timing import time_board
from relay87_host.panel.actions import Actions
from relay87_host.panel.follower import Follower
from relay87_host.records import write_record
from relay87_host.replay import replay
from relay87_host.settings import parse_settings
from relay87_host.simulator import simulate
from services.fake import SETTINGS, compiled, currents


def test_status_and_reset(board, live):
    assert "State     protecting" in live("status").out
    assert "No trip was latched" in live("reset").out
    board.trip_and_save()
    assert "TRIPPED 87" in live("status").out
    assert "Protection was off for" in live("reset").out
    board.bad_frames = True
    board.run(0.01)
    assert "NOT PROTECTING: the ADC does not answer" in live("status").out
    assert json.loads(live("status", "--json").out)["healthy"] is False
    outcome = live("monitor", "-n", 1)
    assert outcome.status == 1 and "not measuring: the ADC does not answer" in outcome.err


def test_monitor_gives_magnitudes_angles_harmonics_and_load(board, live):
    board.source = currents(board.inputs, through=0.8)
    board.run(0.1)
    first, _ = map(json.loads, live("monitor", "-n", 2, "--interval", 0, "--json").out.splitlines())
    assert [c["rms"] for c in first["channels"]] == pytest.approx([0.8] * 6, abs=0.005)
    for channel, wanted in zip(first["channels"], [0, -120, 120, 180, 60, -60], strict=True):
        assert abs((channel["angle"] - wanted + 180) % 360 - 180) < 0.4
    assert first["load_mva"] == pytest.approx(8, abs=0.05)
    assert first["phases"][0]["restraint"] == pytest.approx(0.8, abs=0.01)
    assert first["phases"][0]["second"] is None
    assert "load 80% / 80%" in live("monitor", "-n", 1).out
    board.source = currents(board.inputs, through=0, fault=0.3, second=0.15)
    board.run(0.1)
    phase = json.loads(live("monitor", "-n", 1, "--json").out)["phases"][0]
    assert phase["operate"] == pytest.approx(0.2, abs=0.01)  # less the zero sequence
    assert phase["second"] == pytest.approx(50, abs=3)
    assert len(board.healthy.edges) == 1


def test_settings_are_read_saved_and_changed(board, live, tmp_path):
    assert live("settings").out == SETTINGS
    assert live("settings", "-o", "mine.toml").status == 0
    assert live("settings", "-o", "mine.toml").status == 2
    path = tmp_path / "mine.toml"
    path.write_text(SETTINGS + "[differential]\npickupp = 0.4\n", encoding="utf-8")
    assert live("settings", "--set", path).status == 2 and len(board.healthy.edges) == 1
    path.write_text(SETTINGS + "# and so on\n" * 2000, encoding="utf-8")
    assert "shorten its comments" in live("settings", "--set", path).err
    path.write_text(SETTINGS.replace("60", "50"), encoding="utf-8")
    assert "was deployed as" in live("settings", "--set", path, "--board", "pico-ad7606").err
    outcome = live("settings", "--set", path)
    assert "50 Hz" in outcome.out and "Protection was off for" in outcome.out
    assert "assuming burden" in outcome.err
    assert live("settings", "--scheme", "ge-bdd").status == 0
    board.boot(power_cut=True)
    assert "runs the scheme ge-bdd" in live("settings").err
    assert board.client.status().frequency == 50


def test_a_record_gives_a_neutral_current_no_phase_of_the_three(board):
    grounded = SETTINGS.replace("Yy0", "YNyn0") + "[[earth_fault]]\nwinding = 1\ntap = 1\n"
    board.client.change_settings(compiled(grounded))
    board.run(0.5)
    record = board.client.event(board.client.trigger())
    assert "".join(channel.phase for channel in record.analog) == "ABCABCN"


def restart_for_the_next_change(board, monkeypatch):
    """As a board does whose heap has no room for a second core."""
    station, step = board.station, board.station.step

    def build(*arguments):
        raise MemoryError

    def step_or_restart():
        step()
        if station._supervisor.reboots:
            station.stop()
            board.received += b"MPY: soft reboot\r\n"
            board.boot()

    monkeypatch.setattr(station._supervisor, "build", build)
    monkeypatch.setattr(station, "step", step_or_restart)


CHANGES = [("settings", "--scheme", "ge-bdd"), ("calibrate", "--zero"), ("calibrate", "--clear")]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_says_that_it_restarted_the_relay(board, live, monkeypatch, change):
    assert json.loads(live(*change, "--json").out)["restarted"] is False
    restart_for_the_next_change(board, monkeypatch)
    assert json.loads(live(*change, "--json").out)["restarted"] is True
    board.trip_and_save()
    restart_for_the_next_change(board, monkeypatch)
    outcome = live(*change)
    assert outcome.status == 0 and board.healthy.level and board.trip.level
    assert "records in RAM, and dropped the latched TRIP" in outcome.out + outcome.err


@pytest.mark.parametrize("change", CHANGES[::2])
def test_a_bare_board_takes_a_change_that_restarts_it(board, live, monkeypatch, change):
    board.bad_frames = True
    restart_for_the_next_change(board, monkeypatch)
    outcome = live(*change)
    assert outcome.status == 0 and "restarted" in outcome.out and "TRIP" not in outcome.out
    assert "NOT protecting: the ADC" in outcome.err


def test_the_panel_follows_a_change_of_scheme_through_a_restart(board, monkeypatch):
    restart_for_the_next_change(board, monkeypatch)
    follower, meanwhile = Follower(lambda: nullcontext(board.client), 60), []
    board.on_flash_write = lambda: meanwhile.append(follower.view())
    follower.start()
    with closing(follower):
        while not follower.view()["connected"]:
            time.sleep(0.01)
        assert "restarted" in Actions(follower).do("scheme", "ge-bdd")
        after = follower.ask(lambda client: follower.view())
    assert meanwhile and not any(view["lamps"] for view in meanwhile)
    assert after["scheme"] == "ge-bdd" and after["lamps"]["healthy"]


def test_calibrate_mends_gain_and_offset(board, live):
    exact = currents(board.inputs, through=2)
    errors = [1.04, 0.97, 1, 1, 1.02, 0.95]
    board.source = lambda t, k: round(2048 + 5 * k + (exact(t, k) - 2048) * errors[k])
    board.run(0.3)
    assert "mends only 10%" in live("calibrate", "--reference", 2.4, "--channel", "ia1").err
    assert "no input reads near" in live("calibrate", "--reference", 5).err
    assert "inputs are IA1" in live("calibrate", "--zero", "--channel", "IX").err
    assert not board.flash.writes
    stored = json.loads(live("calibrate", "--reference", 2, "--json").out)["channels"]
    assert [c["gain"] for c in stored] == pytest.approx([1 / e for e in errors], abs=0.003)
    assert [c["offset"] for c in stored] == [0, 5, 10, 15, 20, 25]
    board.boot(power_cut=True)
    board.run(0.2)
    assert max(board.client.meter()["operate"]) < 0.012 * 1024
    rms = [math.hypot(*c.values) / 128**0.5 for c in board.client.capture().record.analog]
    assert rms == pytest.approx([2] * 6, abs=0.01)
    assert json.loads(live("calibrate", "--zero", "--json").out)["channels"] == stored
    assert live("calibrate", "--clear").status == 0
    assert live("calibrate").out.count("1.0000") == 6


@pytest.mark.parametrize("scenario", ["inrush", "internal-fault"])
def test_inject_on_a_bare_board_decides_as_replay_does(board, live, scenario):
    board.bad_frames = True
    board.run(0.01)
    outcome = live("inject", scenario, "--hold", 0, "--json")
    result, case = json.loads(outcome.out), simulate(scenario)
    expected = replay(case.record, parse_settings(case.settings_toml), load_board("pico-mcp3208"))
    assert result["trip"] == case.should_trip and result["trip_time_s"] == expected.trip_time_s
    assert "TEST MODE" in outcome.err and result["real_time"]
    assert not board.trip.edges and len(board.healthy.edges) == 2 and not board.flash.writes
    assert bool(board.targets.edges) == case.should_trip and not board.targets.level
    assert board.client.events()[-1]["test"]


def test_inject_drives_the_output_only_when_asked_and_latches_nothing(board, live, tmp_path):
    case = simulate("internal-fault", frequency=60, cycles=60)
    write_record(case.record, tmp_path / "fault.csv")
    (tmp_path / "fault.toml").write_text(case.settings_toml, encoding="utf-8")
    outcome = live("inject", "fault.csv", "--settings", "fault.toml", "--trip-output", "--hold", 0)
    assert "TEST fault.csv: the board" in outcome.out and "protecting again" in outcome.err
    (rose, _), (fell, _) = board.trip.edges
    assert board.healthy.edges[1][0] < rose < fell < board.healthy.edges[2][0]
    board.boot()
    assert not board.trip.level and board.client.settings().source == SETTINGS


def test_test_mode_is_marked_and_ends_when_the_host_goes_away(board, live):
    board.client.link.upload(settings_file(board.compiled))
    board.client.link.request("test", 1000)
    assert "NOT PROTECTING: TEST MODE" in live("status").out
    assert "test mode" in live("reset").err
    assert board.run(supervisor.TEST_LEASE_MS / 1000 + 0.1, until=lambda: board.healthy.level)
    assert "test mode ended: the host went away" in board.log()
    board.trip_and_save()
    assert board.client.status().trip_saved


def test_inject_refuses_a_latched_relay_and_bad_input(board, live):
    assert 'did you mean "inrush"' in live("inject", "inrushh").err
    assert live("inject", "inrush", "--set", "nonsense").status == 2
    assert live("inject", "missing.cfg").status == 2
    assert len(board.healthy.edges) == 1
    board.trip_and_save()
    assert "a trip is latched" in live("inject", "inrush").err
    assert len(board.trip.edges) == 1 and board.healthy.level


def test_a_board_is_timed_while_it_protects_or_else_by_injection(board):
    assert not time_board(board.client, 0.01).injected and len(board.healthy.edges) == 1
    board.bad_frames = True
    board.run(0.01)
    assert time_board(board.client).injected and not board.trip.edges
