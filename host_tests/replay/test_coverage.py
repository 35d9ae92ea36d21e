"""A record that hides how large its current was gets no plain "No trip"."""

import math

from relay87_host.records import read_record
from relay87_host.replay import replay
from relay87_host.settings import parse_settings

SETTINGS = "frequency = 50\nphases = 1\n" + "[[winding]]\ntap = 1\n" * 2


def test_a_fault_clipped_below_the_pickup_is_not_fully_judged(tmp_path):
    amps = [(0.1 if n < 160 else 9) * math.sin(math.pi * n / 16) for n in range(320)]
    rows = [f"{n / 1600},{x if abs(x) < 0.15 else x * math.inf},0" for n, x in enumerate(amps)]
    (tmp_path / "r.csv").write_text("\n".join(["time,I1,I2", *rows]), encoding="utf-8")
    found = replay(read_record(tmp_path / "r.csv"), parse_settings(SETTINGS)).to_json()
    assert not found["trip"] and not found["fully_judged"]
    assert "marked over range" in found["summary"]
