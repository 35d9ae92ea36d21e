"""Fixtures that tests of every part share."""

import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from relay87_host.cli import main


@pytest.fixture(scope="session")
def shared_records():
    """The folder of public recordings, which is not part of the project."""
    folder = os.environ.get("RELAY87_RECORDS")
    if not (folder and Path(folder).is_dir()):
        pytest.skip("RELAY87_RECORDS does not name the folder of public recordings")
    return Path(folder).resolve()


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the relay87 command in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
