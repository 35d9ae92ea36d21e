"""Answers Modbus requests. It sees and does only what the console can."""

import struct

from micropython import const

from relay87.modbus import registers
from relay87.modbus.rtu import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import Config

    from relay87.services.front import Front
    from relay87.services.system import System

_READS = (3, 4)  # holding and input registers are the same
_WRITE_COIL = const(5)
_ON = const(0xFF00)
_MOST_REGISTERS = const(125)
_EXCEPTION = const(0x80)

_ILLEGAL_FUNCTION = const(1)
_ILLEGAL_ADDRESS = const(2)
_ILLEGAL_VALUE = const(3)
_FAILURE = const(4)


class Server:
    def __init__(
        self, front: "Front", hardware: "Any", system: "System", settings: "Config"
    ) -> None:
        self._front = front
        self._may_reset = settings["remote_reset"]
        port = hardware.rs485(settings["baud"], settings["parity"])
        self.close = port.close
        self._line = Line(port, settings["address"], settings["baud"], system.now)

    def step(self) -> bool:
        """True while a frame is coming or going, and the main loop should not sleep long."""
        try:
            request = self._line.poll()
            reply = self._reply(request) if request else None
            if reply:
                self._line.send(reply)
        except (MemoryError, OSError):
            pass  # The master will ask again, and no frame is worth a stop of protection.
        return self._line.busy()

    def _reply(self, request: bytes) -> "bytes | None":
        try:
            return self._answer(request) if request[0] < _EXCEPTION else None
        except Exception:  # above all, a reset that was refused
            return _refusal(request, _FAILURE)

    def _answer(self, request: bytes) -> "bytes | None":
        function = request[0]
        if function not in _READS and not (function == _WRITE_COIL and self._may_reset):
            return _refusal(request, _ILLEGAL_FUNCTION)
        if len(request) != 5:
            return None  # Cut short, or with a zero after it, a frame can still have a good CRC.
        address, value = struct.unpack_from(">HH", request, 1)
        if function == _WRITE_COIL:
            if value not in (0, _ON):
                return _refusal(request, _ILLEGAL_VALUE)
            if address:
                return _refusal(request, _ILLEGAL_ADDRESS)
            if value:
                self._front.reset("Modbus")
            return request
        if not 1 <= value <= _MOST_REGISTERS:
            return _refusal(request, _ILLEGAL_VALUE)
        if address + value > registers.SIZE:
            return _refusal(request, _ILLEGAL_ADDRESS)
        words = registers.read(self._front, address, value)
        return struct.pack(">BB%dH" % value, function, 2 * value, *words)


def _refusal(request: bytes, code: int) -> bytes:
    return bytes((request[0] | _EXCEPTION, code))
