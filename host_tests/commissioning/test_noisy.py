"""Commission and monitor on a live relay whose inputs are noisy. The relay runs under CPython."""

import json
import random

import pytest

from relay87_host.live import ports
from services.fake import FakeBoard, Port, currents


@pytest.fixture
def noisy(cli, tmp_path, monkeypatch):
    board = FakeBoard(tmp_path, scheme="harmonic-blocking")
    monkeypatch.setattr(ports, "open_port", lambda port: Port(board))
    rng = random.Random(87)

    def run(command, counts, load, hz=60, gains=(1,) * 6):
        clean = currents(board.inputs, through=load, hz=hz)
        board.source = lambda t, k: round(
            2048 + gains[k] * (clean(t, k) - 2048) + rng.gauss(0, counts[k])
        )
        board.run(0.3)
        return json.loads(cli(*command.split(), "--port", "fake", "--json").out)

    run.pu = board.inputs[0].per_count
    return run


@pytest.mark.parametrize("counts", [2.5, 7])
def test_commission_decides_through_noise(noisy, counts):
    for load, hz in ((0.25, 60), (0.5, 59.5), (1, 61)):
        line = noisy("commission", [counts] * 6, load, hz)
        assert line["verdict"] == "correct"
        shown = [row["noise_pu"] / noisy.pu for row in line["inputs"]]
        assert shown == pytest.approx([counts] * 6, rel=0.3)
        line = noisy("commission", [counts] * 6, load, hz, gains=(1, 1, 1, 1, -1, 1))
        assert [(m["kind"], m["winding"], m["phases"]) for m in line["mistakes"]] == [
            ("reversed-ct", 2, "B")
        ]


def test_commission_says_how_much_load_the_noise_calls_for(noisy):
    line = noisy("commission", [7] * 6, 0.08)
    assert line["verdict"] == "too-little-load" and "0.1" in line["summary"].split("flows")[1]


def test_monitor_shows_which_input_is_noisy(noisy):
    counts = [0, 2.5, 0, 7, 0, 0]
    channels = noisy("monitor -n 1", counts, 1, hz=59)["channels"]
    assert [c["noise_counts"] for c in channels] == pytest.approx(counts, rel=0.35, abs=0.6)
