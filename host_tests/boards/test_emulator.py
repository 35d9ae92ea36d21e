"""The emulated Pico itself, and where its firmware comes from."""

import struct
from pathlib import Path
from urllib.error import URLError

import pytest
import serial
from rp2040py.utils import firmware_retrieve

from emulated import bare, firmware
from relay87_host.emulator.cache import Cache
from relay87_host.emulator.firmware import find_firmware, read_firmware
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.repl import execute
from relay87_host.errors import InputError, Relay87Error


def uf2(text=b"MicroPython v1.26.0", family=0xE48BFF56, blocks=1):
    head = (0x0A324655, 0x9E5D5157, 0x2000, 0x10000000, 256, 0, blocks, family)
    return struct.pack("<8I476sI", *head, text, 0x0AB16F30)


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    """An empty home, and a download that fails the test unless it is replaced."""
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.delenv("RELAY87_FIRMWARE", raising=False)
    monkeypatch.setattr(firmware_retrieve, "retrieve", lambda *_: pytest.fail("it downloaded"))
    folder = tmp_path / ".cache" / "rp2040py"
    folder.mkdir(parents=True)
    return folder


def test_firmware_comes_from_the_option_then_the_variable_then_the_cache(cache_folder, monkeypatch):
    names = ["RPI_PICO-1-v1.24.1", "RPI_PICO-2-v1.25.0", "RPI_PICO-0-v1.28.0", "RPI_PICO_W-v1.29.0"]
    paths = [cache_folder / f"{name}.uf2" for name in names]
    for path in paths:
        path.write_bytes(uf2())
    assert find_firmware() == paths[2]
    monkeypatch.setenv("RELAY87_FIRMWARE", str(paths[1]))
    assert find_firmware() == paths[1]
    assert find_firmware(paths[0]) == paths[0]
    monkeypatch.setenv("RELAY87_FIRMWARE", "absent.uf2")
    with pytest.raises(InputError, match="RELAY87_FIRMWARE absent"):
        find_firmware()


@pytest.mark.parametrize("ending", ["whole", "cut short", "offline"])
def test_a_download_is_kept_only_if_it_is_whole(cache_folder, monkeypatch, ending):
    path = cache_folder / "RPI_PICO-1-v1.28.0.uf2"

    def retrieve(*_):
        if ending == "offline":
            raise URLError("no network")
        path.write_bytes(uf2(blocks=1 if ending == "whole" else 2))
        return path

    with pytest.raises(InputError, match="--firmware"):
        find_firmware(download=False)
    monkeypatch.setattr(firmware_retrieve, "retrieve", retrieve)
    if ending == "whole":
        assert find_firmware() == path
    else:
        with pytest.raises(InputError, match=r"micropython\.org"):
            find_firmware()
        assert not path.exists()


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "not a whole UF2"),
        (uf2()[:300], "not a whole UF2"),
        (bytes(512), "not a UF2"),
        (uf2(family=0xE48BFF59), "not for the RP2040"),
        (uf2(b"MicroPython v1.24.1"), "1.25 or later"),
        (uf2(b"CircuitPython"), "1.25 or later"),
    ],
    ids=["empty", "cut", "zeros", "rp2350", "old", "other"],
)
def test_wrong_firmware_is_named(tmp_path, content, complaint):
    (tmp_path / "a.uf2").write_bytes(content)
    with pytest.raises(InputError, match=complaint):
        read_firmware(tmp_path / "a.uf2")


def test_the_cache_is_bounded_and_passes_over_what_it_cannot_use(tmp_path):
    cache = Cache(tmp_path, most=2)
    cache.store("a", {"x": 1})
    assert (cache.load("a"), cache.load("b")) == ({"x": 1}, None)
    (tmp_path / "a.cache").write_bytes(b"damaged")
    assert cache.load("a") is None
    for name in "bcd":
        cache.store(name, name)
    assert len(list(tmp_path.iterdir())) == 2
    (tmp_path / "file").touch()
    blocked = Cache(tmp_path / "file" / "folder", most=2)
    blocked.store("a", 1)
    assert blocked.load("a") is None


def test_a_copy_from_a_snapshot_runs_exactly_as_the_original():
    pico = bare()
    execute(pico, "import machine, time; pin = machine.Pin(9, 1); machine.WDT(timeout=20)")
    pico.write(b"while True: pin.toggle(); print(time.ticks_us()); time.sleep_ms(1)\x04")
    pico.run(0.00517)
    twin = EmulatedPico(pico.board, firmware(), pico.snapshot())
    for board in (pico, twin):
        board.run(0.02)
    assert len(pico.restarts) == 1
    assert len(pico.edges("busy")) > 10
    assert (twin.restarts, twin.edges("busy")) == (pico.restarts, pico.edges("busy"))
    assert twin.read() == pico.read()
    assert twin.chip.sram == pico.chip.sram


def test_a_host_that_stops_reading_holds_up_print():
    pico = bare()
    execute(pico, "import machine; pin = machine.Pin(9, 1)")
    pico.reading = False
    pico.write(b"print('x' * 1000); pin.on()\x04")
    pico.run(0.01)
    assert (pico.read(), pico.level("busy")) == (b"", 0)
    pico.reading = True
    pico.run(0.01)
    assert (pico.read().count(b"x"), pico.level("busy")) == (1000, 1)


def test_flash_takes_its_time_and_outlives_the_power():
    pico = bare()
    execute(pico, "with open('a', 'w') as file: file.write('x' * 5000)")
    assert max(end - start for start, end in pico.flash_writes) == pytest.approx(0.045)
    pico.power_cycle()
    assert execute(pico, "print(len(open('a').read()))") == "5000\n"
    with pytest.raises(Relay87Error, match="NameError"):
        execute(pico, "file")


def test_the_console_is_served_on_the_loopback_address():
    with bare().serve() as port, serial.serial_for_url(port, timeout=60) as link:
        assert port.startswith("socket://127.0.0.1:")
        link.write(b"print(6 * 7)\r")
        assert link.read_until(b"42\r\n").endswith(b"42\r\n")
