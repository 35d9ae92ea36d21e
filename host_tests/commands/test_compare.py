import pytest

from relay87_host.settings import DEFAULT_SCHEME, SCHEMES


def test_schemes_lists_every_preset_and_marks_the_default(cli, lines):
    rows = cli("schemes").out.splitlines()[1:]
    assert [row.split()[0] for row in rows] == list(SCHEMES)
    assert [row.split()[0] for row in rows if "(default)" in row] == [DEFAULT_SCHEME]
    assert [line["scheme"] for line in lines("schemes") if line["default"]] == [DEFAULT_SCHEME]


def test_compare_agrees_with_replay(cases, lines):
    arguments = (cases / "fault.cfg", "--settings", cases / "fault.toml")
    rows = {line["scheme"]: line for line in lines("compare", *arguments, "--jobs", 2)}
    assert list(rows) == list(SCHEMES)
    for scheme in (DEFAULT_SCHEME, "harmonic-blocking", "semicycle"):
        cycles = rows[scheme].pop("cycles")
        assert [rows[scheme]] == lines("replay", *arguments, "--scheme", scheme)
        assert cycles == pytest.approx(rows[scheme]["trip_time_s"] * 60 - 2.5, abs=0.02)
    assert rows["park-power"]["trip"] is None and "vt_ratio" in rows["park-power"]["error"]


def test_the_table_and_the_page_show_every_scheme(cases, cli, tmp_path):
    settings, page = tmp_path / "s.toml", tmp_path / "page.html"
    text = (cases / "fault.toml").read_text(encoding="utf-8")
    settings.write_text(text + "[differential]\npickup = 0.4\nunrestrained = 12\n", "utf-8")
    said = cli("compare", cases / "inrush.cfg", "--settings", settings, "--html", page, "--jobs", 1)
    rows = {row.split()[0]: row for row in said.out.splitlines()}
    assert "no trip" in rows["common-blocking"] and "even-harmonic" in rows["common-blocking"]
    assert "cannot run" in rows["park-power"] and "voltages" in rows["park-power"]
    assert "sets unrestrained for every scheme" in said.out
    html = page.read_text(encoding="utf-8")
    assert all(f"<th>{scheme}" in html for scheme in SCHEMES)


def test_a_record_that_no_scheme_can_use_gets_one_message(cases, cli):
    said = cli("compare", cases / "fault.cfg")
    assert (said.status, said.out, said.err.count("\n")) == (2, "", 1)
