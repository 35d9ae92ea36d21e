"""The pyboard's ``read`` and ``pace`` on the host, with lists for registers.

This checks their arithmetic and nothing about the chip.
"""

import importlib
import sys
from types import SimpleNamespace

import pytest

CLOCK, COUNTER, ADCS = 0x40000000, 0x40000C00, 0x40012000
CNT, ARR, JDR1, ADC2, DONE = 9, 11, 15, 64, 4


@pytest.fixture
def pyboard(monkeypatch):
    registers = {address: [0] * 128 for address in (CLOCK, COUNTER, ADCS)}
    timer = SimpleNamespace(source_freq=lambda: 84_000_000)
    monkeypatch.setitem(sys.modules, "pyb", SimpleNamespace(Timer=lambda _: timer))
    monkeypatch.setitem(sys.modules, "stm", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(Pin=None))
    before = set(sys.modules)
    driver = importlib.import_module("relay87.drivers.stm32_adc")
    driver.ptr32 = lambda target: registers[target] if isinstance(target, int) else target
    yield driver.Sampler({}, None, 6, 1920), registers
    for name in set(sys.modules) - before:
        del sys.modules[name]


def test_read_orders_the_channels_and_counts_what_it_missed(pyboard):
    sampler, registers = pyboard
    adcs, codes = registers[ADCS], [0] * 6
    adcs[JDR1 : JDR1 + 3], adcs[ADC2 + JDR1 : ADC2 + JDR1 + 3] = [10, 11, 12], [13, 14, 15]
    statuses = []
    for tick, second_done in ((1, DONE), (2, DONE), (6, DONE), (7, 0)):
        registers[COUNTER][CNT], adcs[0], adcs[ADC2] = tick, DONE, second_done
        statuses.append(sampler.read(codes))
    assert (codes, statuses, sampler.missed()) == ([10, 11, 12, 13, 14, 15], [0, 0, 1, 2], 3)


@pytest.mark.parametrize("hz", [45, 60, 65])
def test_pace_sets_the_timer_to_within_a_count(pyboard, hz):
    sampler, registers = pyboard
    sampler.pace(round(65536 * 60 / hz))
    assert registers[CLOCK][ARR] + 1 == pytest.approx(84e6 / 32 / hz, abs=1)
