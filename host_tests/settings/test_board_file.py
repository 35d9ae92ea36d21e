"""The values of a board.toml that settings are compiled with, and that go to the board."""

import pytest

from relay87_host.boards import load_board
from relay87_host.errors import InputError
from relay87_host.settings import compile_settings, parse_settings

SETTINGS = parse_settings("frequency = 60\nphases = 1\n" + "[[winding]]\ntap = 1\n" * 2)


def edited(folder, old, new):
    text = (load_board("pico-mcp3208").folder / "board.toml").read_text(encoding="utf-8")
    (folder / "board.toml").write_text(text.replace(old, new), encoding="utf-8")
    return load_board(str(folder))


def test_the_sensor_ratio_may_be_written_as_in_settings(tmp_path):
    assert edited(tmp_path, "= 2000", "= 1000:2").sensor_ratio == 500


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("bits = 12", "bits = 12.5", "adc.bits = 12.5 .* 8 to 16"),
        ("bits = 12", "", "adc.bits is missing"),
        ("3.3", '"3.3 V"', "adc.span_volts = .* 1000 V"),
        ("[0, 20, 40, 60, 80, 100, 120]", "20", "adc.skew_us = 20 .* a list"),
        ("[0, 20,", "[0, 160,", "adc.skew_us may reach only 156 at 60 Hz"),
        ("[4.7, 1000]", "47", "burden_ohms = 47 .* two resistances"),
        ("[4.7, 1000]", "[1000, 4.7]", "burden_ohms must have the lesser first"),
        ("trip = 15", "trip = true", "device.pins.trip .* a whole number"),
        ("quiet_supply = true", "quiet_supply = no", "quiet_supply .* true or false"),
    ],
)
def test_a_wrong_value_is_named_with_its_file_and_key(tmp_path, old, new, said):
    with pytest.raises(InputError, match=said) as error:
        _ = compile_settings(SETTINGS, edited(tmp_path, old, new)).board.device
    assert str(error.value).startswith(str(tmp_path / "board.toml"))
