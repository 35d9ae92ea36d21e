"""relay87 simulate."""

import json
import tomllib

import pytest

from relay87_host.records import read_record
from relay87_host.simulator import NAMED_KINDS, SCENARIOS, random_case, simulate

BRIEF = ("--set", "before=1", "--set", "cycles=2")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["case.cfg", "CASE.CFG", "case.csv"])
def test_the_record_and_its_settings_are_written(cli, tmp_path, name):
    changes = ("--set", "Residual=0.8", "--set", "voltages=yes", "--set", "noise=1", "--seed", 4)
    outcome = cli("simulate", "inrush", "-o", name, *changes, *BRIEF)
    assert outcome.status == 0
    assert f"relay87 replay {name} --settings" in outcome.out
    case = simulate("inrush", seed=4, residual=0.8, voltages=True, noise=1, before=1, cycles=2)
    for read, made in zip(read_record(name).analog, case.record.analog, strict=True):
        assert (read.name, read.unit) == (made.name, made.unit)
        assert list(read.values) == pytest.approx(made.values, abs=0.01)
    settings = (tmp_path / name).with_suffix(".toml").read_text(encoding="utf-8")
    assert tomllib.loads(settings) == tomllib.loads(case.settings_toml)


@pytest.mark.parametrize("name", ["case.cfg", "case.csv"])
def test_settings_are_replaced_only_until_the_user_changes_them(cli, tmp_path, name):
    settings = tmp_path / "case.toml"
    cli("simulate", "load", "-o", name, *BRIEF)
    assert cli("simulate", "load", "-o", name, "--set", "frequency=50", *BRIEF).err == ""
    assert "frequency = 50" in settings.read_text(encoding="utf-8")
    edited = settings.read_bytes() + b"[differential]\npickup = 0.2\n"
    settings.write_bytes(edited)
    outcome = cli("simulate", "load", "-o", name, "--force", *BRIEF)
    assert (outcome.status, settings.read_bytes()) == (0, edited)
    assert "was kept" in outcome.err


@pytest.mark.parametrize(
    ("name", "mine"), [("a.csv", "a.csv"), ("a.cfg", "a.cfg"), ("a.cfg", "a.dat")]
)
def test_a_users_record_is_replaced_only_by_force(cli, tmp_path, name, mine):
    (tmp_path / mine).write_bytes(b"precious")
    outcome = cli("simulate", "load", "-o", name, *BRIEF)
    assert outcome.status == 2
    assert "--force" in outcome.err
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [(mine, b"precious")]
    assert cli("simulate", "load", "-o", name, "--force", *BRIEF).status == 0


def test_a_random_case_is_the_benchmarks(cli):
    result = json.loads(cli("simulate", "turn-fault", "--random", "--seed", 9, "--json").out)
    case = random_case("turn-fault", 9)
    assert result["record"] == "turn-fault.cfg"
    assert (result["parameters"], result["should_trip"]) == (case.parameters, True)


def test_lists(cli):
    def names(*arguments):
        lines = cli("simulate", "--list", "--json", *arguments).out.splitlines()
        return [json.loads(line)["name"] for line in lines]

    assert names() == list(SCENARIOS)
    assert names("--random") == list(NAMED_KINDS)
    assert names("inrush") == list(SCENARIOS["inrush"].parameters)
    assert "0.094" in cli("simulate", "turn-fault", "--list", "--set", "transformer=lab").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--list"),
        (("nothing",), "--list"),
        (("inrush", "--set", "residual"), "NAME=VALUE"),
        (("inrush", "--set", "seed=3"), "--seed 3"),
        (("inrush", "--set", "knee=1.2", "--set", "knee=1.3"), "twice"),
        (("inrush", "--set", "residual=0,8"), "-0.9 to 0.9"),
        (("inrush", "--random", "--set", "kind=3"), "no such parameter"),
        (("inrush", "-o", "case.toml"), ".cfg or .csv"),
        (("inrush", "-o", "."), ".cfg or .csv"),
        (("inrush", "-o", "missing/case.cfg"), "cannot be written"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, tmp_path, arguments, message):
    outcome = cli("simulate", *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert not list(tmp_path.iterdir())
