"""87N and 50/51 in the settings, the commands and a running relay."""

import json
import math
import re

import pytest

from backup.rig import DYN, EARTH_FAULT, OVERCURRENT
from relay87.core import bits
from relay87.core.relay import Relay
from relay87.modbus import registers
from relay87.services import latch
from relay87_host.boards import load_board
from relay87_host.commissioning import diagnose
from relay87_host.errors import InputError
from relay87_host.live import calibration, metering
from relay87_host.panel.words import face
from relay87_host.records import Analog, Record
from relay87_host.replay import replay
from relay87_host.replay.request import Request
from relay87_host.settings import SCHEMES, compile_settings, parse_settings
from relay87_host.simulator import simulate
from services.fake import FakeBoard, compiled

BOTH = DYN + EARTH_FAULT + OVERCURRENT


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (DYN + "[earth_fault]\nwinding = 2", "double brackets"),
        (DYN + OVERCURRENT * 5, "at most 4"),
        (DYN + EARTH_FAULT * 2, "has one already"),
        (DYN + "[[earth_fault]]\nwinding = 3\ntap = 1", "winding = 1 to 2"),
        (DYN + "[[earth_fault]]\nwinding = 2", "ct_ratio, or give tap"),
        (DYN + "[[earth_fault]]\nwinding = 2\nct_ratio = 5", "the winding's ct_ratio"),
        (DYN + "[[earth_fault]]\nchannels = 7", 'did you mean "channel"'),
        (DYN + 'ct_connection = "delta"\n' + EARTH_FAULT, "no residual"),
        (DYN.replace("Dyn11", "YNa0") + EARTH_FAULT, "autotransformer"),
        (DYN + EARTH_FAULT + "burden = 200\npickup = 2", "87N needs"),
        (DYN + "[[overcurrent]]\nwinding = 1", "pickup is missing"),
        (DYN + OVERCURRENT + 'measure = "neutral"', r"add an \[\[earth_fault"),
        (DYN + OVERCURRENT + "instantaneous = 0.5", "below pickup"),
        (DYN + OVERCURRENT + "instantaneous = 30", "outside what IA2 can measure"),
        (DYN + OVERCURRENT + 'curve = "iec-very-invers"', "did you mean"),
        (BOTH + EARTH_FAULT.replace("2", "1"), r"8 channels.*leave out \[\[earth_fault"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_bad_settings_are_refused_with_their_mend(text, said):
    with pytest.raises(InputError, match=said):
        compiled(text)


def test_they_cost_nothing_unless_set_and_run_beside_any_scheme():
    plain = compiled(DYN).table
    assert "backup" not in str(plain) and len(Relay(plain).flags()) < len(bits.WORDS)
    for name in (name for name, scheme in SCHEMES.items() if not scheme.power):
        assert len(Relay(compiled(BOTH, name).table).flags()) == len(bits.WORDS)


def test_init_writes_them_and_sizes_the_neutrals_burden(cli, tmp_path):
    path = tmp_path / "new.toml"
    said = cli("init", path, "--earth-fault", "1=250:5", "--overcurrent", 1, "--overcurrent", 2).out
    settings = parse_settings(path.read_text(encoding="utf-8"))
    [zone] = settings.earth_faults
    assert zone.tap == pytest.approx(2 * settings.windings[0].tap)
    assert re.search(f"neutral of winding 1, on IN6.*RB = {zone.burden:g} ", said)
    assert [stage.winding for stage in settings.overcurrents] == [1, 2]
    assert cli("init", "-", "--earth-fault", "3").status == 2


def test_replay_maps_the_neutral_and_the_report_shows_the_panels(cli, tmp_path):
    record, page = tmp_path / "earth.cfg", tmp_path / "earth.html"
    assert not cli("simulate", "earth-fault", "--set", "earth_current=0.2", "-o", record).status
    settings = record.with_suffix(".toml")
    text = settings.read_text(encoding="utf-8").replace("channel = 7", 'channel = "in2"')
    settings.write_text(text + OVERCURRENT, encoding="utf-8")
    line = json.loads(cli("replay", record, "--settings", settings, "--json", "--html", page).out)
    assert line["elements"] == ["87N"] and "earth fault, winding 2" in line["summary"]
    for title in ("87N, winding 2", "50/51, winding 2", "51 travel"):
        assert title in page.read_text(encoding="utf-8")
    settings.write_text(text.replace('channel = "in2"', ""), encoding="utf-8")
    assert "channel is missing" in cli("replay", record, "--settings", settings).err


def test_a_board_too_small_for_the_phases_is_not_blamed_on_a_key():
    with pytest.raises(InputError, match=r"need 7 channels.*`relay87 boards`$"):
        compile_settings(parse_settings(BOTH), load_board("pico-onchip"))


def test_87n_on_a_winding_with_no_neutral_gets_a_note(cli):
    assert not compile_settings(parse_settings(BOTH)).notes
    [note] = compile_settings(parse_settings(BOTH.replace("Dyn11", "YNd11"))).notes
    assert "winding 2 of YNd11 has no neutral" in note
    assert note in cli("init", "-", "--earth-fault", 2).err
    assert not cli("init", "-", "--earth-fault", 1).err


def test_a_record_with_no_neutral_is_refused_with_the_mend():
    with pytest.raises(InputError, match=r'no analog channel "7".*leave out \[\[earth_fault'):
        replay(simulate("load", cycles=1).record, parse_settings(BOTH))


def test_the_sentence_says_that_the_second_harmonic_blocked_a_stage():
    case = simulate("inrush", cycles=3)
    stage = "[[overcurrent]]\nwinding = 1\npickup = 1.2\ninstantaneous = 2\nsecond = 15\n"
    summary = replay(case.record, parse_settings(case.settings_toml + stage)).summary
    assert summary.startswith("No trip") and "blocked an overcurrent stage" in summary


def test_compare_says_when_a_trip_is_not_the_schemes(cli, tmp_path):
    record = tmp_path / "earth.cfg"
    cli("simulate", "earth-fault", "--set", "earth_current=0.2", "--set", "cycles=2", "-o", record)
    said = cli("compare", record, "--settings", record.with_suffix(".toml"), "--jobs", 1)
    assert "a trip by 87N is not the scheme's" in said.out


def four_wire(t, single, neutral):
    """Rated load through the Dyn11, and more on phase A. ``neutral`` is that CT's gain."""
    out = [math.sqrt(2) * math.sin(math.tau * (50 * t - k / 3)) for k in range(3)]
    out[0] *= 1 + single
    into = [(out[k] - out[k - 1]) / math.sqrt(3) for k in range(3)]
    return [*into, *(-x for x in out), neutral * sum(out)]


@pytest.mark.parametrize(
    ("single", "neutral", "kinds"),
    [(0.3, 1, []), (0.3, -1, ["reversed-neutral"]), (0.3, 0, ["neutral"]), (0, -1, [])],
)
def test_commission_checks_the_neutral_ct_where_the_currents_allow(single, neutral, kinds):
    found = diagnose(lambda t: four_wire(t, single, neutral), [(0, 0.1)], parse_settings(BOTH))
    assert [mistake.kind for mistake in found.certain] == kinds
    assert found.verdict == ("mistake" if kinds else "correct")
    assert any("too little earth current" in words for words in found.cautions) == (not single)
    assert found.inputs()[-1]["pu"] == pytest.approx(single * abs(neutral), abs=0.01)


def test_a_neutral_set_by_its_tap_is_scaled_from_primary_amps():
    text = DYN.replace("tap = 1\n", "tap = 1\nct_ratio = 200\n") + EARTH_FAULT
    text = 'record_values = "primary"\n' + text.replace("7\ntap = 1", "7\ntap = 4")
    time = [n / 1600 for n in range(320)]
    waves = zip(*(four_wire(t, 0.3, 1) for t in time), strict=True)
    analog = [Analog(f"I{n}", "A", [200 * x for x in wave]) for n, wave in enumerate(waves, 1)]
    settings = parse_settings(text)
    assert settings.earth_faults[0].ct_ratio == 50
    assert not replay(Record("load", time, analog), settings).trip


def test_a_running_relay_meters_trips_records_and_remembers(tmp_path):
    board = FakeBoard(tmp_path, BOTH.replace("pickup = 1", "pickup = 2"), start=False)
    inputs, fault = compiled(BOTH).inputs, [0]

    def source(t, channel):
        inside = fault[0] * math.sin(math.tau * 50 * t) * (channel == 6)
        return inputs[channel].code(four_wire(t, 0.7, 1)[channel] + inside)

    board.source = source
    board.boot()
    board.run(0.4)
    assert metering.read(board.client).channels[6].per_unit == pytest.approx(0.7, abs=0.01)
    assert registers.read(board.station.front, 31, 2) == pytest.approx([700, 65535], abs=10)
    assert calibration.measure(board.client, 0.73, ["IN2"])[6][0] == pytest.approx(17086, rel=0.01)

    fault[0] = 3
    assert board.run(1, until=lambda: board.station.latch.saved)
    wanted = ["87N-A", "87N-B", "87N-C"]
    assert registers.read(board.station.front, 46, 1) == [7]
    record = board.client.event(1)
    assert record.analog[6].name == "IN2"
    assert any(next(d for d in record.digital if d.name == "87N-A").values)
    assert Request().replay(record).elements == ["87N"]
    board.boot()
    board.run(0.2)
    assert board.trip.level and board.client.status().targets == wanted
    assert ["87N", True] in face(board.client.status(), [])["targets"]


def test_the_register_that_outlives_a_reset_holds_any_one_target():
    for flag in bits.TRIPPING:
        word, bit = bits.place(flag)
        targets = 1 | 4 << word * bits.WORD_BITS + bit
        assert latch._squeezed(targets) < 1 << 24
        assert latch._widened(latch._squeezed(targets)) == targets
