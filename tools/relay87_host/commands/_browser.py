"""Showing a page to the user."""

import os
import sys


def show_page(address: str) -> None:
    """Without a desktop, Python would start a text browser, which cannot draw the page."""
    desktop = sys.platform in ("win32", "darwin") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))
    )
    if desktop and sys.stdin.isatty() and sys.stdout.isatty():
        import webbrowser

        webbrowser.open(address)
