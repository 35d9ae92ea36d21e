"""One record's part of the page, as HTML. Every word that is not ours is escaped here."""

import json
from collections.abc import Sequence
from html import escape
from pathlib import PurePath

from relay87.core import bits
from relay87_host.records import Record
from relay87_host.replay import Result
from relay87_host.replay.channels import map_channels
from relay87_host.replay.comparison import Row
from relay87_host.replay.result import MEANINGS
from relay87_host.report.backup import backup_panels
from relay87_host.report.panels import panels
from relay87_host.report.plane import plane
from relay87_host.report.style import PHASE_COLOURS, Figure
from relay87_host.report.timeline import timeline
from relay87_host.report.view import View


def make_section(record: Record, result: Result, rows: Sequence[Row] = (), title: str = "") -> str:
    """``result`` must have a trace. ``rows`` are the verdicts of other schemes."""
    settings, view = result.compiled.settings, View(result)
    channels = map_channels(record, settings).names
    shown = panels(view, settings, channels) + backup_panels(view, settings)
    time_figure = timeline(view, shown, settings.phases)
    verdict, _, reason = result.summary.partition(" " if result.trip else ": ")
    kind = "trip" if result.trip else "unable" if result.shortfalls else "hold"
    return f"""<section>
<header><h1>{escape(title or PurePath(result.record).name)}</h1>
<p class="facts">{escape(_facts(result))}</p></header>
<p class="verdict {kind}">\
<b>{escape(verdict)}{"" if result.trip else ":"}</b> {escape(reason)}</p>
{_comparison(rows, settings.scheme) if rows else ""}
<div class="columns">
<div class="card">{_toolbar(view, settings.phases)}{_figure("timeline", time_figure)}</div>
<aside>
<div class="card"><h2>Operate against restraint</h2>
{_figure("plane", plane(view, settings.differential))}</div>
<div class="card"><h2>What decided</h2>{_sequence(result, view)}</div>
{_notes(result.notes)}
</aside></div>
</section>"""


def _facts(result: Result) -> str:
    settings, board = result.compiled.settings, result.compiled.table["board"]
    mva = settings.mva or 0
    rating = f"{mva:g} MVA" if mva >= 1 else f"{mva * 1000:g} kVA" if mva else ""
    facts = [
        f"scheme {settings.scheme}",
        rating,
        settings.vector_group if settings.phases == 3 else "single phase",
        f"{settings.frequency} Hz",
        board or "ideal inputs",
    ]
    return " · ".join(filter(None, facts))


def _figure(kind: str, figure: Figure) -> str:
    # With no "<" in it, nothing in the data can end the element that holds it.
    data = json.dumps(figure, separators=(",", ":")).replace("<", "\\u003c")
    return (
        f'<div class="figure {kind}" style="height:{figure["layout"]["height"]}px"></div>'
        f'<script type="application/json">{data}</script>'
    )


def _toolbar(view: View, phases: int) -> str:
    key = "".join(
        f'<span class="key" style="--colour:{colour}">{letter}</span>'
        for letter, colour in zip("ABC" if phases > 1 else "", PHASE_COLOURS, strict=False)
    )
    zooms = {"Event": view.event, "Whole record": range(len(view.trace.time))}
    buttons = "".join(
        f'<button data-range="{view.seconds(samples)}">{name}</button>'
        for name, samples in zooms.items()
    )
    hint = "Drag to zoom." + " Thinned far from the event." * view.thinned
    return f'<div class="toolbar">{key}<span class="hint">{hint}</span>{buttons}</div>'


def _sequence(result: Result, view: View) -> str:
    """Each flag that rose up to the trip, in order, with the deciding ones marked."""
    time, phases = view.trace.time, result.compiled.settings.phases
    stop = len(time) if view.trip is None else view.trip + 1
    deciding = [*result.evidence, *result.elements[:1]] if result.trip else result.held_by
    risen = []
    for place, name in enumerate(bits.FLAGS):
        masks = view.trace.flag(name)[:stop]
        if on := [n for n, mask in enumerate(masks) if mask]:
            risen.append((on[0], (name in bits.TRIPPING, place), name, on[-1], set(masks)))
    rows = []
    for first, _, name, last, seen in sorted(risen):
        letters = [x for n, x in enumerate("ABC") if any(mask >> n & 1 for mask in seen)]
        meaning = MEANINGS[name]
        if name in bits.ALARMS:
            meaning = f"alarm: {meaning}"
        until = f", until {time[last]:.4f}&nbsp;s" if last < stop - 1 else ""
        marked = f' class="{"trip" if result.trip else "hold"}"' if name in deciding else ""
        rows.append(
            f"<tr{marked}><td>{time[first]:.4f} s</td><th>{name}</th>"
            f"<td>{''.join(letters) if phases > 1 else ''}</td>"
            f"<td>{escape(meaning)}{until}</td></tr>"
        )
    if not rows:
        return "<p>Nothing picked up: the operate current stayed in the stable region.</p>"
    return f'<table class="sequence">{"".join(rows)}</table>'


def _notes(notes: list[str]) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f'<div class="card notes"><h2>Notes</h2><ul>{items}</ul></div>' if notes else ""


def _comparison(rows: Sequence[Row], pictured: str) -> str:
    longest = max((row.cycles or 0 for row in rows), default=0) or 1
    lines = []
    for row in rows:
        bar = ""
        if row.cycles is not None:
            width = max(100 * row.cycles / longest, 0)
            bar = f'<span class="bar" style="width:{width:.0f}%"></span>'
        kind = "unable" if row.error else "trip" if row.trip else "hold"
        cells = "".join(f"<td>{escape(cell)}</td>" for cell in row.cells[1:4])
        lines.append(
            f'<tr class="{kind}"><th>{row.scheme}{" (pictured)" * (row.scheme == pictured)}</th>'
            f'{cells}<td class="bars">{bar}</td><td>{escape(row.cells[4])}</td></tr>'
        )
    titles = [*Row.TITLES[:4], "", Row.TITLES[4]]
    head = "".join(f"<th>{title}</th>" for title in titles)
    return (
        f'<div class="card"><table class="schemes"><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(lines)}</tbody></table></div>"
    )
