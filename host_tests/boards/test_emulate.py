"""The whole path: settings, deploy, the ADC's bus, the interrupt and the trip pin."""

import json
import math
import re

import pytest

from emulated import CACHE_FOLDER, firmware, started_from
from public_records import SUBSTATION
from relay87.core import bits
from relay87_host.boards import load_board
from relay87_host.emulator.playback import emulate
from relay87_host.emulator.supply import Supply
from relay87_host.records import write_record
from relay87_host.replay import play, prepare, run_counts
from relay87_host.settings import compile_settings, parse_settings
from relay87_host.simulator import simulate
from transcript import COMMAND, DOCS, follow, running

PAGE = DOCS / "emulator.md"


@pytest.fixture
def substation(tmp_path, monkeypatch):
    """The command's own cache lets the tests that use these settings share one boot."""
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
    assert expected.elements[0] in result.elements
    assert [level for _, level in result.pico.edges("trip")] == [1]
    line = result.to_json()
    assert (line["trip"], line["protected"], line["missed_samples"]) == (True, True, 0)
    assert line["worst_load"] == pytest.approx(line["worst_us"] * job.rate_hz * 1e-6, rel=0.05)
    assert line["worst_latency_us"] > line["worst_us"]


@pytest.fixture
def as_in_the_manual(cli, tmp_path, monkeypatch):
    """Simulates the page's fault in an empty folder, and returns the page's next step."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(CACHE_FOLDER))
    monkeypatch.setenv("RELAY87_FIRMWARE", str(firmware()))
    monkeypatch.chdir(tmp_path)
    simulation, emulation = re.finditer(COMMAND, PAGE.read_text("utf-8"), re.MULTILINE)
    follow(PAGE, simulation, cli)
    return emulation


def test_the_example_goes_as_written(cli, as_in_the_manual):
    assert follow(PAGE, as_in_the_manual, cli) == 3


def test_a_served_pico_answers_a_live_command_and_trips_when_told(cli, as_in_the_manual):
    with running("emulate", "--serve", "--settings", "fault.toml") as served:
        port = re.search(r"socket://127\.0\.0\.1:\d+", served.stdout.readline())[0]
        assert any("HEALTHY on" in line for line in served.stdout)
        status = json.loads(cli("status", "--port", port, "--json").out)
        assert (status["healthy"], status["tripped"]) == (True, False)
        print("inside", file=served.stdin, flush=True)
        assert any("TRIP on" in line for line in served.stdout)


@pytest.mark.parametrize("scenario", ["cable-inrush", "arcing-fault"])
def test_with_noise_a_cable_inrush_holds_and_an_arc_trips(cli, as_in_the_manual, scenario):
    assert cli("simulate", scenario, "--set", "cycles=4", "-o", "case.cfg").status == 0
    said = cli("emulate", "case.cfg", "--settings", "fault.toml", "--noise", 2.5, "--json")
    line = json.loads(said.out)
    assert (line["protected"], line["missed_samples"]) == (True, 0)
    assert line["trip"] == (scenario == "arcing-fault")


@pytest.mark.parametrize("group", ["YNd11", "Dyn5", "Yy0"])
@pytest.mark.parametrize("word", ["load", "off", "outside", "inside"])
def test_the_served_supply_trips_only_for_inside(group, word):
    text = simulate("load", cycles=1, vector_group=group, voltages=True).settings_toml
    compiled = compile_settings(parse_settings(text), load_board("pico-dual-mcp3208"))
    supply, rows = Supply(compiled), []
    for n in range(256):
        if n == 128:
            supply.switch(word, n / 1920)
        rows.append([supply(n / 1920 + i.skew_s, k) for k, i in enumerate(compiled.inputs)])
    assert run_counts(compiled.table, rows)[-1][bits.TRIP] == (word == "inside")


@pytest.mark.parametrize("name", ["inrush", "external_fault"])
def test_the_substation_records_do_not_trip(cli, substation, shared_records, name):
    record = shared_records / "events" / f"{name}.cfg"
    window = ["--from", 0.53, "--to", 0.68, "--firmware", firmware()]
    outcome = cli("emulate", record, "--settings", substation, *window, "--json")
    line = json.loads(outcome.out)
    assert (line["trip"], line["trip_time_s"], line["elements"]) == (False, None, [])
    assert (line["protected"], line["missed_samples"]) == (True, 0)
    assert line["samples"] == pytest.approx(240, abs=3)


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
        (["--serve"], "plays no record"),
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
