"""A record from a relay holds its settings, and replays from its own counts."""

import json
import math

import pytest

from relay87.core.bits import TRIP
from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.records import Analog, Record, write_record
from relay87_host.records.stored import StoredEvent
from relay87_host.replay import run_counts
from relay87_host.settings import compile_settings, parse_settings

SETTINGS = """frequency = 50
phases = 1
record_values = "primary"
[[winding]]
tap = 1
ct_ratio = 100
channels = ["a name in another record"]
[[winding]]
tap = 1
"""


def download(path, rms, gain=16384, **changes):
    """As a relay would store it, deployed with --scheme. Returns when that relay tripped."""
    settings = parse_settings(SETTINGS, scheme="harmonic-blocking")
    compiled = compile_settings(settings, load_board(DEFAULT_BOARD))
    inputs = compiled.inputs
    scales = [[c.name, c.unit, repr(c.per_count), repr(c.rated), repr(c.skew_s)] for c in inputs]
    waves = [rms * math.sqrt(2) * math.sin(math.pi * n / 16) * (n > 48) for n in range(160)]
    rows = [[inputs[0].code(wave) + 9, 2048] for wave in waves]
    table = compiled.table | {"scales": scales}
    event = StoredEvent(table | changes, [(gain, 0), (16384, 0)], [2057 << 8, 2048 << 8], rows)
    analog = [
        Analog(c.name, "A", [(row[k] - 2048) * c.per_count for row in rows], step=c.per_count)
        for k, c in enumerate(inputs)
    ]
    write_record(
        Record("", [n / 1600 for n in range(160)], analog, header=event.header_line()), path
    )
    steps = run_counts(table, rows, event.calibration, event.bias)
    return next((n / 1600 for n, out in enumerate(steps) if out[TRIP]), None)


def test_it_trips_on_the_very_sample_with_the_stored_scheme(lines, tmp_path):
    tripped_s = download(tmp_path / "e.cfg", 2)
    (line,) = lines("replay", tmp_path / "e.cfg", "--html", tmp_path / "e.html")
    assert (line["scheme"], line["trip"]) == ("harmonic-blocking", True)
    assert line["trip_time_s"] == pytest.approx(tripped_s, abs=1e-6)


def test_the_stored_calibration_decides_at_the_edge_of_pickup(lines, tmp_path):
    for gain, trips in ((16384, False), (17700, True)):
        download(tmp_path / "e.cfg", 0.29, gain)
        assert lines("replay", tmp_path / "e.cfg")[0]["trip"] is trips


def test_another_scheme_can_be_tried_on_it(cli, tmp_path):
    download(tmp_path / "e.cfg", 2)
    said = cli("replay", tmp_path / "e.cfg", "--scheme", "even-restraint", "--json")
    line = json.loads(said.out)
    assert (line["scheme"], line["trip"]) == ("even-restraint", True)
    assert "not as the relay ran them" in said.err


def test_a_table_that_this_core_cannot_build_is_refused(cli, tmp_path):
    download(tmp_path / "e.cfg", 2, elements=[["elements.withdrawn", {}]])
    said = cli("replay", tmp_path / "e.cfg")
    assert said.status == 2 and "give --settings" in said.err
