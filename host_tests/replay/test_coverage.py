"""A record that hides its current from the relay gets no plain "No trip"."""

import math

import pytest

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


def through(tmp_path, wave):
    """Samples at 1 kHz, by a time column with no unit."""
    rows = [f"{n / 1000},{x:.4f},{-x:.4f}" for n, x in enumerate(wave)]
    (tmp_path / "r.csv").write_text("\n".join(["time,I1,I2", *rows]), encoding="utf-8")
    return replay(read_record(tmp_path / "r.csv"), parse_settings(SETTINGS)).to_json()


@pytest.mark.parametrize("hertz", [0.5, 2, 5])
def test_a_wave_whose_times_were_misread_is_not_judged(tmp_path, hertz):
    found = through(tmp_path, [math.sin(math.tau * hertz * n / 1000) for n in range(2000)])
    assert not found["fully_judged"] and found["judged"] == 0
    assert found["summary"].startswith("Not judged") and "--time-unit" in found["summary"]


@pytest.mark.parametrize("side", [1, -1])
def test_pulses_to_one_side_after_a_long_rest_are_a_wave(tmp_path, side):
    pulses = [side * max(math.sin(math.tau * n / 20), 0) * (n > 200) for n in range(400)]
    assert through(tmp_path, pulses)["fully_judged"]
