"""Commission against a miswired relay, over its console. One phase is quickest."""

import json
import math

import pytest

from emulated import deployed
from relay87_host.live import ports
from services.fake import FakeBoard, Port
from services.on_pico import INPUTS, LIGHT

FOR_RECORDS = """frequency = 60
phases = 1
record_values = "primary"
scheme = "low-current"
[[winding]]
tap = 1
ct_ratio = 100
channels = ["a name in another record"]
[[winding]]
tap = 3
"""


def miswired(inputs):
    def source(t, k):
        peak = 0.12 * math.sqrt(2) * inputs[k].rated
        return inputs[k].code(peak * math.sin(120 * math.pi * t)) + 9 * k

    return source


def assert_names_the_reversed_ct(said, amps):
    assert said.status == 0, said.err
    line = json.loads(said.out)
    found = [(mistake["kind"], mistake["winding"]) for (mistake,) in line["one_of"]]
    assert found == [("reversed-winding", 2), ("reversed-winding", 1)]
    assert [row["amps"] for row in line["inputs"]] == pytest.approx(amps, rel=0.03)
    assert [row["degrees"] for row in line["inputs"]] == pytest.approx([0, 0], abs=1)


def test_on_the_emulated_pico(cli):
    with deployed(LIGHT, source=miswired(INPUTS)).serve() as port:
        assert_names_the_reversed_ct(cli("commission", "--port", port, "--json"), [0.12, 0.12])


def test_the_keys_that_describe_records_do_not_apply(cli, tmp_path, monkeypatch):
    board = FakeBoard(tmp_path, FOR_RECORDS, start=False)
    board.source = miswired(board.inputs)
    board.boot()
    board.run(0.4)
    monkeypatch.setattr(ports, "find_port", lambda port=None: "stand-in")
    monkeypatch.setattr(ports, "open_port", lambda port: Port(board))
    assert_names_the_reversed_ct(cli("commission", "--json"), [0.12, 0.36])
