"""Channels that the settings do not list are taken in order only where that can be right."""

import math

import pytest

from relay87_host.errors import InputError
from relay87_host.records import Analog, Record
from relay87_host.replay.channels import map_channels
from relay87_host.settings import parse_settings

WINDINGS = "[[winding]]\ntap = 1\n" * 2
ONE = "frequency = 50\nphases = 1\n" + WINDINGS
THREE = 'frequency = 50\n[transformer]\nvector_group = "Yy0"\n' + WINDINGS
ROWS = range(96)
SINE = [math.sin(math.pi * n / 16) for n in ROWS]


def taken(columns, settings=ONE):
    analog = [Analog(name, "", values) for name, values in columns.items()]
    record = Record("r", [n / 1600 for n in ROWS], analog)
    return map_channels(record, parse_settings(settings)).names


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("i", ROWS),
        ("a", [1000 - n for n in ROWS]),
        ("a", [625 * (n % 8) for n in ROWS]),
        *((name, SINE) for name in ("Vbus", "Uin", "I1 rms", "I1 angle", "CT ratio")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_counters_voltages_and_figures_about_a_current_are_passed_over(name, values):
    assert taken({name: values, "CH1": SINE, "CH2": SINE}) == ["CH1", "CH2"]


def test_a_stranger_beside_a_named_current_is_not_the_other_winding():
    with pytest.raises(InputError, match='channels = "open"'):
        taken({"I1": SINE, "Flux": SINE})
    assert taken({"I1": SINE, "Iload": SINE}) == ["I1", "Iload"]


@pytest.mark.parametrize(
    "names", ["IA1,IA2,IB1,IB2,IC1,IC2", "HV IL1,LV IL1,HV IL2,LV IL2,HV IL3,LV IL3"]
)
def test_windings_that_take_turns_are_asked_about(names):
    with pytest.raises(InputError, match="not one winding's three phases; list them"):
        taken(dict.fromkeys(names.split(","), SINE), THREE)


@pytest.mark.parametrize(
    "names", ["I1_A,I2_A,I3_A,I4_A,I5_A,I6_A", "A1,A2,A3,B1,B2,B3", "A Ia,A Ib,A Ic,B Ia,B Ib,B Ic"]
)
def test_a_letter_that_is_no_phase_is_no_reason_to_ask(names):
    assert taken(dict.fromkeys(names.split(","), SINE), THREE) == names.split(",")
