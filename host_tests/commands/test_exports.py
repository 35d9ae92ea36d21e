"""An instrument's export gets the right verdict, or a question, and never a confident wrong one."""

import csv
import json
import math

import pytest

from relay87_host.commands import replay as replay_command
from relay87_host.records import Analog, Record, files, read_record, write_record
from relay87_host.replay.channels import map_channels
from relay87_host.settings import parse_settings

ONE = 'frequency = 50\nphases = 1\nscheme = "even-restraint"\n' + "[[winding]]\ntap = 1\n" * 2
THREE = 'frequency = 50\n[transformer]\nvector_group = "Yy0"\n' + "[[winding]]\ntap = 1\n" * 2
TIME = [n / 1600 for n in range(320)]


def wave(before, after=None, start=0.1, end=1):
    """In per unit rms, at 50 Hz."""
    sizes = [after if after is not None and start <= t < end else before for t in TIME]
    return [round(math.sqrt(2) * x * math.sin(math.pi * n / 16), 4) for n, x in enumerate(sizes)]


def marked(values, limit):
    return [x if abs(x) < limit else math.copysign(math.inf, x) for x in values]


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Replays columns by name. Returns the JSON, or else the one message."""
    monkeypatch.chdir(tmp_path)

    def replay(columns, settings=ONE):
        rows = [["time", *columns], *zip(TIME, *columns.values(), strict=True)]
        with open("r.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        (tmp_path / "s.toml").write_text(settings, encoding="utf-8")
        said = cli("replay", "r.csv", "--settings", "s.toml", "--json")
        assert said.status == 0 or (said.status, said.err.count("\n")) == (2, 1)
        return said.err if said.status else json.loads(said.out) | {"notes": said.err}

    return replay


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *((name, wave(70)) for name in ("U1", "V_A", "Voltage 1", "Uab", "CH3 (V)", "f (Hz)")),
        *((name, wave(0)) for name in ("EventNo", "Trigger", "Shot #")),
        ("a", [7] * 320),
        ("a", range(320)),
        ("a", [n % 250 for n in range(320)]),
        ("a", [n // 100 for n in range(320)]),
        ("a", [int(100 < n < 200) for n in range(320)]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_column_that_is_no_current_is_passed_over(run, name, values):
    found = run({name: values, "CH1": wave(1), "CH2": wave(-1)})
    assert not found["trip"] and "currents = CH1; winding 2 currents = CH2" in found["notes"]


@pytest.mark.parametrize(
    ("names", "taken"),
    [
        ("IA,IB,IC,IN,IA2,IB2,IC2,IN2", [0, 1, 2, 4, 5, 6]),
        ("IL1,IL2,IL3,3I0,Idiff,Il1,Il2,Il3", [0, 1, 2, 5, 6, 7]),
        ("I1,I2,I3,I0,I'1,I'2,I'3,I'0", [0, 1, 2, 4, 5, 6]),
        ("I0,I1,I2,I3,I4,I5,I6", range(6)),
        ("IN1,IN2,IN3,IN4,IN5,IN6", range(6)),
        ("Ia in,Ib in,Ic in,Ia out,Ib out,Ic out", range(6)),
        ("U1,V1,W1,U2,V2,W2", range(6)),
        ("Aux,IA,IB,IC,VA,VB,VC,Ia,Ib,Ic", [1, 2, 3, 7, 8, 9]),
    ],
)
def test_phase_currents_are_told_by_name(names, taken):
    record = Record("r", TIME, [Analog(name, "", wave(1)) for name in names.split(",")])
    assert map_channels(record, parse_settings(THREE)).indexes == list(taken)


def test_an_open_choice_is_asked_about(run):
    columns = {"CH1": wave(70), "CH2": wave(1), "CH3": wave(-1)}
    assert "channels = [...]" in run(columns)
    named = ONE.replace("tap = 1", "tap = 1\nchannels = [2]", 1) + "channels = [3]"
    assert not run(columns, named)["trip"]


@pytest.mark.parametrize(("settings", "phases"), [(ONE, "A"), (THREE, "ABC")])
def test_one_side_alone_replays_with_the_other_open(run, settings, phases):
    for size, trips in ((0.1, False), (2, True)):
        columns = {f"I{p}": wave(0, size if p == "A" else 0) for p in phases}
        assert 'channels = "open"' in run(columns, settings)
        found = run(columns, settings + 'channels = "open"')
        assert found["trip"] is trips and "winding 2 is taken as open" in found["notes"]
    assert "every winding" in run(
        columns, settings.replace("tap = 1", 'tap = 1\nchannels = "open"')
    )


def test_an_internal_fault_over_range_trips(run):
    found = run({"I1": marked(wave(1, 9), 6), "I2": wave(-1)})
    assert found["trip_time_s"] < 0.14 and "over range" in found["notes"]


@pytest.mark.parametrize("limit", [2, 5, 9])
@pytest.mark.parametrize("size", [8, 20])
def test_a_through_fault_over_range_is_vetoed_and_says_so(run, size, limit):
    found = run({"I1": marked(wave(1, size), limit), "I2": wave(-1, -size)})
    assert not found["trip"] and not found["fully_judged"] and "vetoed" in found["summary"]
    assert found["vetoed_s"] > 0.09


def test_a_fault_in_a_gap_is_not_called_no_trip(run):
    holed = ["" if 0.09 < t < 0.11 else x for t, x in zip(TIME, wave(1, 5, end=0.14), strict=True)]
    found = run({"I1": holed, "I2": wave(-1)})
    assert not found["trip"] and not found["fully_judged"]
    assert found["blind_s"] == pytest.approx(0.02 + 2 * 0.042, abs=0.003)
    assert found["summary"].startswith(f"Only {int(100 * found['judged'])}% judged")
    assert found["judged"] == pytest.approx(1 - found["blind_s"] / TIME[-1], abs=0.001)


def test_a_fault_that_ends_while_the_relay_arms_is_not_called_no_trip(run):
    found = run({"I1": wave(1, 5, start=0, end=0.02), "I2": wave(-1)})
    assert not found["trip"] and "blind for the first 0.04" in found["summary"]
    quiet = run({"I1": wave(1), "I2": wave(-1)})
    assert quiet["fully_judged"] and quiet["summary"].startswith("No trip: ")


NAMES = ["=1+1", "@A1", "-Ia", "+x;=y", "a\x1b[2Jb", "c\x9b31m\u202e"]


@pytest.mark.parametrize("command", ["info", "replay", "compare", "commission"])
def test_names_cannot_steer_the_terminal(run, cli, command):
    run({f"{name} (A)": wave(1 if k < 3 else -1) for k, name in enumerate(NAMES)}, THREE)
    options = ["--settings", "s.toml"] * (command != "info")
    said = cli(command, "r.csv", *options, *["--jobs", 1] * (command == "compare"))
    assert said.status == 0 and r"a\x1b[2Jb" in said.out
    assert (said.out + said.err).replace("\n", "").isprintable()


def test_nor_can_a_key_in_a_message(run):
    assert r'"\x1b[2j"' in run({"a": wave(1)}, '"\\u001b[2J" = 1\n' + ONE)


def test_names_are_no_formulas_in_a_written_csv_and_read_back(tmp_path):
    record = Record("r", TIME, [Analog(name, "A", wave(1)) for name in NAMES])
    write_record(record, tmp_path / "r.csv")
    heading = (tmp_path / "r.csv").read_text(encoding="utf-8").split("\n")[0]
    cells = heading.replace(";", ",").split(",")
    assert heading.isprintable() and not any(cell[0] in "=+-@" for cell in cells)
    assert [c.name for c in read_record(tmp_path / "r.csv").analog[:4]] == NAMES[:4]


def test_infinity_in_comtrade_is_clipping_too(tmp_path):
    record = Record("r", TIME, [Analog("I", "A", wave(1))])
    write_record(record, tmp_path / "r.cfg", data_format="ASCII")
    rows = (tmp_path / "r.dat").read_text(encoding="ascii").splitlines()
    rows[8] = rows[8].rpartition(",")[0] + ",inf"
    (tmp_path / "r.dat").write_text("\n".join(rows), encoding="ascii")
    assert read_record(tmp_path / "r.cfg").analog[0].values[8] == pytest.approx(1.414, abs=0.001)


@pytest.mark.parametrize(("module", "name"), [(files, "read_csv"), (replay_command, "_replay_one")])
def test_running_out_of_memory_is_one_message(run, monkeypatch, module, name):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(module, name, exhausted)
    assert "r.csv: too large for this computer's free memory" in run({"a": wave(1)})
