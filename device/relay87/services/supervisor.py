"""Starts protection, watches it from the main loop, and says why whenever it is not running.

The interrupt and the main loop watch each other: HEALTHY needs both. The watchdog watches the
main loop.
"""

from micropython import const

from relay87.services import protection
from relay87.services.events import Cutter
from relay87.services.latch import MOST_HANGS
from relay87.services.setup import Setup, load_calibration, load_settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from relay87.services.station import Station

PROTECTING = "protecting"
ARMING = "arming"
TEST = "test"
UNHEALTHY = "unhealthy"

CREDIT_SAMPLES = 1536  # 48 cycles: HEALTHY drops if the main loop is away for longer
WATCHDOG_MS = 2000
RETRY_MS = 5000  # after a failure, until protection is started afresh
REST_MS = 30_000  # after repeated hangs, in which the user can reach the board
SETTLED_MS = 60_000  # a run this long is not one of a series of hangs

_PATIENT_MS = const(8000)  # the watchdog during a start or a flash write
_STALL_MS = const(5)
_ARMING_MS = const(250)
_MISSED_LOG_MS = const(10_000)

_FAULTS = (
    (protection.BAD_FRAME, "the ADC does not answer; check its supply and its wiring"),
    (protection.STUCK, "the ADC's codes are stuck; check the ADC, its reference and its inputs"),
)


class Supervisor:
    def __init__(self, station: "Station") -> None:
        self._station = station
        self._protection = station.protection
        self._system = station.system
        self._log = station.log
        self.cutter: Cutter | None = None
        self.blind_ms = 0
        """How long protection was off for the last flash write."""
        self._trouble = ""
        self._retry_at = 0
        self._bias: list[int] | None = None
        self._watching = False
        self._watch_from = 0
        self._beat_time = 0
        self._logged = ""
        self._logged_missed = 0
        self._missed_time = -_MISSED_LOG_MS

    def begin(self) -> None:
        latch, now = self._station.latch, self._system.now()
        if latch.hangs == MOST_HANGS:
            self._watch_from = self._retry_at = now + REST_MS
            self._trouble = "it hung %d times in a row, and will try again soon" % MOST_HANGS
            return
        if latch.was_stopped and self._station.watchdog.caused_reset():
            self._watch_from = now + SETTLED_MS  # The user is trying to work at the REPL.
        self.restart()

    def health(self) -> "tuple[str, str]":
        """The state, and the reason for it unless it is PROTECTING."""
        if self._trouble:
            return UNHEALTHY, self._trouble
        if self._protection.injector:
            return TEST, "TEST MODE: the inputs come from the host, and nothing is protected"
        if self._protection.armed():
            return PROTECTING, ""
        fault = self._protection.fault()
        for bit, reason in _FAULTS:
            if fault & bit:
                return UNHEALTHY, reason
        if fault:
            return ARMING, "samples were missed, and the filters are refilling"
        return ARMING, "the filters are filling"

    def step(self, now: int) -> None:
        running = self._protection
        if self._watching:
            self._station.watchdog.feed()
        else:
            self._set_watchdog(WATCHDOG_MS)
        if self._station.latch.hangs and now > SETTLED_MS:
            self._station.latch.forget_hangs()
            running.set_kept_flags(self._station.latch.trip_flags())
        if self._trouble:
            if now >= self._retry_at:
                self.restart()
        elif running.error:
            self.fail("an exception in the sample interrupt: " + describe(running.error))
        elif running.spent():
            self.restart()
        else:
            self._watch_clock(now)
        self._log_changes(now)

    def _watch_clock(self, now: int) -> None:
        left = self._protection.vouch(CREDIT_SAMPLES)
        if left <= 0:
            self._log.add("HEALTHY was off: the main loop was held up")
        if left != CREDIT_SAMPLES:
            self._beat_time = now
            self._follow_bias()
        elif now - self._beat_time >= _STALL_MS:
            self.fail("the sample clock has stopped")

    def fail(self, reason: str) -> None:
        self._trouble = reason
        self._retry_at = self._system.now() + RETRY_MS
        self.halt()

    def halt(self) -> None:
        """Stop sampling, and secure whatever the last samples brought."""
        self._protection.pause()
        self._station.trips.collect(final=True)

    def restart(self) -> None:
        """Start a new core, from what is in flash."""
        self.halt()
        self._station.leave_test()
        files = self._station.files
        try:
            calibration = load_calibration(files, self._station.board)
            self.launch(self.build(load_settings(files), calibration, self._bias))
        except ValueError as error:
            self.fail(str(error))
        except Exception as error:
            self.fail("protection could not start: " + describe(error))

    def build(
        self, blob: bytes, calibration: "list[list[int]] | None", bias: "list[int] | None" = None
    ) -> Setup:
        """Make a core. While another runs, this can take the main loop a second."""
        self._set_watchdog(_PATIENT_MS)
        self._protection.vouch(4 * CREDIT_SAMPLES)
        self._system.pack_heap(True)
        try:
            return Setup(blob, calibration, bias)
        finally:
            self._system.pack_heap(False)
            self._set_watchdog(WATCHDOG_MS)

    def launch(self, setup: Setup, test_rows: int = 0, test_trips: bool = False) -> None:
        """Start this core. Protection must have been halted."""
        running, archive = self._protection, self._station.archive
        self.cutter = None
        running.vouch(CREDIT_SAMPLES)
        running.start(setup, test_rows, test_trips)
        self.cutter = Cutter(running.recorder, archive, setup, bool(test_rows))
        self._trouble = ""
        archive.plan(self._system.free_heap(), running.recorder.record_bytes())
        self._beat_time = self._system.now()

    def write_flash(self, job: "Callable[[], None]", then: "Setup | None" = None) -> int:
        """Do a job that writes flash, which blinds the processor, with HEALTHY off.

        Protection goes on afterwards, with a new core if one is given. Returns the milliseconds
        until it was armed again: 0 if it was not running.
        """
        was_sampling, began = self._protection.sampling(), self._system.now()
        was_armed = self._protection.armed()
        self.halt()
        self._set_watchdog(_PATIENT_MS)
        try:
            job()
            self._system.sync()
            if then:
                self._bias, was_sampling = None, False
                self._relaunch(then)
        finally:
            if was_sampling:
                self._protection.vouch(CREDIT_SAMPLES)
                self._protection.resume()
                self._beat_time = self._system.now()
            self._set_watchdog(WATCHDOG_MS)
        if self._protection.sampling():
            self.wait(_ARMING_MS, self._protection.armed)
        if not was_armed:
            return 0
        self.blind_ms = self._system.now() - began
        self._log.add("blind for %d ms to write flash" % self.blind_ms)
        return self.blind_ms

    def _relaunch(self, setup: Setup) -> None:
        try:
            self.launch(setup)
        except Exception as error:
            self.fail("protection could not start: " + describe(error))

    def wait(self, ms: int, until: "Callable[[], object]") -> None:
        end = self._system.now() + ms
        while not until() and self._system.now() < end:
            self._system.sleep_ms(1)

    def _set_watchdog(self, timeout_ms: int) -> None:
        if self._system.now() >= self._watch_from:
            self._station.watchdog.start(timeout_ms)
            self._watching = True

    def _follow_bias(self) -> None:
        running = self._protection
        if not (self.cutter and running.setup and running.armed()):
            return
        bias = self.cutter.note_bias()
        if bias and not running.injector and not running.guard.doubts():
            self._bias = bias
            mid = 1 << running.setup.table["adc_bits"] - 1
            running.guard.learn([(value + 128 >> 8) - mid for value in bias])

    def _log_changes(self, now: int) -> None:
        state, reason = self.health()
        text = "NOT protecting: " + reason if reason else state
        if state != ARMING and text != self._logged:
            self._logged = text
            self._log.add(text)
        if now - self._missed_time >= _MISSED_LOG_MS:
            missed = self._protection.missed()
            if missed != self._logged_missed:
                self._log.add("missed %d samples" % (missed - self._logged_missed))
                self._logged_missed, self._missed_time = missed, now


def describe(error: BaseException) -> str:
    return "%s: %s" % (type(error).__name__, error)
