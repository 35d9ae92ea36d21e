"""Settings as people type them, and what is said when they are wrong."""

import json
import random
from dataclasses import replace

import pytest

from relay87.core import config
from relay87.core.relay import Relay
from relay87_host.boards import load_board
from relay87_host.errors import InputError
from relay87_host.settings import SCHEMES, compile_settings, load_settings, parse_settings
from relay87_host.settings.inputs import size_burden
from relay87_host.settings.reader import TABLES, keys_of
from relay87_host.settings.values import Choice, Number, Switch

CLEAN = """\
frequency = 50
scheme = "even-restraint"

[transformer]
mva = 16
vector_group = "YNd11"

[[winding]]
kv = 115
ct_ratio = "500:5"
channels = [1, 2, 3]

[[winding]]
tap = 2.8
polarity = "in"

[differential]
pickup = 0.3
dc_blocking = true
"""
PICO = load_board("pico-mcp3208")


def table(settings):
    return compile_settings(settings).table | {"source": ""}


def test_tap_comes_from_the_nameplate():
    assert [w.tap for w in parse_settings(CLEAN).windings] == pytest.approx([0.8033, 2.8], abs=1e-4)
    delta = parse_settings(CLEAN.replace("kv = 115", 'kv = 115\nct_connection = "delta"'))
    assert delta.windings[0].tap == pytest.approx(1.3913, abs=1e-4)
    single = parse_settings("phases = 1\n" + CLEAN.replace("[1, 2, 3]", "1"))
    assert single.windings[0].tap == pytest.approx(1.3913, abs=1e-4)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(
            ('"500:5"', ratio)
            for ratio in ('"500/5"', "100", '"100"', "500:5", "500/5", '"500 : 5 A"', '"100:1"')
        ),
        *(('"YNd11"', group) for group in ('"ynd11"', '"YND11"', '" Yd 11 "', "YNd11")),
        ("even-restraint", "Even_Restraint"),
        ("frequency = 50", "Frequency = 50.0"),
        ("[[winding]]\ntap", "[[Winding]]\nTAP"),
        ("ct_ratio", "CT-Ratio"),
        ('"in"', "IN"),
        ("true", "True"),
        ("true", "on"),
        ("\n", "\r\n"),
        ("\n", "\r"),
        (" = ", "\u00a0=\t"),
    ],
)
def test_ordinary_forms_compile_alike(clean, typed):
    assert table(parse_settings(CLEAN.replace(clean, typed))) == table(parse_settings(CLEAN))


def test_one_heading_may_be_spelt_in_several_ways():
    zones = "[[earth-fault]]\nwinding = 1\ntap = 1\n[[ Earth Fault ]]\nwinding = 2\ntap = 2\n"
    assert [zone.tap for zone in parse_settings(CLEAN + zones).earth_faults] == [1, 2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding):
    path = tmp_path / "settings.toml"
    path.write_bytes(f"```toml\n# Süd\n{CLEAN}\n```".replace("\n", "\r\n").encode(encoding))
    assert table(load_settings(path)) == table(parse_settings(CLEAN))


@pytest.mark.parametrize(
    ("clean", "typed", "words"),
    [
        ("pickup", "pikup", ['"pikup"', 'did you mean "pickup"']),
        ("[differential]", "[diferential]", ['did you mean "differential"']),
        ("pickup = 0.3", "pickup = 30", ["pickup = 30", "0.05 to 2"]),
        ("pickup = 0.3", "pickup = nan", ["pickup", "0.05 to 2"]),
        ("pickup = 0.3", "pickup = true", ["pickup", "0.05 to 2"]),
        ("pickup = 0.3", "pickup = 0,3", ["line 18", "decimal point"]),
        ("pickup = 0.3", "slope1 = 0.25", ["slope1", "percent"]),
        ("pickup = 0.3", "slope1 = 40\nslope2 = 30", ["slope2", "raise it"]),
        ("pickup = 0.3", "pickup = 0.3\nPickup = 0.4", ["twice"]),
        ("pickup = 0.3", "phases = 3", ["phases", "top of the file"]),
        ("pickup = 0.3", "tap = 3", ["tap", "[[winding]]"]),
        ("pickup = 0.3", "enabled = false", ["enable one"]),
        ("frequency = 50", "frequency = 55", ["frequency", "50 or 60"]),
        ("frequency = 50", "", ["frequency is missing"]),
        ("frequency = 50", "frequency = 50\nformat = 2", ["format"]),
        ("even-restraint", "even-restrant", ['did you mean "even-restraint"']),
        ("even-restraint", "park-power", ["vt_ratio is missing"]),
        ('"YNd11"', "“YNd11”", ["line 6", "straight quotes"]),
        ("YNd11", "YNd12", ["vector_group", "0 to 11"]),
        ("YNd11", "YNd0", ["vector_group", "odd"]),
        ("YNd11", "YNyn0d1", ["3 windings", "has 2"]),
        ('vector_group = "YNd11"', "", ["vector_group is missing"]),
        ("500:5", "500:0", ["winding 1", "ct_ratio", "600:5"]),
        ("mva = 16", "", ["winding 1", "mva", "tap"]),
        ("[1, 2, 3]", "[1, 2]", ["winding 1", "list 3"]),
        ("[1, 2, 3]", "[0, 1, 2]", ["channels", "from 1"]),
        ("[[winding]]", "[winding]", ["[[winding]]"]),
        ("true", "true" + "\n[overcurrent]" * 2, ["line 21", "with [[overcurrent]]"]),
        (
            "true",
            "true\n[[overcurrent]]\ndelay = 1",
            ["[differential] or [power] only", "time_dial"],
        ),
        ("true", "true\n[[overcurrent]]\ncurve = very-inverse", ["iec-very-", "ieee-very-"]),
        ("true", "true\n[modbus]\nbaud = 4800", ["9600, 19200, 38400, 57600 or 115200"]),
        ("true", "true\n[modbus]\naddress = 1.5", ["a whole number from 1 to 247"]),
    ],
)
def test_a_mistake_is_named_with_its_mend(clean, typed, words):
    with pytest.raises(InputError) as error:
        compile_settings(parse_settings(CLEAN.replace(clean, typed), "my.toml"))
    assert str(error.value).startswith("my.toml") and "\n" not in str(error.value)
    assert all(word in str(error.value) for word in words), error.value


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("tap = 500", ["tap = 500", "clips", "larger ct_ratio"]),
        ("tap = 0.01", ["tap = 0.01", "one ADC count", "smaller ct_ratio"]),
        ("tap = 2.8\nburden = 200", ["clips", "burden = 39"]),
        ("tap = 2.8\nburden = 5", ["one ADC count", "burden = 39"]),
    ],
)
def test_a_tap_that_the_board_cannot_serve_is_refused(typed, words):
    with pytest.raises(InputError, match="winding 2") as error:
        compile_settings(parse_settings(CLEAN.replace("tap = 2.8", typed)), PICO)
    assert all(word in str(error.value) for word in words), error.value


def test_an_assumed_burden_is_stated_and_spans_thirty_times_tap():
    assert "39 ohms for winding 2" in compile_settings(parse_settings(CLEAN), PICO).notes[0]
    for tap in (0.2, 0.803, 1, 2.8, 5, 11):
        peak_amps = PICO.span_volts / 2 / size_burden(tap, PICO) * PICO.sensor_ratio
        assert 29.999 <= peak_amps / tap < 35


def test_the_files_keys_override_the_scheme_and_the_flag_overrides_its_scheme():
    settings = parse_settings(CLEAN + 'fourth = "off"', scheme="GE-STD")
    assert (settings.scheme, settings.differential.unrestrained) == ("ge-std", 8)
    assert settings.differential.dc_blocking and settings.differential.fourth is None


def test_a_file_that_is_missing_or_huge_is_refused(tmp_path):
    with pytest.raises(InputError, match="relay87 init"):
        load_settings(tmp_path / "none.toml")
    (tmp_path / "big.toml").write_bytes(bytes(100_000))
    with pytest.raises(InputError, match="not a settings file"):
        load_settings(tmp_path / "big.toml")


def drawn(kind, rng):
    if isinstance(kind, Number):
        return rng.choice([kind.low, kind.high, rng.uniform(kind.low, kind.high)])
    if isinstance(kind, Choice):
        return rng.choice(kind.options)
    if isinstance(kind, Switch):
        return rng.random() < 0.5
    return rng.sample(range(2, kind.highest + 1), rng.randrange(4))


def test_any_values_in_range_give_a_relay_of_integers_or_one_message():
    rng, built = random.Random(1), 0
    keys = keys_of(TABLES["differential"])
    for _ in range(300):
        lines = [f"{k} = {json.dumps(drawn(keys[k], rng))}" for k in rng.sample(list(keys), 8)]
        text = CLEAN.partition("pickup")[0] + "\n".join(lines)
        try:
            settings = parse_settings(text, scheme=rng.choice(list(SCHEMES)))
            compiled = compile_settings(replace(settings, source=""), rng.choice((None, PICO)))
        except InputError:
            continue
        json.loads(compiled.blob.partition(b"\n")[2], parse_float=pytest.fail)
        relay = Relay(config.decode(compiled.blob))
        for _ in range(3):
            relay.step()
        built += 1
    assert built > 150


def test_damaged_text_gives_settings_or_one_message():
    rng, refused = random.Random(2), 0
    pieces = [*'[]=",.#\n -0e:', "1e999", "[[", "inf", "{}", "[]", "2020-01-01", "\x00", "9" * 5000]
    for _ in range(2000):
        start = rng.randrange(len(CLEAN))
        text = CLEAN[:start] + rng.choice(pieces) + CLEAN[start + rng.randrange(8) :]
        try:
            compile_settings(parse_settings(text), rng.choice((None, PICO)))
        except InputError as error:
            assert "\n" not in str(error)
            refused += 1
    assert 1000 < refused < 2000
