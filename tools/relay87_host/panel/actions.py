"""What the page's buttons do to a relay. Each takes the button's value, and says what it did."""

from collections.abc import Callable, Iterable
from typing import Any

from relay87_host.errors import InputError, Relay87Error
from relay87_host.live.client import Client
from relay87_host.live.inject import inject
from relay87_host.panel.follower import Follower
from relay87_host.panel.words import TEST_MODE
from relay87_host.replay import prepare
from relay87_host.replay.request import Request
from relay87_host.report import make_section
from relay87_host.report.page import page_of
from relay87_host.settings import compile_settings, parse_settings
from relay87_host.settings.schemes import SCHEMES
from relay87_host.simulator import SCENARIOS, simulate

Action = Callable[[Client, Any], str]

_HOLD_S = 1
_RESTART_S = 5


class Actions:
    def __init__(self, follower: Follower, board: str | None = None) -> None:
        """``board`` is the folder of one that does not ship with relay87."""
        self._follower, self._board = follower, board
        self.named: dict[str, Action] = {
            "reset": self._reset,
            "scheme": self._change_scheme,
            "test": self._test,
        }
        self.choices: dict[str, dict[str, Any]] = {
            "schemes": {name: scheme.summary for name, scheme in SCHEMES.items()},
            "scenarios": {name: scenario.summary for name, scenario in SCENARIOS.items()},
        }

    def do(self, name: str, value: object) -> str:
        action = self.named[one_of(name, self.named)]
        return self._follower.ask(lambda client: action(client, value))

    def report(self, number: int) -> str:
        record = self._follower.ask(lambda client: client.event(number))
        title = f"Event {number}" + " (TEST)" * record.station.endswith("TEST")
        section = make_section(record, Request().replay(record, trace=True), title=title)
        return page_of(title, [section])

    def _reset(self, client: Client, _: object) -> str:
        return "The trip is reset." if client.reset()["was_tripped"] else "No trip was latched."

    def _change_scheme(self, client: Client, scheme: object) -> str:
        name = one_of(scheme, SCHEMES)
        compiled = compile_settings(client.settings(name), client.board(self._board))
        detail = "Protection is off for a moment"
        self._follower.announce("hold", "Changing the scheme", detail, _RESTART_S)
        blind_ms = client.change_settings(compiled)
        brief = f"Protection was off for {blind_ms} ms."  # which leaves room for the events
        cost = client.cost_of_change(blind_ms) if client.restarted else brief
        return f"The scheme is now {name}. {cost}"

    def _test(self, client: Client, scenario: object) -> str:
        name, status = one_of(scenario, SCENARIOS), client.status()
        if not status.lacks_adc:
            raise Relay87Error(
                "a test stops protection, so the panel runs one only on a bare board"
            )
        board = client.board(self._board)
        fitting: dict[str, Any] = {"phases": 1} if board.channels < 6 else {}
        case = simulate(name, **fitting)
        job = prepare(case.record, parse_settings(case.settings_toml, name, status.scheme), board)

        def progress(done: int, total: int) -> None:
            detail = f"Playing {name}: {done / total:.0%}. The trip output stays off"
            self._follower.announce("test", TEST_MODE, detail)

        progress(0, 1)
        result = inject(client, job, hold_s=_HOLD_S, progress=progress)
        if result.trip_time_s is None:
            return f"TEST {name}: no trip."
        after_ms = 1000 * (result.trip_time_s - case.inception_s)
        return f"TEST {name}: tripped after {after_ms:.1f} ms on {' '.join(result.targets)}."


def one_of(value: object, known: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"expected one of {', '.join(known)}")
    return value
