"""What an operator may see and do, by the console or any other link. Quick, and with no waits
but a reset's."""

import relay87
from relay87.core import bits
from relay87.services.supervisor import PROTECTING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.alarms import Alarms
    from relay87.services.archive import Archive
    from relay87.services.flash import Flash
    from relay87.services.latch import Latch
    from relay87.services.log import Log
    from relay87.services.protection import Protection
    from relay87.services.setup import Setup
    from relay87.services.supervisor import Supervisor
    from relay87.services.trips import Trips

_SHOWN = ("scheme", "frequency", "phases", "windings", "channels")


class Front:
    def __init__(
        self,
        protection: "Protection",
        supervisor: "Supervisor",
        trips: "Trips",
        latch: "Latch",
        alarms: "Alarms",
        archive: "Archive",
        flash: "Flash",
        log: "Log",
    ) -> None:
        self._protection = protection
        self._supervisor = supervisor
        self._trips = trips
        self._latch = latch
        self._alarms = alarms
        self._archive = archive
        self._flash = flash
        self._log = log

    def status(self) -> "dict[str, Any]":
        setup = self._protection.setup
        state, cause, reason = self._supervisor.health()
        run, uptime_ms, _ = self._log.stamp()
        reply = self.timing()
        reply.update(
            version=relay87.VERSION,
            board=self._supervisor.board,
            state=state,
            cause=cause,
            reason=reason,
            healthy=state == PROTECTING,
            tripped=self._latch.active,
            targets=self._trips.targets(),
            trip_saved=self._latch.saved,
            alarms=self._alarms.names(),
            events=self._archive.newest,
            calibrated=bool(setup and setup.calibration),
            run=run,
            uptime_ms=uptime_ms,
            blind_ms=self._flash.blind_ms,
        )
        for key in _SHOWN:
            reply[key] = setup.table[key] if setup else None
        return reply

    def timing(self, clear: bool = False) -> "dict[str, Any]":
        setup = self._protection.setup
        return {
            "worst_us": self._protection.worst_us(clear),
            "missed_samples": self._protection.missed(),
            "period": setup.relay.out[bits.PERIOD] if setup else bits.NOMINAL_PERIOD,
        }

    def meter(self) -> "dict[str, Any]":
        """Raises ValueError unless the relay is measuring."""
        relay = self.measuring().relay
        reply = relay.meter()
        reply["elements"] = bits.names(*relay.flags())
        reply["period"] = relay.out[bits.PERIOD]
        reply["state"] = self._supervisor.health()[0]
        reply["tripped"] = self._latch.active
        return reply

    def reset(self, by: str) -> "dict[str, Any]":
        """Release a latched trip, or raise ValueError with the reason. ``by`` is for the log."""
        self._supervisor.not_in_test()
        targets, tripped = self._trips.targets(), self._latch.active
        return {"was_tripped": tripped, "targets": targets, "blind_ms": self._trips.reset(by)}

    def measuring(self) -> "Setup":
        """The core, if it is getting samples."""
        setup = self._protection.setup
        if not (setup and self._protection.sampling()) or self._protection.fault() > 1:
            raise ValueError("the relay is not measuring: " + self._supervisor.health()[2])
        return setup
