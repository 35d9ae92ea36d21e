"""What deploy builds, and what it says of a board that will not do. The board is a mock."""

import shutil
import struct
import zlib
from types import SimpleNamespace

import pytest
from mpremote.transport import TransportError

import relay87_host.deploy
from relay87_host.boards import board_names, load_board
from relay87_host.deploy import deploy, installer
from relay87_host.deploy.build import build
from relay87_host.errors import InputError, Relay87Error
from relay87_host.live import ports
from services.fake import FakeBoard, Port, compiled

ONE_PHASE = "frequency = 50\nphases = 1\n[[winding]]\ntap = 1\n[[winding]]\ntap = 1\n"
ARMV6M, RISCV = 4 << 10 | 3 << 8 | 6, 11 << 10 | 3 << 8 | 6
PICO = "Raspberry Pi Pico with RP2040"


def holds(image, path):
    count = struct.unpack_from("<H", image, 5)[0]
    return zlib.crc32(path.encode()) in struct.unpack_from(f"<{count}I", image, 7)


@pytest.mark.parametrize("name", board_names())
def test_every_board_builds_with_its_own_drivers_and_no_path(name, monkeypatch):
    monkeypatch.setenv("PATH", "")
    board = load_board(name)
    image = build(compiled(ONE_PHASE, board=name), board).image
    for driver in ("mcp3208", "ad7606", "stm32_chip"):
        assert holds(image, f"/relay87/drivers/{driver}.mpy") == (driver in board.drivers)
    assert holds(image, "/relay87/core/elements/inrush/semicycle.mpy")


def test_a_board_folder_may_bring_its_own_driver(tmp_path):
    folder = shutil.copytree(load_board("pico-mcp3208").folder, tmp_path / "mine")
    text = (folder / "board.toml").read_text(encoding="utf-8")
    (folder / "board.toml").write_text(text.replace('"mcp3208"', '"my_adc"'), encoding="utf-8")
    settings = compiled(board=str(folder))
    with pytest.raises(InputError, match=r"there is no my_adc\.py"):
        build(settings, settings.board)
    (folder / "my_adc.py").write_text("class Sampler: pass", encoding="utf-8")
    assert holds(build(settings, settings.board).image, "/relay87/drivers/my_adc.mpy")


class MockTransport:
    def __init__(self, identity):
        self._identity = identity
        self.written = bytearray()
        self.serial = SimpleNamespace(write=self.written.extend, close=lambda: None)

    def enter_raw_repl(self, timeout_overall):
        if not self._identity:
            print(b"something else")
            raise TransportError("could not enter raw repl")

    def exec_raw(self, code, timeout):
        if "def receive" in code:
            return b"", b"Traceback (most recent call last):\r\nOSError: 28\r\n"
        return repr(self._identity).encode(), b""

    def read_until(self, *_, timeout):
        return b""


@pytest.mark.parametrize(
    ("identity", "kind", "said"),
    [
        (None, InputError, "MicroPython does not answer"),
        (("micropython", (1, 24, 1), PICO, ARMV6M, 240_000), InputError, "1.25 or later"),
        (("circuitpython", (9, 2, 0), PICO, ARMV6M, 240_000), InputError, "runs circuitpython"),
        (("micropython", (1, 26, 0), "ESP32", ARMV6M, 240_000), InputError, "needs an RP2040"),
        (("micropython", (2, 0, 0), PICO, ARMV6M + 1, 240_000), InputError, "cannot load .mpy"),
        (("micropython", (1, 26, 0), PICO, RISCV, 240_000), InputError, "not the RISC-V"),
        (("micropython", (1, 26, 0), PICO, ARMV6M, 100_000), InputError, "97 KB of heap"),
        (("micropython", (1, 26, 0), PICO, ARMV6M, 240_000), Relay87Error, "OSError: 28"),
    ],
)
def test_a_board_that_will_not_do_is_named_and_restarted(monkeypatch, capsys, identity, kind, said):
    transport = MockTransport(identity)
    monkeypatch.setattr(installer, "SerialTransport", lambda port: transport)
    with pytest.raises(kind, match=said):
        deploy(compiled(), "COM3")
    assert transport.written.endswith(b"\x04") == bool(identity)
    assert not capsys.readouterr().out


@pytest.fixture
def redeploy(cli, tmp_path, monkeypatch):
    """Runs deploy against a running relay, up to the copying, and says what it would have been."""
    (tmp_path / "new.toml").write_text(ONE_PHASE, encoding="utf-8")

    def run(board, *options):
        chosen = []

        def copy(compiled, port, progress):
            chosen.append(compiled.board.name)
            return board.client.status()

        monkeypatch.setattr(ports, "open_port", lambda port: Port(board))
        monkeypatch.setattr(relay87_host.deploy, "deploy", copy)
        return cli("deploy", "--settings", tmp_path / "new.toml", "-p", "fake", *options), chosen

    return run


def test_deploy_keeps_the_board_that_is_there_and_warns_of_a_latched_trip(redeploy, tmp_path):
    board = FakeBoard(tmp_path, ONE_PHASE.replace("50", "60"), board="pico-onchip")
    outcome, chosen = redeploy(board)
    assert chosen == ["pico-onchip"] and "pico-onchip, as it was deployed" in outcome.err
    assert "TRIP drops" not in outcome.err and len(board.healthy.edges) == 1
    board.trip_and_save()
    outcome, chosen = redeploy(board, "--board", "pico-mcp3208")
    assert chosen == ["pico-mcp3208"] and "as pico-onchip, and becomes pico-mcp3208" in outcome.err
    assert "TRIP drops" in outcome.err


def test_deploy_asks_for_the_folder_of_a_board_that_does_not_ship(redeploy, tmp_path):
    folder = shutil.copytree(load_board("pico-mcp3208").folder, tmp_path / "mine")
    outcome, chosen = redeploy(FakeBoard(tmp_path, board=str(folder)))
    assert outcome.status == 2 and "deployed as mine; give" in outcome.err and not chosen
