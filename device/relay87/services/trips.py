"""What follows a trip in the main loop: targets, the log, the record, flash, and the reset."""

from micropython import const

from relay87.core import bits
from relay87.services import events
from relay87.services.archive import TRIP
from relay87.services.log import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.alarms import Alarms
    from relay87.services.archive import Archive, Event
    from relay87.services.flash import Flash
    from relay87.services.latch import Latch
    from relay87.services.log import Log
    from relay87.services.protection import Protection
    from relay87.services.setup import Setup

_RETRIP_MS = const(50)  # a fault that stands trips the core again well within this
_TICK_MS = const(3)
_PRESS_MS = const(50)
_BLIND = "the relay is not protecting (relay87 status says why)"


class Trips:
    def __init__(
        self,
        protection: "Protection",
        outputs: "Any",
        latch: "Latch",
        archive: "Archive",
        flash: "Flash",
        alarms: "Alarms",
        log: "Log",
    ) -> None:
        self._protection = protection
        self._recorder = protection.recorder
        self._outputs = outputs
        self._latch = latch
        self._archive = archive
        self._flash = flash
        self._alarms = alarms
        self._log = log
        self.cutter: events.Cutter | None = None
        self._seen = latch.active
        self._pressed_at: int | None = None
        self._button_free = False
        protection.set_latched(latch.active)

    def begin(self) -> None:
        if self._latch.active:
            self._log.add("the trip is still latched: " + " ".join(self.targets()))
            if not self._latch.saved:
                self._save(None)

    def targets(self) -> "list[str]":
        return bits.names(self._latch.targets)

    def latched(self) -> bool:
        return self._latch.active

    def follow(self, setup: "Setup", free_heap: int) -> None:
        """A new core has started."""
        test = bool(self._protection.injector)
        self.cutter = events.Cutter(self._recorder, self._archive, setup, test)
        self._archive.plan(free_heap, self._recorder.record_bytes())

    def step(self, now: int) -> None:
        self.collect()
        self._watch_button(now)

    def collect(self, final: bool = False) -> None:
        """Take up what the interrupt has found. ``final`` says that no more samples will come."""
        cutter, setup = self.cutter, self._protection.setup
        if not (cutter and setup):
            return
        injector = self._protection.injector
        row = self._recorder.take_blocked_row()
        if row >= 0:
            self.trigger(events.BLOCKED, row, bits.names(*self._recorder.flags(row)))
        if self._protection.latched() and not self._seen:
            self._seen = True
            targets = setup.relay.targets()
            self._show(targets)
            self.trigger(TRIP, self._protection.trip_row(), bits.names(targets))
        if not cutter.pending:
            return
        ended = bool(final or self._protection.fault() or (injector and injector.done()))
        if cutter.pending["trigger"] != TRIP:
            self._lose(cutter.gather(ended))
        elif ended or cutter.due():
            self._secure(cutter, setup.relay.targets())

    def _secure(self, cutter: events.Cutter, targets: int) -> None:
        event = None
        try:
            self._show(targets)  # The core has gathered them for two cycles.
            event = cutter.cut_trip()
            event.header["elements"] = bits.names(targets)
        finally:  # The latch is saved whatever becomes of the record.
            if not self._protection.injector:
                self._save(event)
            elif event:
                self._hold(event)
            self._recorder.go_on()

    def _hold(self, event: "Event") -> None:
        try:
            self._archive.hold_trip(event)
        except MemoryError:
            self._lose("the heap had no room")

    def shed(self) -> bool:
        """The heap has run out, and protection comes before records. False if none is left."""
        shed = self._archive.shed()
        self._lose("protection needed its heap" if shed else "")
        return shed

    def _lose(self, why: str) -> None:
        if why:
            self._alarms.set("record-lost", True)
            self._log.add("an event record was lost: " + why)

    def trigger(self, kind: str, row: int, elements: "list[str]") -> int:
        cutter, setup = self.cutter, self._protection.setup
        assert cutter and setup
        period = setup.relay.out[bits.PERIOD] >> 6
        ago_ms = self._recorder.age(row) * period // (33 * setup.table["frequency"])
        number = cutter.trigger(kind, row, self._log.stamp(ago_ms), elements)
        mode = "TEST " if self._protection.injector else ""
        self._log.add(" ".join(["%s%s (event %d)" % (mode, kind, number)] + elements), ago_ms)
        return number

    def _show(self, targets: int) -> None:
        if self._protection.injector:
            self._outputs.targets(bits.phases(targets))
        else:
            self._latch.set(targets)

    def _save(self, event: "Event | None") -> None:
        """The output is latched, so there is nothing more that protection could do meanwhile."""

        def job() -> None:
            stored = False
            try:
                self._latch.save()
                if event:
                    self._store(event)
                stored = True
            except (OSError, MemoryError) as error:
                self._log.add("the trip could not be saved in full: " + describe(error))
            if event and not stored:
                self._hold(event)
            self._recorder.go_on()
            self._log.save()

        self._flash.write(job)

    def _store(self, event: "Event") -> None:
        """A trip's record comes before those in RAM."""
        while True:
            try:
                return self._archive.store(event)
            except MemoryError:
                if not self.shed():
                    raise

    def release(self) -> None:
        self._latch.release()
        self._seen = False
        self._protection.set_latched(False)

    def reset(self, by: str) -> int:
        """Release the trip output, if protection is healthy and finds no fault.

        Returns the blind time in milliseconds, or raises ValueError.
        """
        self.collect()
        if not self._latch.active:
            self._alarms.set("record-lost", False)
            return 0
        self.collect(final=True)
        objection = self._objection()
        if objection:
            raise self._refusal(by, objection)

        def job() -> None:
            self._latch.erase()
            self._log.add("reset by " + by)
            self._log.save()

        blind_ms = self._flash.write(job)
        objection = self._objection()
        if objection:
            self._save(None)
            raise self._refusal(by, objection.replace("stands", "came back"))
        self.release()
        self._alarms.set("record-lost", False)
        return blind_ms

    def _objection(self) -> str:
        """Why the breaker must not be closed, after a few cycles of watching for a reason."""
        protection, setup = self._protection, self._protection.setup
        self._flash.wait(_RETRIP_MS, protection.armed)
        if not (setup and protection.armed()):
            return _BLIND
        out = setup.relay.out
        out[bits.TRIP] = 0  # One word, so the interrupt cannot come between: targets follow it.
        self._flash.wait(_RETRIP_MS, lambda: out[bits.TRIP] or not protection.armed())
        if out[bits.TRIP]:
            return "the fault stands"
        row = self._recorder.row()
        self._flash.wait(_TICK_MS, lambda: self._recorder.row() != row)
        sees = protection.armed() and self._recorder.row() != row
        return "" if sees and not protection.doubts() else _BLIND

    def _refusal(self, by: str, why: str) -> ValueError:
        self._log.add("reset by %s refused: %s" % (by, why))
        return ValueError(why + ", so the trip stays latched")

    def _watch_button(self, now: int) -> None:
        """A press counts once, and only after a release: a jammed button resets nothing."""
        if not self._outputs.reset_pressed():
            self._button_free, self._pressed_at = True, None
        elif self._pressed_at is None:
            self._pressed_at = now
        elif self._button_free and now - self._pressed_at >= _PRESS_MS:
            self._button_free = False
            try:
                self.reset("the button")
            except ValueError:
                pass  # It is in the log, and the target LEDs stay lit.
