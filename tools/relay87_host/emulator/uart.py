"""A UART that takes its time, behind an RS-485 driver. rp2040py's own sends in no time at all.

The FIFOs interrupt at 4 characters, as MicroPython sets them. The driver's receiver is off while
it sends, and a character reaches the line only if the driver was on for all of it.
"""

from collections import deque
from collections.abc import Iterable
from typing import Any

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals import uart

from relay87_host.boards import Board

PARITY_ERROR, BREAK = 1 << 9, 1 << 10 | 1 << 8
"""Marks for the characters given to ``send``. A line that is stuck low gives one BREAK."""

_BUS_KEYS = (0x40034, 0x40038)
_CLOCKS, _CLK_PERI_CTRL, _USB_PLL = 0x40008, 0x48, 2
_DEPTH, _LEVEL = 32, 4
_FIFO_LEVELS = 0x34
_BUSY, _TX_FULL = 1 << 3, 1 << 5
_TIMED_OUT = 1 << 6
_PARITY, _EVEN, _TWO_STOP_BITS = 1 << 1, 1 << 2, 1 << 3


class Rs485(uart.RPUART):
    def __init__(self, chip: Any, index: int, enable: int) -> None:
        stock = chip.uart[index]
        super().__init__(chip, stock.name, stock.irq, stock.dreq)
        self.received = bytearray()
        """What the board has put on the line."""
        self.turns: list[float] = []
        """When the driver went on, off, on and so forth."""
        self.last_heard = self.last_sent = 0.0
        """When the latest character ended, each way."""
        self._coming: deque[int] = deque()
        self._going: deque[int] = deque()
        self._began = 0.0
        self._clock = chip.clock
        self._arrival, self._departure, self._timeout = (
            chip.clock.create_alarm(job) for job in (self._arrive, self._depart, self._time_out)
        )
        chip.gpio[enable].add_listener(self._on_enable)
        chip.uart[index] = chip.peripherals[_BUS_KEYS[index]] = self

    def send(self, characters: Iterable[int]) -> None:
        """To the board, back to back, at the rate that it has set."""
        idle = not self._coming
        self._coming.extend(characters)
        if idle and self._coming:
            self._arrival.schedule(self._character_ns)

    @property
    def driving(self) -> bool:
        return len(self.turns) % 2 == 1

    @property
    def baud_rate(self) -> int:
        source = self.rp2040.peripherals[_CLOCKS].read_uint32(_CLK_PERI_CTRL) >> 5 & 7
        return round(
            (48e6 if source == _USB_PLL else self.rp2040.clk_peri) / 16 / self.baud_divider
        )

    @property
    def framing(self) -> str:
        """Such as 8E1."""
        control = self._line_ctrl_register
        parity = "N" if not control & _PARITY else "E" if control & _EVEN else "O"
        return f"{self.word_length}{parity}{2 if control & _TWO_STOP_BITS else 1}"

    @property
    def flags(self) -> int:
        waiting = len(self._going) - 1  # the first is in the shift register
        sending = _BUSY * (waiting >= 0) | uart.TXFE * (waiting <= 0)
        return super().flags & ~uart.TXFE | sending | _TX_FULL * (waiting >= _DEPTH)

    def reset(self) -> None:
        super().reset()
        self._going.clear()
        self._departure.cancel()

    def check_interrupts(self) -> None:
        self.rp2040.set_interrupt(self.irq, bool(self._interrupt_status & self._interrupt_mask))

    def read_uint32(self, offset: int) -> int:
        if offset != uart.UARTDR:
            return 0 if offset == _FIFO_LEVELS else super().read_uint32(offset)
        character = self.rx_fifo.pull()
        if self.rx_fifo.item_count < _LEVEL:
            self._interrupt_status &= ~(uart.UARTRXINTR | _TIMED_OUT * self.rx_fifo.empty)
            self.check_interrupts()
        return character

    def write_uint32(self, offset: int, value: int) -> None:
        if offset != uart.UARTDR:
            super().write_uint32(offset, value)
        elif len(self._going) <= _DEPTH:
            self._going.append(value & 0xFF)
            if len(self._going) == 1:
                self._begin()

    @property
    def _now(self) -> float:
        return float(self._clock.nanos) / 1e9

    @property
    def _character_ns(self) -> float:
        return 11e9 / (self.baud_rate if self.baud_divider else 19200)

    def _raise(self, interrupt: int) -> None:
        self._interrupt_status |= interrupt
        self.check_interrupts()

    def _arrive(self) -> None:
        character, self.last_heard = self._coming.popleft(), self._now
        if self._coming:
            self._arrival.schedule(self._character_ns)
        if self.enabled and not self.driving and not self.rx_fifo.full:
            self.rx_fifo.push(character)
            self._timeout.schedule(self._character_ns * 32 / 11)
            if self.rx_fifo.item_count == _LEVEL:
                self._raise(uart.UARTRXINTR)

    def _time_out(self) -> None:
        if not self.rx_fifo.empty:
            self._raise(_TIMED_OUT)

    def _begin(self) -> None:
        self._began = self._now
        self._departure.schedule(self._character_ns)

    def _depart(self) -> None:
        character = self._going.popleft()
        if self.driving and self.turns[-1] <= self._began:
            self.received.append(character)
            self.last_sent = self._now
        if self._going:
            self._begin()
        if len(self._going) == _LEVEL + 1:
            self._raise(uart.UARTTXINTR)

    def _on_enable(self, state: GPIOPinState, _: GPIOPinState) -> None:
        if (state == GPIOPinState.HIGH) != self.driving:
            self.turns.append(self._now)


def fit_rs485(board: Board, chip: Any) -> Rs485 | None:
    wiring = board.device.get("rs485")
    return Rs485(chip, wiring["uart"], wiring["enable"]) if wiring else None
