"""The emulated board: the chip, its flash, its USB console, its pins and its ADC."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.vreg_and_chip_reset import HAD_POR

from relay87_host.boards import OUTPUTS, Board, load_board
from relay87_host.emulator import snapshot
from relay87_host.emulator.adc import Source, make_adc
from relay87_host.emulator.engine import Engine
from relay87_host.emulator.firmware import FLASH_BYTES, read_firmware
from relay87_host.emulator.pio import TimedPio
from relay87_host.emulator.serve import Server
from relay87_host.emulator.uart import fit_rs485
from relay87_host.emulator.usb import Console
from relay87_host.errors import InputError, Relay87Error

_SLICE_S = 0.001
# How long the Pico's W25Q16JV typically takes, by command: page program, sector and block erase.
_FLASH_BUSY_S = {0x02: 0.0004, 0x20: 0.045, 0xD8: 0.150}


@dataclass(frozen=True)
class Snapshot:
    """A board at one instant. It lacks only the ADC's ``source``."""

    flash: bytes
    times: list[float | None]
    state: snapshot.State


class _History:
    def __init__(self) -> None:
        self.edges: dict[str, list[tuple[float, int]]] = {name: [] for name in OUTPUTS}
        self.restarts: list[float] = []
        """When the watchdog or machine.reset() restarted the chip."""
        self.flash_writes: list[tuple[float, float]] = []
        """When each erase or page write began and ended. ``until`` is asked after each."""


def emulated_board(board: Board | str) -> Board:
    board = load_board(board) if isinstance(board, str) else board
    if not board.emulated:
        raise InputError(
            f"--board {board.name}: the emulator has only the RP2040; "
            "choose a board that `relay87 boards` lists as emulated"
        )
    return board


class EmulatedPico:
    """Deterministic and synchronous: board time moves only inside ``run``, or while served."""

    def __init__(
        self, board: Board | str, firmware: Path, flash: bytes | Snapshot | None = None
    ) -> None:
        """From a flash image it boots. From a snapshot of a like board it carries on."""
        self.board = emulated_board(board)
        image = flash.flash if isinstance(flash, Snapshot) else flash
        self._engine = Engine()
        self.chip: Any = self._engine.rp2040
        self.chip.flash[:FLASH_BYTES] = image or read_firmware(firmware)
        self.chip.on_break = self._on_breakpoint
        self.chip.watchdog.on_watchdog_trigger = self._on_watchdog
        self.console = Console(self.chip)
        self.adc = make_adc(self.board, self.chip)
        self.pio = TimedPio(self.chip, self.adc)
        self.rs485 = fit_rs485(self.board, self.chip)
        self._history = _History()
        self.restarts, self.flash_writes = self._history.restarts, self._history.flash_writes
        self._pins = self.board.device["pins"]
        self._lock = threading.RLock()
        self._server: Server | None = None
        self._crashed = False
        for name in OUTPUTS:
            self.chip.gpio[self._pins[name]].add_listener(self._listener(name))
        self._time_flash()
        self.chip.leave_reset()
        self.at_start: Snapshot | None = None
        """The board as it last started its sample clock, if ``keep_starts`` was called."""
        self._starting = False
        if isinstance(flash, Snapshot):
            self._restore(flash)

    # Time

    @property
    def now(self) -> float:
        return float(self.chip.clock.nanos) / 1e9

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Run for so long, or until ``until()`` holds, asked each millisecond. Says if it held.

        A flash write is never cut short, so a run can end late by the length of one.
        """
        end = self.now + seconds
        while not (until and until()):
            left = end - self.now
            if left < 1e-9:
                return False
            if self._server and self._server.is_alive():
                time.sleep(_SLICE_S)
            else:
                self.advance(min(left, _SLICE_S) if until else left)
        return True

    def advance(self, seconds: float) -> None:
        """Run for so long, or to the end of the next flash write."""
        with self._lock:
            self._engine.run(seconds)
            if self._starting:
                self._starting, self.at_start = False, self.snapshot()
        if self._crashed:
            self._crashed = False
            raise Relay87Error(f"the emulated Pico crashed at address {self.chip.core.pc:#x}")

    @contextmanager
    def serve(self) -> Iterator[str]:
        """Run in a thread, with the console at the port that this yields."""
        server = self._server = Server(self)
        server.start()
        try:
            yield server.port
        finally:
            server.close()
            self._server = None
            if server.error:
                raise server.error

    # The USB console

    def write(self, data: bytes) -> None:
        with self._lock:
            self.console.write(data)

    def read(self) -> bytes:
        with self._lock:
            data = bytes(self.console.received)
            self.console.received.clear()
        return data

    @property
    def reading(self) -> bool:
        return self.console.reading

    @reading.setter
    def reading(self, reading: bool) -> None:
        with self._lock:
            self.console.reading = reading

    # Pins

    @property
    def source(self) -> Source:
        """What the ADC's inputs carry: a code, from board time and the channel."""
        return self.adc.source

    @source.setter
    def source(self, source: Source) -> None:
        self.adc.source = source

    def edges(self, name: str) -> list[tuple[float, int]]:
        """Each change of an output. A floating pin counts as low, as its pull-down makes it."""
        return list(self._history.edges[name])

    def level(self, name: str) -> int:
        edges = self._history.edges[name]
        return edges[-1][1] if edges else 0

    def forget_samples(self) -> None:
        """Drop the history that grows with each sample, for a board that runs for hours."""
        with self._lock:
            del self.adc.frames[:-1], self.pio.interrupts[:-1], self._history.edges["busy"][:-1]

    def press_reset(self, down: bool) -> None:
        """Work the button that resets the targets."""
        with self._lock:
            pin = self.chip.gpio[self._pins["reset"]]
            if down:
                pin.set_input_value(False)
            else:
                pin.release_input()

    def stall_clock(self) -> None:
        """Stop the sample clock behind the firmware's back."""
        with self._lock:
            self.pio.halt()

    def _listener(self, name: str) -> Callable[[GPIOPinState, GPIOPinState], None]:
        return lambda state, _: self._note(name, int(state == GPIOPinState.HIGH))

    def _note(self, name: str, level: int) -> None:
        if level != self.level(name):
            self._history.edges[name].append((self.now, level))

    # Snapshots

    def snapshot(self) -> Snapshot:
        with self._lock:
            return Snapshot(
                self.flash_image(), self._engine.times(), snapshot.capture(self._parts())
            )

    def keep_starts(self) -> None:
        def on_start() -> None:
            self._starting = True
            self._engine.stop()

        self.pio.on_start = on_start

    def _parts(self) -> list[object]:
        return [self.chip, self.console, self.adc, self.pio, self._history]

    def _restore(self, saved: Snapshot) -> None:
        snapshot.restore(saved.state, self._parts())
        # A pin keeps its last level to itself. Bring that up to date, then undo what it set off.
        for pin in [*self.chip.gpio, *self.chip.qspi]:
            pin.check_for_updates()
        snapshot.restore(saved.state, self._parts())
        self._engine.set_times(saved.times)

    # Flash and resets

    def flash_image(self) -> bytes:
        with self._lock:
            return bytes(self.chip.flash[:FLASH_BYTES])

    def power_cycle(self) -> None:
        """Cut the power and restore it. Only the flash is kept."""
        with self._lock:
            self.chip.sram[:] = bytes(len(self.chip.sram))
            self.chip.watchdog.reset()
            self._restart(from_watchdog=False)
            self.chip.vreg_and_chip_reset.record_reset_cause(HAD_POR)

    def _on_watchdog(self) -> None:
        self.restarts.append(self.now)
        self._restart(from_watchdog=True)

    def _restart(self, from_watchdog: bool) -> None:
        self.chip.enter_reset(from_watchdog=from_watchdog)
        self.chip.watchdog.write_uint32(0, 0)  # a reset disarms it, which rp2040py forgets
        self.pio.reset()
        self.adc.release()
        for name in OUTPUTS:
            self._note(name, 0)
        self.chip.leave_reset()

    def _on_breakpoint(self, code: int) -> None:
        self._crashed = True
        self._engine.stop()

    def _time_flash(self) -> None:
        """Make flash writes take their time, during which the processor does nothing else."""
        ssi = self.chip.ssi
        apply_command = ssi._apply_command

        def apply_slowly() -> None:
            busy_s = _FLASH_BUSY_S.get(ssi._tx_buffer[0]) if ssi._tx_buffer else None
            apply_command()
            if busy_s:
                self.flash_writes.append((self.now, self.now + busy_s))
                self._engine.stall(busy_s)
                self._engine.stop()

        ssi._apply_command = apply_slowly
