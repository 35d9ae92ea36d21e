"""Runs every experiment, and writes the findings as Markdown."""

import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

from relay87_host import markdown
from relay87_host.papers import ge, guzman, oliveira, wang
from relay87_host.papers.findings import Finding, Section

Experiment = Callable[[], Section]

HEADING = "# The papers' results"

_INTRODUCTION = """\
Each published result stands beside that of the fixed-point core, run on the host with ideal inputs
unless a board is named. The papers' own recordings are not available, so each table says how its
waves were made. A row with no published value is ours alone.

```sh
relay87 papers wang                      # or guzman, ge, oliveira; --json for scripts
relay87 papers --output docs/papers.md   # this page; a test checks that it is current
```

The tests also hold the core to a floating-point reference (`host_tests/reference`), written from
the papers' equations, on seeded random waves and on the simulated laboratory transformer:

| Quantity | Agrees with the reference |
|---|---|
| Harmonics 1 to 11, and each restraint quantity | Within 0.5% or 0.005 pu |
| Decisions of every published current scheme | Outside a 1% band (plus 1/4096 pu on a harmonic) |
| Through load, for 36 vector groups | Balances within 0.005 pu |
| p and q of 87P | Within 0.5% or 0.002 pu |

Below 0.4 pu, a method that sums nine or ten harmonics (`all-harmonic`, or blocking by
"composite-sum") also sums their rounding, and can stray outside that band on a few samples."""


@dataclass(frozen=True)
class Paper:
    title: str
    source: str
    experiments: tuple[Experiment, ...]


PAPERS = {
    name: Paper(module.TITLE, module.SOURCE, module.EXPERIMENTS)
    for name, module in (("guzman", guzman), ("wang", wang), ("ge", ge), ("oliveira", oliveira))
}


@cache
def result(experiment: Experiment) -> Section:
    return experiment()


def render(papers: list[Paper]) -> str:
    blocks = [HEADING, _INTRODUCTION, _summary(papers)]
    for paper in papers:
        blocks += [f"## {paper.title}", _wrapped(paper.source)]
        for experiment in paper.experiments:
            blocks += _section(result(experiment))
    return "\n\n".join(blocks) + "\n"


def _summary(papers: list[Paper]) -> str:
    rows = []
    for paper in papers:
        sections = [result(experiment) for experiment in paper.experiments]
        verdicts = [finding.agrees for section in sections for finding in section.findings]
        differing = [s.title for s in sections if any(f.agrees is False for f in s.findings)]
        counts = (str(verdicts.count(agrees)) for agrees in (True, False))
        rows.append([paper.title, *counts, "; ".join(differing)])
    return markdown.table(["Paper", "Rows that agree", "Rows that differ", "Where"], rows)


def _section(section: Section) -> Iterator[str]:
    differing = [finding for finding in section.findings if finding.agrees is False]
    causes = list(dict.fromkeys(finding.cause for finding in differing))
    rows = [[f.name, f.published, f.ours, _agreement(f, causes)] for f in section.findings]
    yield f"### {section.title}"
    yield _wrapped(section.method)
    yield markdown.table(["Result", "Published", "Ours", "Agrees"], rows)
    for number, cause in enumerate(causes, 1):
        yield _wrapped(f"Cause {number}: {cause or 'not known.'}")


def _agreement(finding: Finding, causes: list[str]) -> str:
    if finding.agrees is None:
        return ""
    if not finding.agrees:
        return f"**no**: cause {causes.index(finding.cause) + 1}"
    return f"within {finding.tolerance}" if finding.tolerance else "yes"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)
