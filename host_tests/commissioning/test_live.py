"""Commission against a miswired emulated Pico, over its console. One phase is quickest."""

import json
import math

import pytest

from emulated import deployed
from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.settings import compile_settings, parse_settings

SETTINGS = """frequency = 50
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


def test_commission_names_the_reversed_ct_of_a_live_relay(cli):
    inputs = compile_settings(parse_settings(SETTINGS), load_board(DEFAULT_BOARD)).inputs

    def source(t, k):
        peak = 0.12 * math.sqrt(2) * inputs[k].rated
        return inputs[k].code(peak * math.sin(100 * math.pi * t)) + 9 * k

    with deployed(SETTINGS, source=source).serve() as port:
        said = cli("commission", "--port", port, "--json")
    assert said.status == 0, said.err
    line = json.loads(said.out)
    found = [(mistake["kind"], mistake["winding"]) for (mistake,) in line["one_of"]]
    assert found == [("reversed-winding", 2), ("reversed-winding", 1)]
    assert [row["amps"] for row in line["inputs"]] == pytest.approx([0.12, 0.36], rel=0.03)
    assert [row["degrees"] for row in line["inputs"]] == pytest.approx([0, 0], abs=1)
