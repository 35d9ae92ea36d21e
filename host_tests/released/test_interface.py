"""Nothing that a release offered is lost. Mend the product, never the frozen list."""

from pathlib import Path

import pytest

from released import interface

LINES = (Path(__file__).parent / "0.1.0/interface.txt").read_text(encoding="utf-8").splitlines()


def test_python_names_and_calls():
    lines = [line for line in LINES if line.startswith("python ")]
    assert lines and [line for line in lines if not interface.still_works(line)] == []


def test_commands_flags_settings_json_console_and_boards():
    offered = interface.offered()
    assert [line for line in LINES if not (line in offered or line.startswith("python "))] == []


@pytest.mark.parametrize(
    "gone", ["withdrawn", "load_settings(file)", "load_settings()", "load_settings(scheme, path)"]
)
def test_the_check_sees_a_loss(gone):
    assert not interface.still_works(f"python relay87_host.settings:{gone}")
