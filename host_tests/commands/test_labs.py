"""Does what docs/labs.md tells a student to do, and expects what it says."""

import re
import shlex
from pathlib import Path

import pytest

from relay87_host import batch

PAGE = (Path(__file__).parents[2] / "docs" / "labs.md").read_text(encoding="utf-8")
LABS = PAGE.split("\n## ")[1:]
STEP = re.compile(
    r"end of `(?P<file>\S+)`[^`]*```toml\n(?P<added>[^`]*)```"
    r"|to `(?P<key>\w+) = (?P<value>\w+)`"
    r"|^\$ relay87 (?P<command>.*)\n(?P<expected>(?:[^$`].*\n)*)",
    re.MULTILINE,
)


@pytest.mark.parametrize("lab", LABS, ids=lambda lab: lab.splitlines()[0])
def test_the_lab_goes_as_written(lab, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batch, "cores", lambda: 1)
    commands = checked = 0
    for step in STEP.finditer(lab):
        if step["file"]:
            settings = Path(step["file"])
            settings.write_text(settings.read_text("utf-8") + step["added"], "utf-8")
        elif step["key"]:
            line = f"{step['key']} = {step['value']}"
            settings.write_text(
                re.sub(f"{step['key']} = .*", line, settings.read_text("utf-8")), "utf-8"
            )
        else:
            said = cli(*shlex.split(step["command"]))
            assert said.status == 0, said.err
            commands += 1
            for expected in step["expected"].splitlines():
                pattern = ".*".join(re.escape(part.strip()) for part in expected.split("..."))
                assert re.search(f"^{pattern}$", said.out, re.MULTILINE), (expected, said.out)
                checked += 1
    assert commands == lab.count("\n$ ") and checked >= 4
