"""The board's own services and core on the host, wired to the simulated transformer."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.errors import InputError
from relay87_host.hosted import HostedBoard, Port
from relay87_host.live.client import Client
from relay87_host.live.link import Link
from relay87_host.panel.actions import Action, one_of
from relay87_host.panel.transformer import HAPPENINGS, SLIDERS, Transformer
from relay87_host.settings import compile_settings, parse_settings
from relay87_host.settings.schemes import SCHEMES

SLOW = 20
"""Times slower, in slow motion."""

_NOISE_COUNTS = 0.5
_MOST_BEHIND_S = 0.3
_SLICE_S = 0.01


class Virtual:
    """Time passes only in ``pause``, and while the client waits for a reply."""

    def __init__(self, folder: Path, scheme: str | None = None) -> None:
        """``folder`` stands for the flash."""
        self.transformer = Transformer()
        settings = parse_settings(self.transformer.settings_toml, "the virtual relay", scheme)
        compiled = compile_settings(settings, load_board(DEFAULT_BOARD))
        self._inputs, self._frequency = compiled.inputs, settings.frequency
        self._noise = cycle([random.Random(n).gauss(0, _NOISE_COUNTS) for n in range(1009)])
        self._slow = False
        self.board = HostedBoard(folder, compiled)
        self.board.source = self._code
        self.board.prompt = True
        self.board.boot()
        self._paced = time.monotonic(), self.board.now
        self.actions: dict[str, Action] = {
            "breaker": self._work_breaker,
            "happen": self._start,
            "slow": self._slow_down,
            **{name: partial(self._slide, name) for name in SLIDERS},
        }
        self.choices: dict[str, dict[str, Any]] = {
            "schemes": {name: SCHEMES[name].summary for name in filter(self._suits, SCHEMES)},
            "happenings": {name: happening.label for name, happening in HAPPENINGS.items()},
            "sliders": {name: slider._asdict() for name, slider in SLIDERS.items()},
        }

    @contextmanager
    def connect(self) -> Iterator[Client]:
        client = Client(Link(Port(self.board), "the virtual relay", timeout_s=60))
        client.greet()
        yield client

    def pause(self, seconds: float) -> None:
        """Keep the board's time up with the wall's. What a slow computer cannot make up is lost."""
        speed, end = 1 / SLOW if self._slow else 1, time.monotonic() + seconds
        while (wall := time.monotonic()) < end:
            began, board_began = self._paced
            behind = (wall - began) * speed - (self.board.now - board_began)
            if not -2 * _SLICE_S < behind < _MOST_BEHIND_S:
                self._paced = wall, self.board.now
            elif behind > 0:
                self.board.run(min(behind, _SLICE_S))
                self.board.received.clear()  # log lines, which nobody is waiting for
            else:
                time.sleep(_SLICE_S)

    def view(self) -> dict[str, Any]:
        happening = self.transformer.happening
        return {
            "closed": happening is not None,
            "doing": happening.label if happening else "Dead",
            "sliders": dict(self.transformer.sliders),
            "slow": self._slow,
        }

    def _suits(self, scheme: str) -> bool:
        """One that needs voltages does not."""
        try:
            parse_settings(self.transformer.settings_toml, scheme=scheme)
        except InputError:
            return False
        return True

    def _code(self, t: float, channel: int) -> int:
        now, scale = t * self._frequency, self._inputs[channel]
        if channel == 0:
            self.transformer.step(now, bool(self.board.trip.level))
        amps = self.transformer.amps(now, channel)
        return scale.code(amps + next(self._noise) * scale.per_count)

    @property
    def _now(self) -> float:
        return self.board.now * self._frequency

    def _work_breaker(self, _: Client, close: object) -> str:
        (self.transformer.close if close else self.transformer.open)(self._now)
        return ""

    def _start(self, _: Client, name: object) -> str:
        self.transformer.start(self._now, HAPPENINGS[one_of(name, HAPPENINGS)])
        return ""

    def _slide(self, name: str, _: Client, value: object) -> str:
        self.transformer.slide(self._now, name, value)
        return ""

    def _slow_down(self, _: Client, slow: object) -> str:
        self._slow, self._paced = bool(slow), (time.monotonic(), self.board.now)
        return ""
