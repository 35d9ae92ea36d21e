"""Paths and names as a user may give them."""

import pytest


def test_info_matches_the_wildcards_that_the_shell_left(cases, lines):
    assert lines("info", cases / "*") == lines("info", cases / "fault.cfg", cases / "inrush.cfg")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("init absent/new.toml", "check the path"),
        ("init --scheme park-power --vt 1000,100", "leave it out, then add the losses"),
        ("viper utf16.md", "no such .py file"),
        ("bench curve --page utf16.md", "save the page as UTF-8"),
        ("inject inrush --port absent --set cycles=1 --set Cycles=2", "set twice"),
    ],
)
def test_a_bad_argument_gets_one_message(cli, tmp_path, monkeypatch, command, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "utf16.md").write_text("page", encoding="utf-16")
    said = cli(*command.split())
    assert (said.status, said.out, said.err.count("\n")) == (2, "", 1)
    assert words in said.err
