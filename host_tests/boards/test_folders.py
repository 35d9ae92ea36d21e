"""The board folders, the values worked out for them, and the boards and init commands."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from relay87_host.boards import board_names, load_board
from relay87_host.deploy.build import cross_compile
from relay87_host.errors import InputError
from relay87_host.hardware import generated_files
from relay87_host.hardware.front_end import Filter, FrontEnd, burden_for, voltage_input
from relay87_host.hardware.wiring import chips
from relay87_host.paths import DEVICE_MAIN, DEVICE_PACKAGE
from relay87_host.settings import compile_settings, load_settings, parse_settings

NAMEPLATE = ["--frequency", 60, "--mva", 25, "--vector-group", "dyn1"]
TWO_WINDINGS = [*NAMEPLATE, "--kv", "115/13.8", "--ct", "200:5,1500/5"]


@pytest.mark.parametrize("name", board_names())
def test_the_committed_files_are_current(name):
    board = load_board(name)
    for file, text in generated_files(board).items():
        committed = (board.folder / file).read_text(encoding="utf-8")
        assert committed == text, f"run: relay87 boards --write {board.folder}"
    assert ElementTree.parse(board.folder / "schematic.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("name", board_names())
def test_every_input_is_wired_and_every_adc_pin_reaches_the_processor(name):
    board = load_board(name)
    module, *adcs = chips(board)
    inputs = [net for chip in (module, *adcs) for _, net in chip.pins if net.startswith("IN")]
    assert inputs == [f"IN{k}" for k in range(board.channels)]
    reached = {*inputs, "VREF", *dict(module.pins).values()}
    assert {net for adc in adcs for _, net in adc.pins} <= reached


@pytest.mark.parametrize("march", sorted({load_board(name).march for name in board_names()}))
def test_every_device_file_cross_compiles(march):
    for path in [DEVICE_MAIN, *DEVICE_PACKAGE.rglob("*.py")]:
        assert cross_compile(path, march).startswith(b"M\x06"), path


@pytest.mark.parametrize("name", board_names())
def test_a_board_lists_the_drivers_that_it_loads(name):
    board = load_board(name)
    needed = {"outputs", "rs485", board.device["family"] + "_chip", board.device["adc"]}
    source = (DEVICE_PACKAGE / "drivers" / f"{board.device['adc']}.py").read_text(encoding="utf-8")
    assert set(board.drivers) == needed | ({"pio_sampler"} if "PioSampler" in source else set())


def test_the_sallen_key_formula_agrees_with_nodal_analysis():
    r, c1, c2 = 10e3, 15e-9, 33e-9
    for hz in (50, 300, 715, 1550):
        s = 2j * np.pi * hz
        # The node between the resistors, and the op-amp's input, which is also its output.
        nodes = [[2 / r + s * c2, -1 / r - s * c2], [-1 / r, 1 / r + s * c1]]
        assert Filter(r, c1, c2).response(hz) == pytest.approx(
            np.linalg.solve(nodes, [1 / r, 0])[1]
        )


@pytest.mark.parametrize("name", board_names())
def test_the_filter_keeps_the_fifth_and_weakens_what_poses_as_the_fundamental(name):
    low_pass = FrontEnd.of(load_board(name)).filter
    assert abs(low_pass.response(300)) == pytest.approx(1, abs=0.045)
    assert abs(low_pass.response(31 * 50)) < (0.25 if low_pass.active else 0.6)
    assert low_pass.mismatch(60) < 0.01


def test_resistors_by_hand():
    board = load_board("pico-dual-mcp3208")
    assert burden_for(5, board).ohms == 22  # 1.65 V x 2000 / 150 A
    assert burden_for(5, load_board("pico-ad7606")).ohms == 62  # 66.7, rounded down
    # 7.07 mA through 210 ohms, over 314, times 11
    assert burden_for(1, board).volt_seconds == pytest.approx(0.052, abs=0.0001)
    voltage = voltage_input(66.4, board, 390)
    assert voltage.each_ohms == 24e3  # 22.2 k, rounded up
    assert voltage.full_scale / (2 * 24e3) * 390 == pytest.approx(1.65)


def test_boards_lists_them_and_says_which_are_untested(cli):
    lines = [json.loads(line) for line in cli("boards", "--json").out.splitlines()]
    assert [line["name"] for line in lines] == board_names()
    untested = {line["name"] for line in lines if line["status"] == "untested"}
    assert untested == {"pico2-mcp3208", "pyboard-onchip"}
    assert all(name in cli("boards").out for name in board_names())
    shown = cli("boards", "pyboard-onchip").out
    assert all(words in shown for words in ("Untested", "not a certified relay", "never be open"))


@pytest.fixture
def own_board(tmp_path):
    shutil.copy(load_board("pico-mcp3208").folder / "board.toml", tmp_path)
    return tmp_path


def test_write_makes_a_users_folder_and_spares_their_own_readme(cli, own_board):
    assert cli("boards", "--write", own_board).status == 0
    assert cli("boards", "--write", own_board).status == 0
    (own_board / "README.md").write_text("mine", encoding="utf-8")
    assert cli("boards", "--write", own_board).status == 2
    assert (own_board / "README.md").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252", "utf-8-sig"])
def test_board_toml_is_read_as_editors_save_it(own_board, encoding):
    path = own_board / "board.toml"
    text = path.read_text(encoding="utf-8").replace("bits = ", "bits\xa0= ", "utf" in encoding)
    path.write_text(f"```toml\n# in µs\n{text}```\n", encoding=encoding)
    assert load_board(str(own_board)).table == load_board("pico-mcp3208").table


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("trip = 15", "trip = 14", "both on pin 14"),
        ("trip = 15", "trip = 40", "from 0 to 29"),
        ("trip = 15", "", "trip is missing"),
        ("cs = 3", "cs = 20", "GPIO after clk"),
        ("channels = 7", "channels = 5", "length of adc.skew_us"),
        ("channels = 7", "channels = 7\ninputs = [1]", "six pairs"),
        ("enable = 8", "enable = 15", "trip and enable are both on pin 15"),
        ("tx = 0", "tx = 20", "not a tx pin of UART 0"),
        ('"rs485", ', "", "in drivers"),
        ("bits = 12", "bits = 0", "8 to 16"),
        ("farads = 15e-9", "farads = 0", "farads = 0.0 is not accepted"),
        ('"sallen-key"', '"pi"', "rc or sallen-key"),
    ],
)
def test_a_mistake_in_board_toml_is_named(own_board, old, new, complaint):
    path = own_board / "board.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=complaint):
        generated_files(load_board(str(own_board)))


@pytest.mark.parametrize("name", board_names())
def test_init_writes_settings_that_suit_each_board(cli, tmp_path, name):
    outcome = cli("init", tmp_path / "s.toml", "--board", name)
    assert outcome.status == 0, outcome.err
    board = load_board(name)
    for channel in compile_settings(load_settings(tmp_path / "s.toml"), board).inputs:
        assert 30 <= channel.per_count * 2 ** (board.bits - 1) / channel.rated < 35


def test_init_takes_a_nameplate_and_its_commented_keys_are_true(cli):
    text = cli("init", "-", *TWO_WINDINGS).out
    assert text.isascii()
    settings = parse_settings(text)
    assert [w.tap for w in settings.windings] == pytest.approx([3.138, 3.486], abs=0.001)
    assert [w.burden for w in settings.windings] == [33, 30]
    lines = [line[2:] if line.split()[2:3] == ["="] else line for line in text.splitlines()]
    uncommented = parse_settings("\n".join(lines))
    assert uncommented.differential == settings.differential
    assert uncommented.windings[1].channels == (4, 5, 6)


def test_init_picks_the_board_and_sizes_the_voltage_input(cli, tmp_path):
    outcome = cli("init", tmp_path / "s.toml", *TWO_WINDINGS, "--vt", "1000,120")
    assert "pico-dual-mcp3208" in outcome.out
    assert "RV = 24 kΩ" in outcome.out
    assert load_settings(tmp_path / "s.toml").windings[0].vt_full_scale == 203.1
    three = ["--frequency", 50, "--vector-group", "YNyn0d1", "--tap", 1, "--tap", "2,3"]
    assert "pico-dual-mcp3208" in cli("init", "-", *three).out


def test_init_replaces_a_file_only_when_told(cli, tmp_path):
    path = tmp_path / "s.toml"
    path.write_text("mine", encoding="utf-8")
    assert cli("init", path).status == 2
    assert path.read_text(encoding="utf-8") == "mine"
    assert cli("init", path, "--force").status == 0


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (TWO_WINDINGS[2:], "--frequency"),
        ([*NAMEPLATE, "--kv", "115,13.8"], "--ct"),
        ([*NAMEPLATE, "--kv", "115,13,8", "--ct", "40,300"], "decimals with a point"),
        ([*NAMEPLATE, "--kv", "115,low", "--ct", "40,300"], 'kv = "low"'),
        ([*NAMEPLATE, "--kv", "115,nan", "--ct", "40,300"], "kv = "),
        ([*NAMEPLATE, "--tap", "1,900"], "does not fit"),
        (["--frequency", 50, "--tap", "1,2"], "--vector-group"),
        ([*TWO_WINDINGS, "--vt", "1000,120", "--board", "pico-mcp3208"], "channels"),
        (["--phases", 2], "phases"),
        (["--modbus", 0], "1 to 247"),
        (["--scheme", "best"], "scheme"),
        (["--board", "uno"], "no such board"),
    ],
)
def test_init_refuses_a_bad_nameplate_and_writes_nothing(cli, tmp_path, options, complaint):
    outcome = cli("init", tmp_path / "s.toml", *options)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert complaint in outcome.err
