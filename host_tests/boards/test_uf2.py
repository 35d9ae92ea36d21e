"""``deploy --uf2``: the file, and a Pico that has been given nothing else."""

import struct

import pytest

from emulated import firmware, started
from relay87_host.deploy.uf2 import FLASH_ADDRESS, FLASH_BYTES, read_firmware, uf2_of
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.playback import console
from relay87_host.emulator.supply import Supply
from relay87_host.emulator.timing import measure
from relay87_host.panel.watch import Watch
from services.fake import BOARD, SETTINGS, compiled


@pytest.fixture
def deploy(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RELAY87_FIRMWARE", str(firmware()))
    (tmp_path / "settings.toml").write_text(SETTINGS, encoding="utf-8")
    return lambda *options: cli("deploy", "--settings", "settings.toml", *options)


def test_the_very_file_boots_misses_no_sample_for_the_panel_and_trips(deploy, tmp_path):
    assert deploy("--uf2", "class.uf2").status == 0
    flash = bytes(read_firmware(tmp_path / "class.uf2"))
    pico = EmulatedPico(BOARD, tmp_path / "class.uf2", started(BOARD, flash))
    supply = pico.source = Supply(compiled())
    assert pico.run(5, until=lambda: pico.level("healthy")), pico.read()

    began = pico.now
    view = Watch(console(pico)).poll()  # The first asks for everything, the settings too.
    timing = measure(pico, began, pico.now, 1 / 1920)
    assert timing.samples > 100
    assert timing.missed == 0
    assert [level for _, level in pico.edges("healthy")] == [1]
    assert view["live"]["points"] == [pytest.approx([1, 0], abs=0.03)] * 3

    assert not pico.edges("trip")
    supply.switch("inside", pico.now)
    assert pico.run(0.05, until=lambda: pico.level("trip"))


def test_the_file_fills_the_flash_in_order_and_replaces_only_its_like(deploy, tmp_path):
    for _ in range(2):
        assert deploy("--uf2", "class.uf2").status == 0
    blocks = list(struct.iter_unpack("<12x4I484x", (tmp_path / "class.uf2").read_bytes()))
    count = FLASH_BYTES // 256
    assert blocks == [(FLASH_ADDRESS + 256 * n, 256, n, count) for n in range(count)]
    stock = firmware().read_bytes()
    (tmp_path / "stock.uf2").write_bytes(stock)
    outcome = deploy("--uf2", "stock.uf2")
    assert (outcome.status, (tmp_path / "stock.uf2").read_bytes()) == (2, stock)
    assert "--firmware" in outcome.err


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--uf2", "a.bin"], "end the name in .uf2"),
        (["--uf2", "absent/a.uf2"], "no folder"),
        (["--uf2", "a.uf2", "--board", "pico2-mcp3208"], "the first Pico"),
        (["--uf2", "a.uf2", "--firmware", "settings.toml"], "not a whole UF2"),
        (["--firmware", "a.uf2"], "--uf2"),
    ],
)
def test_bad_input_writes_nothing(deploy, tmp_path, options, complaint):
    outcome = deploy(*options)
    assert outcome.status == 2 and complaint in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["settings.toml"]


def test_a_firmware_that_does_not_say_where_its_files_go_is_refused(deploy, tmp_path):
    flash = read_firmware(firmware())
    flash[256:1024] = bytes(768)
    (tmp_path / "odd.uf2").write_bytes(uf2_of(bytes(flash)))
    outcome = deploy("--uf2", "a.uf2", "--firmware", "odd.uf2")
    assert outcome.status == 2 and "where its files go" in outcome.err
