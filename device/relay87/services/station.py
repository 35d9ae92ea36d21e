"""The main loop. The sample interrupt breaks into it at will, so nothing here can delay a trip."""

from micropython import const

import relay87
from relay87.services.archive import Archive
from relay87.services.commands import Commands
from relay87.services.console import Console
from relay87.services.log import Log
from relay87.services.protection import Protection
from relay87.services.supervisor import Supervisor, describe
from relay87.services.trips import Trips

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.latch import Latch
    from relay87.services.setup import Setup
    from relay87.services.storage import Storage
    from relay87.services.system import System
    from relay87.services.watchdog import Watchdog

TEST_LEASE_MS = 3000  # test mode ends by itself this long after the host's last word on it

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
        self.board = board
        self.outputs = hardware.outputs
        self.system = system
        self.watchdog = watchdog
        self.files = files
        self.latch = latch
        self.console = Console(system)
        self.log = Log(system, self.console, files)
        self.archive = Archive(files)
        self.protection = Protection(hardware, system)
        self.protection.set_kept_flags(latch.trip_flags())
        self.supervisor = Supervisor(self)
        self.trips = Trips(self)
        self._commands = Commands(self)
        self._test_until: int | None = None

    def run(self) -> None:
        """Protect until Ctrl-C."""
        try:
            self.begin()
            while True:
                self.step()
        except KeyboardInterrupt:
            self.stop()
        finally:
            self.protection.pause()

    def begin(self) -> None:
        self.log.add("relay87 %s started on %s" % (relay87.VERSION, self.board))
        if self.latch.hangs:
            self.log.add("restarted by the watchdog or a reset")
        self.trips.begin()
        self.supervisor.begin()

    def step(self) -> None:
        try:
            line = self.console.receive()
            if line:
                self._commands.answer(line)
            now = self.system.now()
            self.supervisor.step(now)
            self.trips.step(now)
            if self._test_until is not None and now > self._test_until:
                self.end_test("the host went away")
        except Exception as error:
            self.supervisor.fail("an exception in the main loop: " + describe(error))
        if not self.console.flush():
            self.system.idle(1 if self.console.waiting() else _IDLE_MS)

    def stop(self) -> None:
        self.supervisor.halt()
        self.leave_test()
        self.log.add("NOT protecting: stopped by Ctrl-C, as mpremote and a deploy also do")
        try:
            self.supervisor.write_flash(self.log.save)
        except OSError:
            pass  # The user may be coming to mend just that.
        console = self.console
        self.supervisor.wait(_FAREWELL_MS, lambda: not (console.flush() or console.waiting()))

    def testing(self) -> bool:
        return self._test_until is not None

    def begin_test(self, setup: "Setup", rows: int, trips: bool) -> None:
        self.end_test("another test follows")
        if not self.latch.active:
            self.supervisor.halt()
            if self.latch.active:  # It tripped at this very moment.
                self.supervisor.restart()
        if self.latch.active:
            raise ValueError("a trip is latched; run relay87 reset first")
        self._test_until = self.system.now() + TEST_LEASE_MS
        try:
            self.supervisor.launch(setup, rows, trips)
        except Exception:
            self.end_test("it could not start")
            raise

    def renew_test(self) -> None:
        if not (self.testing() and self.protection.injector and self.protection.sampling()):
            raise ValueError("the relay is not in test mode")
        self._test_until = self.system.now() + TEST_LEASE_MS

    def end_test(self, why: str) -> None:
        if self.testing():
            self.log.add("test mode ended: " + why)
            self.supervisor.restart()

    def leave_test(self) -> None:
        """Called with protection halted, before any core is started on the real inputs."""
        if self.testing():
            self._test_until = None
            self.protection.injector = self.protection.setup = None
            self.trips.end_test()
