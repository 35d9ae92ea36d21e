"""Starts a core, on the ADC or for a test, and says why whenever none is protecting."""

from micropython import const

from relay87.services import protection as interrupt
from relay87.services.latch import MOST_HANGS
from relay87.services.log import describe
from relay87.services.setup import Setup, load_calibration, load_settings
from relay87.services.survey import Survey
from relay87.services.watch import REST_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from relay87.services.alarms import Alarms
    from relay87.services.flash import Flash
    from relay87.services.log import Log
    from relay87.services.protection import Protection
    from relay87.services.storage import Storage
    from relay87.services.system import System
    from relay87.services.trips import Trips
    from relay87.services.watch import Watch

PROTECTING = "protecting"
ARMING = "arming"
TEST = "test"
UNHEALTHY = "unhealthy"

CAUSES = (
    "",
    "filling",
    "missed",
    "test",
    "adc",
    "stuck",
    "settings",
    "clock",
    "error",
    "hangs",
    "bias",
)
"""Each reason in a word. Programs go by their places, so a new one goes at the end."""

TEST_LEASE_MS = const(3000)  # test mode ends by itself this long after the host's last word on it

_RETRY_MS = const(5000)  # after a failure, until protection is started afresh
_CROWDED = const(88 * 1024)  # with less free heap, the next core must be built tightly
_MISSED_LOG_MS = const(10_000)

_FAULTS = (
    (interrupt.BAD_FRAME, "adc", "the ADC does not answer; check its supply and its wiring"),
    (
        interrupt.FAILED,
        "stuck",
        "the ADC's codes are stuck, or stay off zero; check the ADC, its reference and MID",
    ),
)
_DRIFTED = "the ADC's zero has drifted at input %s; check MID, or run relay87 calibrate --zero"


class Supervisor:
    def __init__(
        self,
        board: str,
        protection: "Protection",
        system: "System",
        files: "Storage",
        log: "Log",
        watch: "Watch",
        flash: "Flash",
        trips: "Trips",
        alarms: "Alarms",
    ) -> None:
        self.board = board
        self.reboots = False
        """Only a fresh heap has room for the next core."""
        self._has_run = False
        self._protection = protection
        self._system = system
        self._files = files
        self._log = log
        self._watch = watch
        self._flash = flash
        self._trips = trips
        self._alarms = alarms
        self._survey: Survey | None = None
        self._trouble: tuple[str, str, str] | None = None
        self._retry_at = 0
        self._test_until = 0
        self._bias: list[int] | None = None
        self._logged = ""
        self._logged_missed = 0
        self._missed_time = -_MISSED_LOG_MS

    def begin(self) -> None:
        if self._watch.rests:
            reason = "it hung %d times in a row, and will try again soon" % MOST_HANGS
            self.fail("hangs", reason, REST_MS)
        else:
            self.restart()

    def health(self) -> "tuple[str, str, str]":
        """The state and, unless it is PROTECTING, one of CAUSES and the reason in full."""
        if self._trouble:
            return self._trouble
        if self._protection.injector:
            return TEST, TEST, "TEST MODE: the inputs come from the host, and nothing is protected"
        if self._protection.armed():
            return PROTECTING, "", ""
        fault = self._protection.fault()
        for bit, cause, reason in _FAULTS:
            if fault & bit:
                return UNHEALTHY, cause, reason
        if self._survey and self._survey.drifted:
            inputs = [str(k + 1) for k in range(30) if self._survey.drifted >> k & 1]
            return UNHEALTHY, "bias", _DRIFTED % ", ".join(inputs)
        if self._protection.doubts():
            return ARMING, "bias", "the ADC's inputs have not come to rest at zero; check MID"
        if fault:
            return ARMING, "missed", "samples were missed, and the filters are refilling"
        return ARMING, "filling", "the filters are filling"

    def table(self) -> "dict[str, Any] | None":
        """What is kept of the running core's settings."""
        setup = self._protection.setup
        return setup.table if setup else None

    def step(self, now: int) -> None:
        running = self._protection
        self._watch.feed(now)
        if self._trouble:
            if now >= self._retry_at:
                self.restart()
        elif running.error:
            self.fail("error", "an exception in the sample interrupt: " + describe(running.error))
        elif running.spent():
            self.restart()
        elif self._watch.clock_runs(now):
            self._watch_inputs()
        else:
            self.fail("clock", "the sample clock has stopped")
        if self._test_until and now > self._test_until:
            self.end_test("the host went away")
        self._log_changes(now)

    def fail(self, cause: str, reason: str, retry_ms: int = _RETRY_MS) -> None:
        self._trouble = UNHEALTHY, cause, reason
        self._retry_at = self._system.now() + retry_ms
        self._halt()

    def _halt(self) -> None:
        """Stop sampling, and secure whatever the last samples brought."""
        self._protection.pause()
        self._trips.collect(final=True)

    def stop(self) -> None:
        """Halt, let go of the core, and leave test mode."""
        self._halt()
        self._protection.forget()
        self._trips.cutter = self._survey = None
        if self._test_until:
            self._test_until = 0
            self._trips.release()

    def restart(self) -> None:
        """Start a new core, from what is in flash."""
        self.stop()
        try:
            calibration = load_calibration(self._files, self.board)
            self._launch(self.build(load_settings(self._files), calibration, self._bias))
        except ValueError as error:
            self.fail("settings", str(error))
        except Exception as error:
            self.reboots = self._has_run and isinstance(error, MemoryError)
            self.fail("error", "protection could not start: " + describe(error))

    def crowded(self) -> bool:
        return self._system.crowded

    def make_room(self) -> None:
        """Give up the core for a test's. If no test follows, the next step starts another."""
        if self._trips.latched():
            raise ValueError("a trip is latched; run relay87 reset first")
        self.fail("error", "the heap has no room for a test", 0)
        self.stop()

    def build(
        self,
        blob: bytes,
        calibration: "list[list[int]] | None",
        bias: "list[int] | None" = None,
        test: bool = False,
    ) -> Setup:
        """Make a core. While another runs, this can take the main loop a second."""
        while True:
            self._watch.be_patient(True)
            self._system.pack_heap(True)
            try:
                setup = Setup(blob, calibration, bias)
                self._protection.prepare(setup, guarded=not test)
                return setup
            except MemoryError:
                if not self._trips.shed():
                    raise
            finally:
                self._system.pack_heap(False)
                self._watch.be_patient(False)

    def _launch(self, setup: Setup, test_rows: int = 0, test_trips: bool = False) -> None:
        """Start this core. Protection must have been halted."""
        self._trips.cutter = self._survey = None
        self._watch.vouch()
        self._protection.start(setup, test_rows, test_trips)
        free = self._system.free_heap()
        self._system.crowded = free < _CROWDED
        self._trips.follow(setup, free)
        self._survey = None if test_rows else Survey(self._protection.recorder, setup)
        self._trouble = None
        self._has_run = True

    def change(self, job: "Callable[[], None]", setup: "Setup | None" = None) -> int:
        """Write flash, and go on with this new core if there is one. Returns the blind time."""
        self.not_in_test()

        def secured_job() -> None:
            self._trips.collect(final=True)
            job()

        def relaunch() -> None:
            assert setup
            self._bias = None
            try:
                self._launch(setup)
            except Exception as error:
                self.fail("error", "protection could not start: " + describe(error))

        return self._flash.write(secured_job, relaunch if setup else None)

    def begin_test(self, setup: Setup, rows: int, trips: bool) -> None:
        self.end_test("another test follows")
        if not self._trips.latched():
            self._halt()
            if self._trips.latched():  # It tripped at this very moment.
                self.restart()
        if self._trips.latched():
            raise ValueError("a trip is latched; run relay87 reset first")
        self._test_until = self._system.now() + TEST_LEASE_MS
        try:
            self._launch(setup, rows, trips)
        except Exception:
            self.end_test("it could not start")
            raise

    def renew_test(self) -> None:
        if not (self._test_until and self._protection.injector and self._protection.sampling()):
            raise ValueError("the relay is not in test mode")
        self._test_until = self._system.now() + TEST_LEASE_MS

    def end_test(self, why: str) -> None:
        if self._test_until:
            self._log.add("test mode ended: " + why)
            self.restart()

    def not_in_test(self) -> None:
        if self._test_until:
            raise ValueError("the relay is in test mode")

    def _watch_inputs(self) -> None:
        running, cutter, survey = self._protection, self._trips.cutter, self._survey
        if not cutter or running.fault() or running.filling():
            return
        bias = cutter.note_bias()
        if survey:
            if bias and running.armed() and not running.doubts():
                self._bias = bias  # for the next core
            survey.step()
            running.set_drifted(bool(survey.drifted))
            self._alarms.set("bias", survey.near_limit | survey.drifted)
            self._alarms.set("noise", survey.noisy)

    def _log_changes(self, now: int) -> None:
        state, _, reason = self.health()
        text = "NOT protecting: " + reason if reason else state
        if state != ARMING and text != self._logged:
            self._logged = text
            self._log.add(text)
        if now - self._missed_time >= _MISSED_LOG_MS:
            missed = self._protection.missed()
            if missed != self._logged_missed:
                self._log.add("missed %d samples" % (missed - self._logged_missed))
                self._logged_missed, self._missed_time = missed, now
