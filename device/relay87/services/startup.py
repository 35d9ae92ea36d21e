"""From power-up to the main loop, and back to the REPL."""

import machine
import micropython

from relay87 import drivers
from relay87.services import sealed, storage
from relay87.services.latch import Latch
from relay87.services.system import System
from relay87.services.watchdog import Watchdog


def main() -> None:
    micropython.alloc_emergency_exception_buf(128)
    system, watchdog = System(), Watchdog()
    system.take_console()
    with open(storage.BOARD, "rb") as file:
        board = sealed.unseal_json(sealed.BOARD, file.read())
    system.crowded = board["device"]["channels"] > 8
    files = storage.Storage(board["image"], watchdog.feed)
    hardware = drivers.load(board["device"])
    latch = Latch(hardware, files)
    try:
        # Imported only now, so that a latched trip is back on its output without delay.
        from relay87.services.station import Station

        again = Station(board["name"], hardware, system, watchdog, files, latch).run()
    finally:
        hardware.outputs.healthy(0)
        latch.end_run(watchdog_runs=not watchdog.stop())
    if again:
        machine.soft_reset()
