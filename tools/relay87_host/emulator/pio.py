"""Runs rp2040py's PIO state machines on time, and cheaply.

rp2040py steps a state machine once a processor instruction, so it all but stops while the
processor sleeps. Here each runs from a clock alarm instead. An instruction that the processor or
another machine can notice runs at its own instant. Those between, which only move pins and
registers, run early in one go, and the ADC model is told the instant at which each belongs.
"""

from collections import deque
from collections.abc import Callable
from typing import Any, Protocol, cast

from rp2040py.rp2040 import RP2040
from rp2040py.utils.fifo import FIFO

CYCLE_NS = 8.0
_TICK_NS = CYCLE_NS / 256  # a clock divider counts in 256ths of a cycle
_SYNCHRONISER_NS = 2 * CYCLE_NS
_LONGEST_BURST = 1000

_BUS_KEY = 0x50200
_CTRL, _IRQ = 0x000, 0x030
_SHIFTCTRL = {0x0D0 + 0x18 * index: index for index in range(4)}
_JOIN_TX, _JOIN_RX, _AUTOMATIC = 1 << 30, 1 << 31, 3 << 16
_CPU_FLAG = 1
_HANDLER_EXCEPTION = 16 + 7  # PIO0_IRQ_0
_POLL_NS = 1000

# By an instruction's top three bits: JMP, WAIT, IN, OUT, PUSH or PULL, MOV, IRQ, SET.
_NOTICED = (False, True, False, False, True, False, True, False)
_NOTICED_IF_AUTOMATIC = (False, True, True, True, True, False, True, False)


class Wiring(Protocol):
    """What is soldered to the PIO's pins. Levels are masks of GPIO numbers."""

    def drive(self, nanos: float, levels: int) -> None: ...
    def sense(self, nanos: float) -> int: ...


class TimedPio:
    """PIO0, as the bus and as its state machines see it."""

    def __init__(self, chip: RP2040, wiring: Wiring) -> None:
        self.interrupts: list[tuple[float, float]] = []
        """For each interrupt, in seconds: its request, and the return from it (to 1 µs, late)."""
        self.on_request: Callable[[], None] = lambda: None
        """Called as each interrupt is requested: the frame is ready, the handler is to come."""
        self.on_start: Callable[[], None] = lambda: None
        """Called when the firmware starts the sample clock, which is state machine 0."""
        self.dma, self.gpio = chip.dma, chip.gpio
        self._chip, self._clock, self._wiring = chip, chip.clock, wiring
        self._block = cast(Any, chip.pio[0])
        self._machines = self._block.machines
        self._alarms = [chip.clock.create_alarm(self._runner(index)) for index in range(4)]
        self._awake = [False] * 4
        self._nanos = 0.0
        self._levels = 0
        self._requested: float | None = None
        self._serving: deque[float] = deque()
        self._poll = chip.clock.create_alarm(self._watch_handler)
        for index in range(4):
            self._block.machines[index].rp2040 = self
        chip.peripherals[_BUS_KEY] = self

    @property
    def gpio_values(self) -> int:
        return self._wiring.sense(self._nanos - _SYNCHRONISER_NS)

    def halt(self) -> None:
        """Stop every state machine, as a failed sample clock would."""
        self.write_uint32(_CTRL, 0)

    def reset(self) -> None:
        self._requested = None
        self._serving.clear()
        self._poll.cancel()
        self._settle()

    def read_uint32(self, offset: int) -> int:
        self._set_time(self._clock.nanos)
        value: int = self._block.read_uint32(offset)
        self._settle()
        return value

    def write_uint32(self, offset: int, value: int) -> None:
        self.write_uint32_atomic(offset, value, 0)

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        self._set_time(self._clock.nanos)
        was_running = self._machines[0].enabled
        self._block.write_uint32_atomic(offset, value, atomic_type)
        if self._machines[0].enabled and not was_running:
            self.on_start()
        if offset in _SHIFTCTRL:
            _join_fifos(self._machines[_SHIFTCTRL[offset]])
        elif offset == _IRQ and value & _CPU_FLAG and self._requested is not None:
            self._enter_handler(self._requested)
        if self._block.pin_values != self._levels:
            self._levels = self._block.pin_values
            self._wiring.drive(self._nanos, self._levels)
        self._settle()

    def _set_time(self, nanos: float) -> None:
        self._nanos = nanos
        self._block.cycle_fp = round(nanos / _TICK_NS)

    def _settle(self) -> None:
        """Give an alarm to each machine that can run, and to no other."""
        for index, machine in enumerate(self._machines):
            awake = machine.enabled and not machine.waiting
            if awake != self._awake[index]:
                self._awake[index] = awake
                if awake:
                    self._schedule(index)
                else:
                    self._alarms[index].cancel()

    def _schedule(self, index: int) -> None:
        due = self._machines[index].next_due_fp * _TICK_NS
        self._alarms[index].schedule(max(0.0, due - self._clock.nanos))

    def _runner(self, index: int) -> Callable[[], None]:
        machine, block, drive = self._machines[index], self._block, self._wiring.drive

        def run() -> None:
            noticed = _NOTICED_IF_AUTOMATIC if machine.shift_ctrl & _AUTOMATIC else _NOTICED
            program = block.instructions
            self._set_time(machine.next_due_fp * _TICK_NS)
            for _ in range(_LONGEST_BURST):
                self._nanos = nanos = (machine.next_due_fp >> 8) * CYCLE_NS
                machine.step()
                if block.pin_values != self._levels:
                    self._levels = block.pin_values
                    drive(nanos, self._levels)
                if machine.waiting or noticed[program[machine.pc] >> 13]:
                    break
            if block.irq & _CPU_FLAG and self._requested is None:
                self._requested = self._clock.nanos
                self.on_request()
            self._awake[index] = False
            self._settle()

        return run

    def _enter_handler(self, requested: float) -> None:
        """MicroPython clears the flag first thing, so any earlier handler is over."""
        self._requested = None
        self._leave_handler()
        if self._chip.core.ipsr == _HANDLER_EXCEPTION:
            self._serving.append(requested)
            self._poll.schedule(_POLL_NS)

    def _watch_handler(self) -> None:
        if self._chip.core.ipsr == _HANDLER_EXCEPTION:
            self._poll.schedule(_POLL_NS)
        else:
            self._leave_handler()

    def _leave_handler(self) -> None:
        if self._serving:
            self.interrupts.append((self._serving.popleft() / 1e9, self._clock.nanos / 1e9))


def _join_fifos(machine: Any) -> None:
    """rp2040py's FIFOs ignore the bits that join them."""
    control = machine.shift_ctrl
    depths = (8 if control & _JOIN_RX else 4, 8 if control & _JOIN_TX else 4)
    if depths != (machine.rx_fifo.size, machine.tx_fifo.size):
        machine.rx_fifo, machine.tx_fifo = FIFO(depths[0]), FIFO(depths[1])
