"""The main loop. The sample interrupt breaks into it at will, so nothing here can delay a trip.

It makes the services, each from those before it, and none of them knows of it.
"""

from micropython import const

import relay87
from relay87.services.alarms import Alarms
from relay87.services.archive import Archive
from relay87.services.commands import Commands
from relay87.services.console import Console
from relay87.services.flash import Flash
from relay87.services.front import Front
from relay87.services.log import Log, describe
from relay87.services.protection import Protection
from relay87.services.supervisor import Supervisor
from relay87.services.trips import Trips
from relay87.services.watch import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.latch import Latch
    from relay87.services.storage import Storage
    from relay87.services.system import System
    from relay87.services.watchdog import Watchdog

_IDLE_MS = const(10)
_FAREWELL_MS = const(100)


class Station:
    def __init__(
        self,
        board: str,
        hardware: "Any",
        system: "System",
        watchdog: "Watchdog",
        files: "Storage",
        latch: "Latch",
    ) -> None:
        self._system = system
        self._hardware = hardware
        self._modbus: Any = None
        self._served: dict[str, Any] | None = None
        self.latch = latch
        self.console = console = Console(system)
        self._log = log = Log(system, console, files)
        self.protection = protection = Protection(hardware, system)
        archive = Archive(files)
        self._alarms = alarms = Alarms(protection, archive, log)
        watch = Watch(protection, system, watchdog, latch, log)
        self._flash = flash = Flash(protection, system, watch, log)
        self._trips = trips = Trips(
            protection, hardware.outputs, latch, archive, flash, alarms, log
        )
        self._supervisor = supervisor = Supervisor(
            board, protection, system, files, log, watch, flash, trips, alarms
        )
        self.front = front = Front(
            protection, supervisor, trips, latch, alarms, archive, flash, log
        )
        self._commands = Commands(
            front, supervisor, trips, protection, archive, files, log, console, system
        )

    def run(self) -> bool:
        """Protect until Ctrl-C or, returning True, until MicroPython must start afresh."""
        try:
            self.begin()
            while not self._supervisor.reboots:
                self.step()
            self.stop("restarting, to make room in the heap")
            return True
        except KeyboardInterrupt:
            self.stop()
            return False
        finally:
            self.protection.pause()
            self._serve(None)

    def begin(self) -> None:
        self._log.add("relay87 %s started on %s" % (relay87.VERSION, self._supervisor.board))
        if self.latch.hangs:
            self._log.add("restarted by the watchdog or a reset")
        self._trips.begin()
        self._supervisor.begin()

    def step(self) -> None:
        eager = False
        try:
            line = self.console.receive()
            if line:
                self._commands.answer(line)
            now = self._system.now()
            self._supervisor.step(now)
            self._trips.step(now)
            self._alarms.step()
            setup = self.protection.setup
            if setup and setup.modbus != self._served and not self.protection.injector:
                self._serve(setup.modbus)
            eager = self._modbus and self._modbus.step()
        except Exception as error:
            if not (isinstance(error, MemoryError) and self._trips.shed()):
                self._supervisor.fail("error", "an exception in the main loop: " + describe(error))
        if not self.console.flush():
            self._system.idle(1 if eager or self.console.waiting() else _IDLE_MS)

    def _serve(self, settings: "dict[str, Any] | None") -> None:
        """Start a Modbus server with these settings. No failure of it stops protection."""
        old, self._modbus, self._served = self._modbus, None, settings
        try:
            if old:
                old.close()
            if settings:
                module = __import__("relay87.modbus.server", None, None, ("Server",))
                self._modbus = module.Server(self.front, self._hardware, self._system, settings)
        except Exception as error:
            self._log.add("Modbus could not start: " + describe(error))
        self._alarms.set("modbus", bool(settings and not self._modbus))

    def stop(self, why: str = "stopped by Ctrl-C, as mpremote and a deploy also do") -> None:
        self._supervisor.stop()
        self._log.add("NOT protecting: " + why)
        self._flash.write(self._log.save)
        console = self.console
        self._flash.wait(_FAREWELL_MS, lambda: not (console.flush() or console.waiting()))
