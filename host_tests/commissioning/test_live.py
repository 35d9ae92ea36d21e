"""Commission against a miswired emulated Pico, over its console."""

import json
import math

import pytest

from emulated import deployed
from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.settings import compile_settings, parse_settings

SETTINGS = """frequency = 50
record_values = "primary"
scheme = "low-current"
[transformer]
vector_group = "Dyn1"
[[winding]]
tap = 1
ct_ratio = 100
channels = ["names", "in another", "record"]
[[winding]]
tap = 3
ct_ratio = 400
"""


def test_commission_names_the_reversed_ct_of_a_live_relay(cli):
    inputs = compile_settings(parse_settings(SETTINGS), load_board(DEFAULT_BOARD)).inputs

    def source(t, k):
        lag = 120 * k + (210 if k >= 3 else 0) + (180 if k == 4 else 0)
        peak = 0.2 * math.sqrt(2) * inputs[k].rated
        return inputs[k].code(peak * math.sin(100 * math.pi * t - math.radians(lag))) + 3 * k

    with deployed(SETTINGS, source=source).serve() as port:
        said = cli("commission", "--port", port, "--json")
    assert said.status == 0, said.err
    line = json.loads(said.out)
    found = [(m["kind"], m["winding"], m["phases"]) for m in line["mistakes"]]
    assert (found, line["one_of"]) == ([("reversed-ct", 2, "B")], [])
    assert [row["pu"] for row in line["inputs"]] == pytest.approx([0.2] * 6, abs=0.005)
    angles = [row["degrees"] for row in line["inputs"]]
    assert angles == pytest.approx([0, -120, 120, 150, -150, -90], abs=1)
