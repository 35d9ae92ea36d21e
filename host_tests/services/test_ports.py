"""Finding the port, and what is said of a missing, busy or wrong board. All with mocks."""

import errno
from types import SimpleNamespace

import pytest
import serial

from relay87_host.errors import InputError, Relay87Error
from relay87_host.live import ports
from relay87_host.live.client import Client
from relay87_host.live.link import Link

PICO, PYBOARD, FTDI, UART = (0x2E8A, 5), (0xF055, 0x9800), (0x0403, 0x6001), (None, None)


@pytest.fixture
def plug_in(monkeypatch):
    monkeypatch.delenv("RELAY87_PORT", raising=False)

    def plug(devices):
        found = [
            SimpleNamespace(device=name, vid=vid, pid=pid, description="a device")
            for name, (vid, pid) in devices.items()
        ]
        monkeypatch.setattr(ports.list_ports, "comports", lambda: found)

    return plug


@pytest.mark.parametrize("name", ["/dev/ttyACM0", "/dev/cu.usbmodem101", "COM12"])
@pytest.mark.parametrize("ids", [PICO, PYBOARD])
def test_the_one_board_is_found_among_other_ports(plug_in, name, ids):
    plug_in({"COM1": UART, name: ids, "COM4": FTDI})
    assert ports.find_port() == name
    assert ports.find_port("COM4") == "COM4"


def test_no_board_or_two_get_one_clear_message(plug_in, cli):
    plug_in({"COM1": UART, "COM4": FTDI})
    outcome = cli("status")
    assert outcome.status == 2 and "no MicroPython board" in outcome.err and "COM4" in outcome.err
    plug_in({"COM3": PICO, "COM5": PICO})
    assert "2 MicroPython boards (COM3, COM5); choose one with --port" in cli("reset").err


@pytest.mark.parametrize(
    ("error", "said"),
    [
        ((errno.EAGAIN, "Could not exclusively lock port"), "is busy"),
        ((errno.EBUSY, "could not open port"), "is busy"),
        (("could not open port 'COM3': PermissionError(13, 'Zugriff verweigert')",), "is busy"),
        ((errno.EACCES, "could not open port"), "dialout"),
        ((errno.ENOENT, "could not open port"), "no such port"),
        (("could not open port 'COM3': FileNotFoundError(2, '...')",), "no such port"),
    ],
)
@pytest.mark.parametrize("command", ["status", "deploy"])
def test_a_port_that_will_not_open_says_why(monkeypatch, cli, tmp_path, error, said, command):
    def refuse(*_, **__):
        raise serial.SerialException(*error)

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    path = tmp_path / "settings.toml"
    path.write_text("frequency=50\nphases=1\n" + "[[winding]]\ntap=1\n" * 2, encoding="utf-8")
    outcome = cli(command, "--port", "COM3", *(["--settings", path] * (command == "deploy")))
    assert outcome.status and said in outcome.err.splitlines()[-1] and not outcome.out


class Scripted:
    def __init__(self, answer):
        self._answer, self._waiting = answer, b""

    def write(self, data):
        self._waiting += self._answer(data.split()[0])

    def read(self, size):
        data, self._waiting = self._waiting, b""
        return data


def unplugged(tag):
    raise serial.SerialException("device disconnected")


@pytest.mark.parametrize(
    ("answer", "kind", "said"),
    [
        (lambda tag: b"", InputError, "no relay87 answers"),
        (lambda tag: b"$GPGGA,\xff\xfe\r\n" * 50, InputError, "no relay87 answers"),
        (lambda tag: b"\r\n>>> %s status\r\nSyntaxError\r\n>>> " % tag, Relay87Error, "prompt"),
        (lambda tag: b'%s ok {"protocol": 2}\r\n' % tag, InputError, "speaks protocol 2"),
        (lambda tag: b'%s ok {"prot\r\n' % tag, Relay87Error, "garbled"),
        (unplugged, Relay87Error, "connection was lost"),
    ],
)
def test_a_wrong_board_is_named(answer, kind, said):
    with pytest.raises(kind, match=said):
        Client(Link(Scripted(answer), "COM3", timeout_s=0.05)).greet()
