"""The interrupt and the main loop watch each other, and the watchdog watches the main loop."""

from micropython import const

from relay87.services.latch import MOST_HANGS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from relay87.services.latch import Latch
    from relay87.services.log import Log
    from relay87.services.protection import Protection
    from relay87.services.system import System
    from relay87.services.watchdog import Watchdog

CREDIT_SAMPLES = 1536  # 48 cycles: HEALTHY drops if the main loop is away for longer
WATCHDOG_MS = 2000
REST_MS = const(30_000)  # after repeated hangs, in which the user can reach the board

_SETTLED_MS = const(60_000)  # a run this long is not one of a series of hangs
_PATIENT_MS = const(8000)
_STALL_MS = const(5)


class Watch:
    def __init__(
        self,
        protection: "Protection",
        system: "System",
        watchdog: "Watchdog",
        latch: "Latch",
        log: "Log",
    ) -> None:
        self._protection = protection
        self._system = system
        self._watchdog = watchdog
        self._latch = latch
        self._log = log
        self._watching = False
        self._watch_from = 0
        self._beat_time = 0
        self.rests = latch.hangs == MOST_HANGS
        """The relay has hung so often that it should wait before it tries again."""
        if self.rests:
            self._watch_from = system.now() + REST_MS
        elif latch.was_stopped and watchdog.caused_reset():
            self._watch_from = system.now() + _SETTLED_MS  # The user is at the REPL.
        protection.set_kept_flags(latch.trip_flags())

    def feed(self, now: int) -> None:
        if self._watching:
            self._watchdog.feed()
        else:
            self._set_watchdog(WATCHDOG_MS)
        if self._latch.hangs and now > _SETTLED_MS:
            self._latch.forget_hangs()
            self._protection.set_kept_flags(self._latch.trip_flags())

    def vouch(self) -> None:
        """Sampling is about to start."""
        self._protection.vouch(CREDIT_SAMPLES)
        self._beat_time = self._system.now()

    def clock_runs(self, now: int) -> bool:
        """Vouch for the main loop, and see that samples have come since the last time."""
        left = self._protection.vouch(CREDIT_SAMPLES)
        if left <= 0:
            self._log.add("HEALTHY was off: the main loop was held up")
        if left != CREDIT_SAMPLES:
            self._beat_time = now
        return now - self._beat_time < _STALL_MS

    def be_patient(self, patient: bool) -> None:
        """Around a job that may take the main loop seconds."""
        self._set_watchdog(_PATIENT_MS if patient else WATCHDOG_MS)
        if patient:
            self._protection.vouch(4 * CREDIT_SAMPLES)

    def _set_watchdog(self, timeout_ms: int) -> None:
        if self._system.now() >= self._watch_from:
            self._watchdog.start(timeout_ms)
            self._watching = True
