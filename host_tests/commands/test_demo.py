import shlex
import sys
import webbrowser

import pytest


@pytest.fixture
def opened(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DISPLAY", ":0")
    pages = []
    monkeypatch.setattr(webbrowser, "open", pages.append)
    return pages


def test_the_demo_holds_trips_and_ends_with_the_page(cli, opened, tmp_path):
    said = cli("demo")
    page = tmp_path / "relay87-demo" / "report.html"
    assert said.status == 0 and 0 < said.out.index("No trip") < said.out.index("TRIP at")
    assert said.out.endswith(f"{page.resolve()}\n")
    assert page.read_text(encoding="utf-8").count("<section>") == 2
    assert not opened
    suggestion = next(line for line in said.out.splitlines() if "relay87 replay" in line)
    assert "TRIP at" in cli(*shlex.split(suggestion.replace("\\", "/"))[1:]).out


def test_on_a_terminal_it_opens_the_page_and_keeps_edited_settings(
    cli, opened, monkeypatch, tmp_path
):
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    assert cli("demo", "--out", "my demo", "--no-open").status == 0 and not opened
    settings = tmp_path / "my demo" / "fault.toml"
    settings.write_text("# mine\n", encoding="utf-8")
    assert "are kept" in cli("demo", "--out", "my demo").out
    assert settings.read_text(encoding="utf-8") == "# mine\n"
    assert opened == [(settings.parent / "report.html").resolve().as_uri()]


@pytest.mark.parametrize("name", ["inrush.cfg", "report.html"])
def test_it_replaces_none_of_the_user_s_files(cli, opened, tmp_path, name):
    (tmp_path / name).write_text("mine", encoding="utf-8")
    for out in (tmp_path, tmp_path / name):
        said = cli("demo", "--out", out)
        assert said.status == 2 and name in said.err and "--out" in said.err
    assert (tmp_path / name).read_text(encoding="utf-8") == "mine"
