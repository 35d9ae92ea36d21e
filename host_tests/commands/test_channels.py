"""Every ordinary way to name and scale the channels gives the result of the clean file."""

import re
from dataclasses import replace

import pytest

from relay87_host.boards import load_board
from relay87_host.errors import InputError
from relay87_host.records import Analog, read_record, write_record
from relay87_host.replay import prepare, replay
from relay87_host.settings import parse_settings
from relay87_host.simulator import simulate


@pytest.fixture(scope="module")
def case():
    return simulate("internal-fault", before=2.5, cycles=2.5, voltages=True)


@pytest.fixture(scope="module")
def same(case, tmp_path_factory):
    """Check a variant, written to a file and read back, against the clean record."""
    clean_settings = parse_settings(case.settings_toml)
    clean, clean_job = replay(case.record, clean_settings), prepare(case.record, clean_settings)
    folder = tmp_path_factory.mktemp("variants")

    def check(analog, text=case.settings_toml, suffix=".cfg"):
        path = folder / f"variant{suffix}"
        write = write_record if suffix == ".cfg" else write_csv
        write(replace(case.record, analog=analog), path)
        job = prepare(read_record(path), parse_settings(text))
        for t in (0.01, 0.05):
            assert job.at(t) == pytest.approx(clean_job.at(t), rel=1e-3, abs=5e-3)
        result = replay(job.record, parse_settings(text))
        assert (result.trip, result.elements) == (True, clean.elements)
        assert result.trip_time_s == pytest.approx(clean.trip_time_s, abs=1e-5)
        return result.notes

    return check


def write_csv(record, path):
    """As another program would, with no conversion to secondary units."""
    rows = [["t (s)", *(f"{channel.name} ({channel.unit})" for channel in record.analog)]]
    rows += zip(record.time, *(channel.values for channel in record.analog), strict=True)
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")


def with_channels(case, name_of):
    def rename(match):
        return "channels = " + str([name_of(int(n)) for n in match[1].split(",")])

    return re.sub(r"channels = \[(.*)\]", rename, case.settings_toml)


def in_primary(case, kilo=False, **marks):
    windings = parse_settings(case.settings_toml).windings
    ratios = [getattr(w, key) for key in ("ct_ratio", "vt_ratio") for w in windings for _ in "ABC"]
    return [
        Analog(
            channel.name,
            "k" * kilo + channel.unit,
            [value * ratio / 1000**kilo for value in channel.values],
            **{"is_primary": True, "ratio": ratio} | marks,
        )
        for channel, ratio in zip(case.record.analog, ratios, strict=True)
    ]


@pytest.mark.parametrize("suffix", [".cfg", ".csv"])
@pytest.mark.parametrize("spell", [str, str.lower, lambda name: f" {name.title()} "])
def test_names_in_any_case_and_order(case, same, spell, suffix):
    text = with_channels(case, lambda n: spell(case.record.analog[n - 1].name))
    assert same(case.record.analog[::-1], text, suffix) == []


def test_numbers_also_in_quotes(case, same):
    for spell in (int, str):
        same(case.record.analog[::-1], with_channels(case, lambda n, spell=spell: spell(13 - n)))


def test_cyrillic_letters_that_look_latin(case, same):
    russian = str.maketrans("ABC", "АВС")
    analog = [replace(c, name=c.name.translate(russian)) for c in case.record.analog]
    same(analog, with_channels(case, lambda n: case.record.analog[n - 1].name))


def test_without_channels_currents_and_voltages_are_each_taken_in_order(case, same):
    analog = case.record.analog
    mixed = analog[6:9] + analog[:3] + analog[9:] + analog[3:6]
    (note,) = same(mixed, re.sub(r".*channels = .*", "", case.settings_toml))
    assert "winding 2 currents = IA2, IB2, IC2" in note and "winding 1 voltages = VA1" in note


@pytest.mark.parametrize("kilo", [False, True])
def test_primary_values(case, same, kilo):
    assert same(in_primary(case, kilo)) == []
    assert same(in_primary(case, kilo, ratio=1)) == []


def test_primary_values_in_a_csv(case, same):
    assert "taken as primary" in same(in_primary(case, kilo=True), suffix=".csv")[0]
    same(in_primary(case), 'record_values = "primary"\n' + case.settings_toml, ".csv")


def test_secondary_values_in_milliamps_or_marked_wrongly(case, same):
    analog = case.record.analog
    same([Analog(c.name, "m" + c.unit, [1000 * v for v in c.values]) for c in analog])
    marked = [replace(channel, is_primary=True) for channel in analog]
    same(marked, 'record_values = "secondary"\n' + case.settings_toml)


def test_tap_alone_takes_the_ratio_from_the_record(case, same):
    taps = iter(w.tap for w in parse_settings(case.settings_toml).windings)
    same(
        in_primary(case, kilo=True),
        re.sub("ct_ratio.*", lambda _: f"tap = {next(taps)}", case.settings_toml),
    )


@pytest.mark.parametrize(
    ("channels", "words"),
    [
        ('["IA1", "IB1", "IX1"]', 'no analog channel "IX1"'),
        ("[1, 2, 13]", 'no analog channel "13"'),
        ("[1, 2, 4]", "listed twice"),
        ('["IA1", "ia1", 3]', "listed twice"),
    ],
)
def test_a_bad_mapping_is_refused(case, channels, words):
    text = case.settings_toml.replace("[1, 2, 3]", channels)
    with pytest.raises(InputError, match=words):
        prepare(case.record, parse_settings(text))


def test_a_name_that_two_channels_share_asks_for_a_number(case):
    twins = replace(case.record, analog=[replace(c, name=c.name[:2]) for c in case.record.analog])
    text = case.settings_toml.replace("[1, 2, 3]", '["IA", 2, 3]')
    with pytest.raises(InputError, match="use a number, 1 or 4"):
        prepare(twins, parse_settings(text))


@pytest.mark.parametrize("idle", ['channels = "open"', "channels = [4, 5, 6]"])
def test_an_idle_winding_in_primary_amps_gets_an_assumed_ct_too(case, idle):
    fed = in_primary(case, ratio=1.0)[:3]
    record = replace(
        case.record, analog=fed + [replace(c, values=[0.0] * len(c.values)) for c in fed]
    )
    text = 'frequency = 60\n[transformer]\nvector_group = "YNd11"\n[[winding]]\ntap = 125\n'
    settings = parse_settings(f"{text}[[winding]]\ntap = 1046\n{idle}")
    result = replay(record, settings, load_board("pico-mcp3208"))
    assert result.trip and any("a 1046:1 CT is assumed" in note for note in result.notes)


def test_a_mistyped_open_is_told_the_word(case):
    with pytest.raises(InputError, match='list 3, one a phase, or write "open"'):
        parse_settings(case.settings_toml.replace("[4, 5, 6]", '"none"'))
