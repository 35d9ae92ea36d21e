"""Puts a panel together, for a board or for the virtual relay. Each yields the page's address."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from relay87_host.live import ports
from relay87_host.live.client import connect
from relay87_host.panel import web
from relay87_host.panel.actions import Actions
from relay87_host.panel.follower import Follower
from relay87_host.panel.virtual import Virtual

# Seconds without a reply, after which the page calls the relay silent.
_PATIENCE_S = 3
_EMULATED_PATIENCE_S = 120


@contextmanager
def board_panel(port: str | None, board: str | None = None) -> Iterator[str]:
    """With no port named, a board that comes back under another name is found again."""
    with connect(port) as client:  # A mistake is for the terminal, not for the page.
        if board:
            client.board(board)
        emulated = ports.is_emulated(client.link.name)
    follower = Follower(partial(connect, port), _EMULATED_PATIENCE_S if emulated else _PATIENCE_S)
    follower.start()
    with closing(follower), web.serve(follower.view, Actions(follower, board)) as address:
        yield address


@contextmanager
def virtual_panel() -> Iterator[str]:
    with TemporaryDirectory(prefix="relay87-") as flash:
        virtual = Virtual(Path(flash))
        follower = Follower(virtual.connect, 10 * _PATIENCE_S, virtual.pause)
        actions = Actions(follower)
        actions.named |= virtual.actions
        actions.choices |= virtual.choices
        follower.start()
        with (
            closing(follower),
            web.serve(lambda: follower.view() | {"plant": virtual.view()}, actions) as address,
        ):
            yield address
