"""The page around the sections: style, plotly and our script, all inside the one file."""

from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

from relay87_host.errors import InputError

MOST_SECTIONS = 50

_OPENING = '<!DOCTYPE html>\n<html lang="en" data-generator="relay87">'
# The browser itself then refuses to fetch anything.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def check_target(path: Path) -> None:
    """Refuse, before the work, a file that cannot be written or that is not an earlier page."""
    if path.is_dir():
        raise InputError(f"--html {path}: is a folder; name a file, such as report.html")
    if not path.parent.is_dir():
        raise InputError(f"--html {path}: there is no folder {path.parent}; make it first")
    if not may_replace(path):
        raise InputError(
            f"--html {path}: already exists, and is not a page that relay87 wrote; "
            "choose another name, or remove it"
        )


def may_replace(path: Path) -> bool:
    if not path.is_file():
        return not path.is_dir()
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(len(_OPENING)) in ("", _OPENING)


def write_page(path: Path, title: str, sections: Sequence[str]) -> None:
    check_target(path)
    # A file name that is not valid Unicode must not cost the page.
    path.write_text(page_of(title, sections), encoding="utf-8", errors="replace")


def page_of(title: str, sections: Sequence[str]) -> str:
    from plotly.offline import get_plotlyjs

    body = "\n".join(sections)
    return f"""{_OPENING}
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)} · relay87</title>
<style>{_asset("page.css")}</style>
</head>
<body>
{body}
<script>{get_plotlyjs()}</script>
<script>{_asset("page.js")}</script>
</body>
</html>
"""


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
