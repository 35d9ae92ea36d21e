"""A UART behind a half-duplex RS-485 driver. Characters are always 11 bits, as Modbus has them."""

from machine import UART

from relay87.drivers.outputs import output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from viper import Config

_PARITIES = {"even": 0, "odd": 1, "none": None}


class Port:
    def __init__(self, board: "Config", chip: "Any", baud: int, parity: str) -> None:
        wiring = board["rs485"]
        self._enable = output(wiring["enable"])
        is_rp2 = board["family"] == "rp2"  # an STM32's UART has fixed pins, and no FIFO
        pins = {"tx": wiring["tx"], "rx": wiring["rx"]} if is_rp2 else {}
        stop = 2 if parity == "none" else 1
        self._uart = UART(wiring["uart"], baud, 8, _PARITIES[parity], stop, rxbuf=256, **pins)
        if is_rp2:
            chip.demote_uart(wiring["uart"])

    def receive(self, into: bytearray) -> int:
        """Takes what is waiting, and says how much."""
        count = min(self._uart.any(), len(into))
        return (self._uart.readinto(into, count) or 0) if count else 0

    def send(self, frame: bytes) -> None:
        """Takes the line, and starts sending. An STM32 also finishes."""
        self._enable(1)
        self._uart.write(frame)

    def release(self) -> None:
        """Waits for the last bit, and lets go of the line."""
        try:
            self._uart.flush()
        finally:
            self._enable(0)

    def close(self) -> None:
        self.release()
        self._uart.deinit()
