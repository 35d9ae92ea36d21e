import json
import shutil
import subprocess
import sys

import pytest

from relay87_host import batch
from relay87_host.errors import InputError


@pytest.fixture
def here(cases, tmp_path, monkeypatch):
    shutil.copytree(cases, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


SETTINGS = ("--settings", "fault.toml")
ONE_CORE = (*SETTINGS, "--jobs", 1)


def test_json_has_the_fixed_fields(here, lines):
    fault, inrush = lines("replay", "fault.cfg", "inrush.cfg", *ONE_CORE)
    assert (fault["record"], fault["trip"]) == ("fault.cfg", True)
    assert fault["elements"][0].startswith("87")
    assert 2.5 / 60 < fault["trip_time_s"] < 5 / 60
    assert (inrush["trip"], inrush["trip_time_s"], inrush["elements"]) == (False, None, [])


def test_the_verdict_is_a_sentence(here, cli):
    said = cli("replay", "fault.cfg", "inrush.cfg", *ONE_CORE, "--scheme", "Common-Blocking")
    fault, inrush = said.out.splitlines()
    assert fault.startswith("fault.cfg: TRIP at 0.0") and "87R" in fault and "phase" in fault
    assert inrush.startswith("inrush.cfg: No trip") and "even-harmonic blocking held" in inrush
    assert (said.status, said.err) == (0, "")


def test_a_guessed_mapping_is_printed_and_stays_out_of_json(here, cli):
    text = (here / "fault.toml").read_text(encoding="utf-8").replace("channels", "# channels")
    (here / "fault.toml").write_text(text, encoding="utf-8")
    guess = "winding 2 currents = IA2, IB2, IC2"
    assert guess in cli("replay", "fault.cfg", *SETTINGS).out
    said = cli("replay", "fault.cfg", *SETTINGS, "--json")
    assert json.loads(said.out)["trip"] and guess in said.err


def test_worker_processes_keep_the_order_and_survive_a_bad_record(here, lines):
    (here / "bad.csv").write_text("not a record\n", encoding="utf-8")
    names = ["inrush.cfg", "bad.csv", "fault.cfg", "absent.cfg", "inrush.cfg"]
    command = [sys.executable, "-m", "relay87_host", "replay", *names, *SETTINGS]
    run = subprocess.run([*command, "--json", "--jobs", "2"], capture_output=True, text=True)
    assert run.returncode == 2
    assert list(map(json.loads, run.stdout.splitlines())) == lines("replay", *names[::2], *ONE_CORE)
    assert [line.split()[1].rstrip(":,") for line in run.stderr.splitlines()] == names[1::2]


def test_wildcards_that_the_shell_left(here, lines, cli):
    for pattern in ("*.cfg", "*"):
        found = lines("replay", pattern, *ONE_CORE)
        assert [line["record"] for line in found] == ["fault.cfg", "inrush.cfg"]
    for suffix in (".cfg", ".dat"):
        shutil.copy(f"fault{suffix}", f"[1]{suffix}")
    assert lines("replay", "[1].cfg", *SETTINGS)[0]["record"] == "[1].cfg"
    said = cli("replay", "*.cff", *SETTINGS)
    assert said.status == 2 and "*.cff: no such file" in said.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["fault.cfg"], "add --settings"),
        (["fault.cfg", "inrush.cfg", "--settings", "absent.toml"], "absent.toml"),
        (["fault.cfg", "inrush.cfg", *SETTINGS, "--scheme", "even"], "--scheme"),
        (["fault.cfg", "inrush.cfg", *SETTINGS, "--board", "uno"], "pico-mcp3208"),
        (["fault.cfg", "inrush.cfg", *ONE_CORE, "--board", "pico-onchip"], "channels"),
        (["fault.cfg", *SETTINGS, "--html", "absent/page.html"], "no folder"),
        (["fault.cfg", *SETTINGS, "--html", "."], "is a folder"),
        (["fault.cfg", *SETTINGS, "--html", "inrush.cfg"], "already exists"),
        ([*["fault.cfg"] * 51, *SETTINGS, "--html", "page.html"], "holds 50"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(here, cli, arguments, words):
    before = {path: path.read_bytes() for path in here.iterdir()}
    said = cli("replay", *arguments)
    assert (said.status, said.out, said.err.count("\n")) == (2, "", 1)
    assert words in said.err
    assert {path: path.read_bytes() for path in here.iterdir()} == before


def test_progress_shows_only_on_a_terminal_and_is_erased(capsys, monkeypatch):
    assert list(batch.with_progress("ab", 2, "records")) == ["a", "b"]
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert list(batch.with_progress("ab", 2, "records")) == ["a", "b"]
    shown = capsys.readouterr().err.split("\r")
    assert any("1 of 2 records" in frame for frame in shown)
    assert shown[-2] == " " * max(map(len, shown))


def test_an_unreadable_file_is_one_item_s_error(tmp_path):
    (outcome,) = batch.spread(lambda path: path.read_bytes(), [tmp_path / "absent"])
    assert isinstance(outcome, InputError) and "absent" in str(outcome)
