"""The whole path: settings, deploy, the ADC's bus, the interrupt and the trip pin."""

import json
import math

import pytest

from emulated import CACHE_FOLDER, firmware, started_from
from public_records import FEEDER, SUBSTATION
from relay87_host.boards import load_board
from relay87_host.emulator.playback import emulate
from relay87_host.records import read_record, write_record
from relay87_host.replay import play, prepare
from relay87_host.settings import parse_settings
from relay87_host.simulator import simulate


@pytest.fixture
def substation(tmp_path, monkeypatch):
    """The command's own cache lets the tests that use these settings share one deploy."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(CACHE_FOLDER))
    path = tmp_path / "settings.toml"
    path.write_text(SUBSTATION, encoding="utf-8")
    return path


@pytest.fixture
def fault(tmp_path):
    """One pu of load, then from 0.07 s five pu that go in at winding 1 and do not come out."""
    rows = ["time,a,b,c,d,e,f"]
    for n in range(420):
        t = n / 3200
        angles = [2 * math.pi * (50 * t - phase / 3) for phase in range(3)]
        high = [0.803 * math.sqrt(2) * (5 if t >= 0.07 else 1) * math.sin(a) for a in angles]
        low = [-2.8 * math.sqrt(2) * math.sin(a + math.pi / 6) for a in angles]
        rows.append(",".join(f"{value:.6f}" for value in [t, *high, *low]))
    path = tmp_path / "fault.csv"
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


def run(record, settings, board, **window):
    job = prepare(record, parse_settings(settings), load_board(board))
    result = emulate(job, firmware(), started_from(job.compiled), **window)
    assert result.protected
    assert result.timing.missed == result.status.missed_samples == 0
    assert not result.pico.adc.violations
    return result, job


def assert_trips_as_in_replay(result, job):
    expected = play(job)
    assert expected.trip
    # The pin follows the deciding sample by the conversions and the handler.
    assert 0 < result.trip_time_s - expected.trip_time_s < 1.2 / job.rate_hz
    assert result.elements[0] == expected.elements[0]
    assert [level for _, level in result.pico.edges("trip")] == [1]


def test_the_command_deploys_and_an_internal_fault_raises_the_pin(cli, substation, fault):
    arguments = [fault, "--settings", substation, "--board", "pico-mcp3208", "--json"]
    outcome = cli("emulate", *arguments, "--firmware", firmware())
    assert outcome.status == 0, outcome.err
    line, replayed = json.loads(outcome.out), json.loads(cli("replay", *arguments).out)
    assert (line["trip"], line["protected"], line["missed_samples"]) == (True, True, 0)
    assert line["elements"][0] == replayed["elements"][0]
    assert 0 < line["trip_time_s"] - replayed["trip_time_s"] < 1 / 1600
    assert line["worst_load"] == pytest.approx(line["worst_us"] * 1600e-6, rel=0.05)
    assert line["worst_latency_us"] - line["worst_us"] == pytest.approx(113.4, abs=0.5)


@pytest.mark.parametrize("name", ["inrush", "external_fault"])
def test_the_substation_records_do_not_trip(cli, substation, shared_records, name):
    record = shared_records / "events" / f"{name}.cfg"
    window = ["--from", 0.53, "--to", 0.68, "--firmware", firmware()]
    outcome = cli("emulate", record, "--settings", substation, *window, "--json")
    line = json.loads(outcome.out)
    assert (line["trip"], line["trip_time_s"], line["elements"]) == (False, None, [])
    assert (line["protected"], line["missed_samples"]) == (True, 0)
    assert line["samples"] == pytest.approx(240, abs=3)


def test_the_breaker_opening_does_not_trip(shared_records):
    record = read_record(shared_records / "events" / "breaker_opening.cfg")
    result, _ = run(record, FEEDER, "pico-mcp3208", start_s=0.93, end_s=1.05)
    assert not result.trip


@pytest.mark.parametrize(("board", "phases"), [("pico-onchip", 1), ("pico-ad7606", 3)])
def test_an_internal_fault_raises_the_pin(board, phases):
    case = simulate("internal-fault", phases=phases, before=3, cycles=2)
    assert_trips_as_in_replay(*run(case.record, case.settings_toml, board))


def test_twelve_channels_with_87p_trip_for_a_turn_fault():
    case = simulate("turn-fault", transformer="lab", frequency=60, before=3, cycles=5)
    settings = case.settings_toml + "\n[power]\nenabled = true"
    result, job = run(case.record, settings, "pico-dual-mcp3208")
    assert job.compiled.table["channels"] == 12
    assert_trips_as_in_replay(result, job)
    assert "87P" in result.elements


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--board", "pico2-mcp3208"], "only the RP2040"),
        (["--board", "pico-onchip"], "need 6 channels"),
        (["--from", 5], "--from"),
        (["--from", -1], "--from"),
        (["--from", "nan"], "--from"),
        (["--to", "nan"], "--from"),
        (["--from", 0.1, "--to", 0.05], "the earlier first"),
        (["--to", 0.02], "needs to arm"),
        (["--firmware", "absent.uf2"], "no such file"),
    ],
)
def test_bad_input_is_refused_before_any_emulation(cli, substation, fault, options, complaint):
    outcome = cli("emulate", fault, "--settings", substation, *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert complaint in outcome.err


def test_a_record_with_a_gap_is_told_which_part_to_play(cli, substation, tmp_path):
    record = simulate("load", frequency=50).record
    record.analog[0].values = [
        math.nan if n == 400 else value for n, value in enumerate(record.analog[0].values)
    ]
    write_record(record, tmp_path / "gap.cfg")
    outcome = cli("emulate", tmp_path / "gap.cfg", "--settings", substation)
    assert outcome.status == 2
    assert "--from 0 --to 0.12" in outcome.err
