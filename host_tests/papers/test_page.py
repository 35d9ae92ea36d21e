import json
import math
from pathlib import Path

import pytest

from relay87_host.papers import page
from relay87_host.papers.findings import PERCENT, figure
from relay87_host.papers.rig import boundary

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"

# The page explains each of these. Any other published result must be reproduced.
MAY_DIFFER = {
    "X/R 20: longest delay",
    "X/R 40: median delay",
    "X/R 40: longest delay",
    "ic - ia: harmonic 2",
    "ic - ia: harmonic 3",
    "Faulted: 87P at 800 W",
    "Faulted: common blocking",
    "Tap -10%: then six turns at 800 W",
    "Tap -10%: then six turns at 400 W",
}


@pytest.mark.parametrize("paper", page.PAPERS)
def test_every_result_agrees_or_has_a_known_cause(paper):
    sections = map(page.result, page.PAPERS[paper].experiments)
    differing = [f for section in sections for f in section.findings if f.agrees is False]
    assert {finding.name for finding in differing} <= MAY_DIFFER
    assert all(finding.cause for finding in differing)


def test_the_committed_page_is_current(cli):
    run = cli("papers")
    assert run.status == 0
    assert run.out == PAGE.read_text(encoding="utf-8"), "run: relay87 papers -o docs/papers.md"


def test_json_is_one_line_a_result(cli):
    run = cli("papers", "Wang", "--json")
    rows = [json.loads(line) for line in run.out.splitlines()]
    assert {row["paper"] for row in rows} == {"Wang and Grimm"}
    assert (rows[0]["published"], rows[0]["agrees"]) == ("575%", True)


def test_a_page_is_written_and_may_be_written_again(cli, tmp_path):
    path = tmp_path / "page.md"
    for name, title in (("wang", "## Wang and Grimm"), ("Guzmán", "## Guzmán")):
        run = cli("papers", name, "--output", path)
        assert (run.status, run.out) == (0, "")
        assert title in path.read_text(encoding="utf-8")


def test_another_file_is_replaced_only_when_asked(cli, tmp_path):
    path = tmp_path / "notes.md"
    path.write_text("mine", encoding="utf-8")
    run = cli("papers", "wang", "-o", path)
    assert (run.status, path.read_text(encoding="utf-8")) == (2, "mine")
    assert "--force" in run.err
    assert cli("papers", "wang", "-o", path, "--force").status == 0
    assert path.read_text(encoding="utf-8").startswith(page.HEADING)


def test_bad_arguments_name_the_mend(cli, tmp_path):
    unknown = cli("papers", "rockefeller")
    assert unknown.status == 2
    assert "guzman, wang, ge, oliveira" in unknown.err
    for path in (tmp_path, tmp_path / "absent" / "page.md"):
        run = cli("papers", "-o", path)
        assert run.status == 2
        assert "a folder that exists" in run.err


def test_a_figure_outside_its_tolerance_does_not_agree():
    assert [figure("", 20, ours, 1, PERCENT).agrees for ours in (19.1, 21.1)] == [True, False]


def test_a_search_finds_the_first_step_or_says_that_there_is_none():
    assert boundary(lambda x: x > 3.3, 0, 10, 0.5) == 3.5
    assert boundary(lambda x: x >= 10, 0, 10, 0.5) == 10
    assert boundary(lambda x: x > 10, 0, 10, 0.5) == math.inf
