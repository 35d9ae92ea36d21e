"""The relay that a board holds before a deploy."""

from contextlib import suppress
from dataclasses import dataclass

from relay87_host.boards import DEFAULT_BOARD, Board, board_names, load_board
from relay87_host.deploy.installer import open_installer
from relay87_host.errors import InputError
from relay87_host.live.client import connect, first_reply_s
from relay87_host.live.link import AtPrompt, Refused, Silent


@dataclass(frozen=True)
class Present:
    board: str | None
    """The name that it was deployed as. None if there is no relay, or it is damaged."""
    tripped: bool


def present(port: str) -> Present:
    """A running relay is asked, and goes on protecting. Of any other, the files are read."""
    stopped = False
    with connect(port, greet=False) as client, suppress(Silent, Refused):
        try:
            status = client.link.request("status", timeout_s=first_reply_s(port))
            return Present(status.get("board"), bool(status.get("tripped")))
        except AtPrompt:
            stopped = True
    with open_installer(port) as installer:
        try:
            installer.take_over()
            return Present(*installer.stored_relay())
        finally:
            if stopped:
                installer.leave()
            else:
                installer.give_back()


def board_for(found: Present, port: str) -> Board:
    """The board to deploy as, where the user has named none."""
    if found.board and found.board not in board_names():
        raise InputError(
            f"{port} was deployed as {found.board}; give that board's folder with --board"
        )
    return load_board(found.board or DEFAULT_BOARD)
