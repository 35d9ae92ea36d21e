"""Does what docs/labs.md tells a student to do, and expects what it says."""

import re
from pathlib import Path

import pytest

from relay87_host import batch
from relay87_host.replay import replay
from relay87_host.settings import parse_settings
from relay87_host.simulator import simulate
from transcript import COMMAND, DOCS, follow

PAGE = DOCS / "labs.md"
LABS = PAGE.read_text(encoding="utf-8").split("\n## ")[1:4]  # panel/test_virtual.py has the fourth
STEP = re.compile(
    r"end of `(?P<file>\S+)`[^`]*```toml\n(?P<added>[^`]*)```"
    r"|to `(?P<key>\w+) = (?P<value>\w+)`"
    f"|{COMMAND}",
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
            commands += 1
            checked += follow(PAGE, step, cli)
    assert commands == lab.count("\n$ ") and checked >= 4


def settled(scenario, **parameters):
    """Each signal's phases, a cycle and a quarter after the event."""
    case = simulate(scenario, cycles=1.25, **parameters)
    settings = parse_settings(case.settings_toml, scheme="harmonic-blocking")
    signals = replay(case.record, settings, trace=True).trace.signals
    return {name: [wave[-1] for wave in waves] for name, waves in signals.items()}


def test_the_pictures_of_lab_2_show_what_it_says():
    mild, severe = settled("inrush", residual=0), settled("low-harmonic-inrush")
    a, b, c = (x / y for x, y in zip(severe["second"], severe["operate"], strict=True))
    assert max(a, c) < 0.105 and b > 0.15
    halves = zip(mild["positive"], mild["negative"], strict=True)
    assert [min(sums) / max(sums) for sums in halves] == pytest.approx([0, 1, 0], abs=0.15)
