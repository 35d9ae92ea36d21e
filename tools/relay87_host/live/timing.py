"""Times the sample interrupt of an attached board."""

import time
from dataclasses import dataclass

from relay87_host.errors import Relay87Error
from relay87_host.live.client import Client
from relay87_host.live.inject import inject
from relay87_host.replay import prepare
from relay87_host.settings import parse_settings
from relay87_host.simulator import simulate


@dataclass(frozen=True)
class Timing:
    board: str
    firmware: str
    scheme: str
    frequency: int
    worst_us: int
    """By the board's own timer, from the handler's first line to its last."""
    missed_samples: int
    free_heap: int
    injected: bool
    """The board had no working ADC, so a fault was injected, and reading the ADC is left out."""

    @property
    def worst_load(self) -> float:
        return self.worst_us * 32e-6 * self.frequency


def time_board(client: Client, seconds: float = 2) -> Timing:
    """Watch a relay for so many seconds while it protects, or on a bare board inject a fault."""
    status = client.settled()
    if not (status.scheme and status.frequency):
        raise Relay87Error(f"{client.link.name}: there is nothing to time: {status.reason}")
    if status.healthy:
        client.link.request("timing", "clear")
        after = status
        while 0 <= after.uptime_ms - status.uptime_ms < 1000 * seconds:
            time.sleep(min(0.25, seconds))
            after = client.status()
        worst_us = after.worst_us
    else:
        case = simulate("internal-fault", frequency=status.frequency, phases=status.phases)
        settings = parse_settings(case.settings_toml, scheme=status.scheme)
        worst_us = inject(client, prepare(case.record, settings, client.board())).worst_us
        after = client.status()
    return Timing(
        status.board,
        status.firmware,
        status.scheme,
        status.frequency,
        worst_us,
        after.missed_samples - status.missed_samples,
        after.free_heap,
        injected=not status.healthy,
    )
