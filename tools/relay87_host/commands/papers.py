"""``relay87 papers``: run the papers' published results through the core."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from relay87_host.errors import InputError

if TYPE_CHECKING:
    from relay87_host.papers.page import Paper


def register(app: typer.Typer) -> None:
    app.command()(papers)


def papers(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER]...", help="guzman, wang, ge or oliveira; all if absent."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the page to this Markdown file.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a file that is not such a page.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON line a result.")] = False,
) -> None:
    """Reproduce the papers' results: the published value, ours, and the cause where they differ."""
    from relay87_host.papers import page

    chosen = _choose(names or list(page.PAPERS), page.PAPERS)
    if output:
        _check_output(output, page.HEADING, force)
    for paper in chosen:
        print(f"running {paper.title}", file=sys.stderr)
        for section in map(page.result, paper.experiments):
            for finding in section.findings if as_json else ():
                row = {"paper": paper.title, "section": section.title} | asdict(finding)
                del row["value"]
                print(json.dumps(row | {"cause": finding.cause if finding.agrees is False else ""}))
    text = page.render(chosen)
    if output:
        output.write_text(text, encoding="utf-8", newline="\n")
        print(f"wrote {output}", file=sys.stderr)
    elif not as_json:
        _show(text)


def _choose(names: list[str], known: dict[str, "Paper"]) -> list["Paper"]:
    plain = dict.fromkeys(name.lower().replace("á", "a") for name in names)
    for name in plain:
        if name not in known:
            raise InputError(f"papers: no paper is called {name!r}; use {', '.join(known)}")
    return [known[name] for name in plain]


def _check_output(path: Path, heading: str, force: bool) -> None:
    """Before the experiments, which take a while."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--output {path}: name a file in a folder that exists")
    if path.exists() and not force:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            if file.read(len(heading)) != heading:
                raise InputError(f"{path}: already exists; choose another name, or add --force")


def _show(text: str) -> None:
    if not sys.stdout.isatty():
        print(text, end="")
        return
    from rich.console import Console
    from rich.markdown import Markdown

    Console().print(Markdown(text))
