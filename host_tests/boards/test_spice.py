"""The input stage in ngspice, where that is installed."""

import shutil

import pytest

from relay87_host.boards import load_board
from relay87_host.hardware import spice
from relay87_host.hardware.front_end import FrontEnd, burden_for

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("pico-onchip", -0.3, 3.6), ("pico-mcp3208", 0, 3.3), ("pico-ad7606", -16.5, 16.5)],
)
def test_the_circuit_does_what_its_page_says(name, least, most):
    board = load_board(name)
    low_pass = FrontEnd.of(board).filter
    for hz in (50, 100, 250):
        assert spice.gain(board, hz) == pytest.approx(abs(low_pass.response(hz)), rel=0.015)
    for burden in (True, False):
        low, high, across_the_ct, _ = spice.overload(board, burden)
        assert least < low < high < most and across_the_ct < 14.4
    flux, error = spice.offset_fault(board, spice.IDEAL)
    assert flux == pytest.approx(burden_for(1, board).volt_seconds, rel=0.02)
    assert error < 0.01 < 0.2 < spice.offset_fault(board, spice.Sensor(100, flux / 2))[1]
