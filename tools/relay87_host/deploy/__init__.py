"""Puts the relay on a board: compiles, copies, verifies, restarts, and confirms protection."""

from collections.abc import Callable
from contextlib import suppress

from relay87_host.deploy.build import build
from relay87_host.deploy.installer import open_installer
from relay87_host.errors import InputError, Relay87Error
from relay87_host.live.client import Client, Status, link_to
from relay87_host.live.ports import find_port
from relay87_host.settings import Compiled

__all__ = ["NotProtecting", "deploy"]


class NotProtecting(Relay87Error):
    """The relay is installed and answers, but is not healthy."""

    def __init__(self, port: str, status: Status) -> None:
        super().__init__(f"{port}: the relay is installed but NOT protecting: {status.reason}")
        self.status = status


def deploy(
    compiled: Compiled, port: str | None, progress: Callable[[str], object] | None = None
) -> Status:
    """``progress`` is told of each step, in words. Returns the status of the healthy relay."""
    board, say = compiled.board, progress or (lambda _: None)
    if board is None:
        raise InputError("settings for ideal inputs cannot be deployed; name a board with --board")
    port = find_port(port)
    say(f"compiling for {board.name}")
    built = build(compiled, board)
    with open_installer(port) as installer:
        try:
            say(f"stopping the program on {port}")
            installer.take_over()
            installer.check(board, built)
            installer.install(built, say)
        except BaseException:
            with suppress(Exception):
                installer.give_back()
            raise
        say("restarting")
        client = Client(link_to(installer.leave(), port))
        status = client.start()
    if not status.healthy:
        raise NotProtecting(port, status)
    return status
