"""Fixtures that tests of every part share."""

from dataclasses import dataclass
from pathlib import Path

import pytest

from relay87_host.cli import main

SHARED_RECORDS = Path(__file__).parents[2] / "shared" / "records"


@pytest.fixture(scope="session")
def shared_records():
    """The folder of public recordings, which is not part of the project."""
    if not SHARED_RECORDS.is_dir():
        pytest.skip("the public recordings are not in ../shared/records")
    return SHARED_RECORDS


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
