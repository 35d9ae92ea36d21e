import json

import pytest

from relay87_host.simulator import simulate
from relay87_host.simulator.save import save_case


@pytest.fixture(scope="session")
def cases(tmp_path_factory):
    """A folder with fault.cfg and inrush.cfg; fault.toml fits both."""
    folder = tmp_path_factory.mktemp("cases")
    for name, scenario in (("fault", "internal-fault"), ("inrush", "inrush")):
        save_case(simulate(scenario, before=2.5, cycles=3.5), folder / f"{name}.cfg")
    return folder


@pytest.fixture
def lines(cli):
    """Run a command with --json, which must succeed, and parse all that it prints."""

    def run(*arguments):
        outcome = cli(*arguments, "--json")
        assert outcome.status == 0, outcome.err
        return [json.loads(line) for line in outcome.out.splitlines()]

    return run
