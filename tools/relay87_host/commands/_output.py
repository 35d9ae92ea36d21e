"""What several commands print or show."""

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from relay87_host.errors import printable

TRIP_DROPS = (
    "a trip is latched, and TRIP drops for a moment as the relay restarts; "
    "see that nothing can close the breaker meanwhile"
)


def note(*lines: str) -> None:
    for line in lines:
        print(printable(f"note: {line}"), file=sys.stderr)


def command_line(command: str, record: Path, settings: Path) -> str:
    """For the user to paste."""
    first, second = (f'"{path}"' if " " in str(path) else path for path in (record, settings))
    return f"relay87 {command} {first} --settings {second}"


def print_notes(notes: Iterable[str], record: str, as_json: bool) -> None:
    for line in notes:
        if as_json:
            note(f"{record}: {line}")
        else:
            print(printable(f"  note: {line}"))


def print_page(path: Path, as_json: bool) -> None:
    print(f"Pictures: {path}", file=sys.stderr if as_json else sys.stdout)


def print_table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> None:
    """One line a row, never wrapped or cut, so that it can be searched and pasted."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(widths[n]) if n in right else cell.ljust(widths[n])
            for n, cell in enumerate(row)
        )
        print("  ".join(cells).rstrip())


def show_page(address: str) -> None:
    """Without a desktop, Python would start a text browser, which cannot draw the page."""
    desktop = sys.platform in ("win32", "darwin") or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY"))
    )
    if desktop and sys.stdin.isatty() and sys.stdout.isatty():
        import webbrowser

        webbrowser.open(address)
