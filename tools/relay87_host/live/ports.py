"""Finding and opening a board's serial port."""

import errno

import serial
from serial.tools import list_ports

from relay87_host.errors import InputError, Relay87Error

# USB vendor and product: MicroPython on a Pico or Pico 2, and on a pyboard in each USB mode.
MICROPYTHON_IDS = {(0x2E8A, 0x0005), (0xF055, 0x9800), (0xF055, 0x9801), (0xF055, 0x9802)}


def find_port(port: str | None = None) -> str:
    """The port that was named, or else that of the one MicroPython board that is plugged in."""
    if port:
        return port
    ports = sorted(list_ports.comports(), key=lambda found: found.device)
    boards = [found.device for found in ports if (found.vid, found.pid) in MICROPYTHON_IDS]
    if len(boards) == 1:
        return str(boards[0])
    if boards:
        raise InputError(
            f"there are {len(boards)} MicroPython boards ({', '.join(boards)}); "
            "choose one with --port"
        )
    others = ", ".join(f"{found.device} ({found.description})" for found in ports if found.vid)
    raise InputError(
        "no MicroPython board found; plug it in with a data cable, put MicroPython on it "
        "(micropython.org/download), or name its port with --port"
        + (f". Other USB serial ports: {others}" if others else "")
    )


def is_emulated(port: str) -> bool:
    return port.lower().startswith("socket://")


def open_port(port: str) -> serial.SerialBase:
    """Reads do not wait."""
    try:
        return serial.serial_for_url(port, 115200, timeout=0, write_timeout=10, exclusive=True)
    except (OSError, ValueError) as error:
        raise _explain(port, error) from None


def _explain(port: str, error: Exception) -> Relay87Error:
    code = getattr(error, "errno", None)
    if is_emulated(port):
        return InputError(
            f"--port {port}: nothing is listening there; give socket://127.0.0.1:N of a "
            "running emulated board"
        )
    # On Windows pyserial gives only text, and a port that is in use is a PermissionError.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return Relay87Error(
            f"{port} is busy; close the program that has it open, such as Thonny, mpremote, "
            "a terminal or relay87 monitor"
        )
    if code == errno.EACCES:
        return Relay87Error(
            f"{port}: permission denied; join the group that owns it (dialout or uucp), "
            "then log in again"
        )
    missing = code == errno.ENOENT or "FileNotFoundError" in str(error)
    return InputError(
        f"--port {port}: {'no such port' if missing else 'not a serial port that opens'}; "
        "plug the board in, or leave out --port to have it found"
    )
