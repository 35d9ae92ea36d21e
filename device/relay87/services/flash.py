"""A flash write blinds the processor, so each is made with HEALTHY off, and timed."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from relay87.services.log import Log
    from relay87.services.protection import Protection
    from relay87.services.system import System
    from relay87.services.watch import Watch

_ARMING_MS = const(250)


class Flash:
    def __init__(
        self, protection: "Protection", system: "System", watch: "Watch", log: "Log"
    ) -> None:
        self._protection = protection
        self._system = system
        self._watch = watch
        self._log = log
        self.blind_ms = 0
        """How long protection was off for the last write."""

    def write(self, job: "Callable[[], None]", then: "Callable[[], None] | None" = None) -> int:
        """Do a job that writes flash. The same core goes on afterwards, unless ``then`` starts one.

        Returns the milliseconds until protection was armed again: 0 if it was not before.
        """
        protection, began = self._protection, self._system.now()
        resume, was_armed = protection.sampling(), protection.armed()
        protection.pause()
        self._watch.be_patient(True)
        try:
            job()
            self._system.sync()
            if then:
                resume = False
                then()
        finally:
            self._watch.be_patient(False)
            if resume:
                self._watch.vouch()
                protection.resume()
        if protection.sampling():
            self.wait(_ARMING_MS, protection.armed)
        if not was_armed:
            return 0
        self.blind_ms = self._system.now() - began
        self._log.add("blind for %d ms to write flash" % self.blind_ms)
        return self.blind_ms

    def wait(self, ms: int, until: "Callable[[], object]") -> None:
        end = self._system.now() + ms
        while not until() and self._system.now() < end:
            self._system.sleep_ms(1)
