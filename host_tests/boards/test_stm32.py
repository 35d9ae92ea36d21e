"""The pyboard's ``read`` and ``pace`` on the host, with lists for registers.

This checks their arithmetic and nothing about the chip.
"""

import importlib
import sys
from collections import defaultdict
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from relay87_host.boards import load_board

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


@pytest.mark.parametrize(
    ("board", "numbers"),
    [
        ({}, [0, 1, 2, 3, 4, 5]),
        (load_board("pyboard-onchip").device, [9, 12, 13, 14, 15, 4]),
    ],
)
def test_each_adc_is_given_its_three_inputs_and_their_time(pyboard, board, numbers):
    driver = sys.modules["relay87.drivers.stm32_adc"]
    driver.Pin, written = Mock(), defaultdict(int)
    offsets = {"SR": 0, "CR1": 4, "CR2": 8, "SMPR1": 12, "SMPR2": 16, "JSQR": 56}
    driver.stm = SimpleNamespace(mem32=written, RCC=0, RCC_APB2ENR=0, ADC1=256, ADC2=512)
    vars(driver.stm).update({f"ADC_{name}": offset for name, offset in offsets.items()})
    driver._prepare_adcs(driver.Sampler(board, None, 6, 1920)._inputs)
    assert [call.args[0] for call in driver.Pin.call_args_list] == [f"A{n}" for n in range(6)]
    assert [written[adc + 56] >> at & 31 for adc in (256, 512) for at in (5, 10, 15)] == numbers
    times = written[256 + 12] << 30 | written[256 + 16]
    assert {times >> 3 * number & 7 for number in numbers} == {2}


def test_a_pyboards_pin_names_reach_the_modules_own_pins(pyboard, monkeypatch):
    drivers, pin = sys.modules["relay87.drivers"], Mock()
    monkeypatch.setattr(drivers, "_module", Mock())
    monkeypatch.setattr("relay87.drivers.outputs.Pin", pin)
    drivers.load(load_board("pyboard-onchip").device)
    made = [call.args[0] for call in pin.call_args_list]
    assert made == ["D4", "D2", "D5", "D6", "D7", "D8", "D9"]  # HEALTHY and TRIP come first
