"""``relay87 panel``: a page that follows a live relay, or a virtual one."""

import time
from contextlib import suppress
from typing import Annotated

import typer

from relay87_host.commands._options import OwnBoard, Port, port_was_typed
from relay87_host.commands._output import show_page
from relay87_host.errors import InputError


def register(app: typer.Typer) -> None:
    app.command()(panel)


def panel(
    context: typer.Context,
    port: Port = None,
    virtual: Annotated[
        bool,
        typer.Option("--virtual", help="No board: run the relay here, on a simulated transformer."),
    ] = False,
    board: OwnBoard = None,
    open_page: Annotated[
        bool, typer.Option("--open/--no-open", help="On a terminal, show the page in a browser.")
    ] = True,
) -> None:
    """Show a live relay's front panel in the browser, until Ctrl-C."""
    from relay87_host.panel.serving import board_panel, virtual_panel

    if virtual and (board or port_was_typed(context)):
        raise InputError("--virtual uses no board; leave out --port and --board")
    with (
        suppress(KeyboardInterrupt),
        virtual_panel() if virtual else board_panel(port, board) as address,
    ):
        print(f"The panel is at {address}\nCtrl-C ends it.", flush=True)
        if open_page:
            show_page(address)
        while True:
            time.sleep(1)
