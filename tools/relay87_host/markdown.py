"""Markdown tables, and their place between markers in a page of the manual."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from relay87_host.errors import InputError


def table(heading: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def _marked(name: str) -> re.Pattern[str]:
    return re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)


def check(path: Path, names: Iterable[str]) -> None:
    """Before the work, which is long."""
    try:
        text = path.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8; save the page as UTF-8") from None
    for name in names:
        if not _marked(name).search(text):
            raise InputError(
                f'{path}: no place for "{name}"; add the lines <!-- {name} --> and <!-- end -->'
            )


def fill(path: Path, name: str, content: str) -> None:
    text = path.read_text(encoding="utf-8")
    text = _marked(name).sub(lambda match: f"{match[1]}{content}\n{match[2]}", text)
    path.write_text(text, encoding="utf-8", newline="\n")
