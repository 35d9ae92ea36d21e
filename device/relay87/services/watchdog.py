"""The hardware watchdog, and how to be rid of it when the user stops the relay."""

import sys

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_machine: "Any" = machine

# WATCHDOG_CTRL. MicroPython cannot stop a watchdog, but on these chips its ENABLE bit clears.
_CONTROL = {"RP2040": 0x40058000, "RP2350": 0x400D8000}
_LONGEST_STM32_MS = 30_000


class Watchdog:
    def __init__(self) -> None:
        self._timer: Any = None
        self._feeder: Any = None

    def start(self, timeout_ms: int) -> None:
        """Start it, or give it a new timeout."""
        self._timer = _machine.WDT(timeout=timeout_ms)

    def feed(self) -> None:
        if self._timer:
            self._timer.feed()

    def caused_reset(self) -> bool:
        return bool(_machine.reset_cause() == _machine.WDT_RESET)

    def stop(self) -> bool:
        """Leave the board to the REPL. False if the watchdog will yet restart it."""
        if not self._timer:
            return True
        for chip, address in _CONTROL.items():
            if chip in sys.implementation._machine:
                _machine.mem32[address] = 0
                self._timer = None
                return True
        # An STM32's runs until a reset. A timer feeds it, as long as no soft reset ends the timer.
        self.start(_LONGEST_STM32_MS)
        self._feeder = _machine.Timer(-1, period=1000, callback=lambda _: self.feed())
        return False
