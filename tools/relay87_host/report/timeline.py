"""The time figure: the panels and the element bits, stacked on one time axis."""

import math

from relay87.core import bits
from relay87_host.report import style
from relay87_host.report.panels import Panel
from relay87_host.report.style import Figure, label
from relay87_host.report.view import View

# Pixels.
_TITLE, _LANE = 27, 19
_MARGIN = {"l": 86, "r": 14, "t": 30, "b": 26}

_BITS_AFTER = "Operate current"
"""The bits stand right under this panel, so that both are on the first screen."""


def timeline(view: View, panels: list[Panel], phases: int) -> Figure:
    """A trace with no ``x`` takes the figure's ``time``, which is sent only once."""
    lanes = {name: masks for name in bits.FLAGS if any(masks := view.trace.flag(name))}
    lanes = _in_order_of_cause({"pickup": view.trace.flag("pickup")} | lanes)
    strip = Panel(
        "Element bits", "one stripe a phase" if phases > 1 else "", height=_LANE * (len(lanes) + 1)
    )
    place = 1 + next(n for n, panel in enumerate(panels) if panel.title == _BITS_AFTER)
    stack = [*panels[:place], strip, *panels[place:]]
    total = sum(_TITLE + panel.height for panel in stack)
    layout = _layout(view, total, len(stack))
    data: list[Figure] = []
    top = total
    for n, panel in enumerate(stack, 1):
        axis = f"y{n}" if n > 1 else "y"
        top -= _TITLE
        domain = [(top - panel.height) / total, top / total]
        top -= panel.height
        layout["annotations"].append(_title(panel, domain[1]))
        if panel is strip:
            scale = _lane_axis([*lanes, "TRIP"])
            data += _stripes(view, lanes, phases, axis)
        else:
            scale = _scale(panel)
            data += _lines(view, panel, axis)
            layout["shapes"] += _threshold(panel, axis)
        layout["yaxis" + axis[1:]] = style.AXIS | {"domain": domain, "fixedrange": True} | scale
    # Plotly draws an axis only if a trace uses it.
    data.append({"x": [], "y": [], "xaxis": "x2", "yaxis": "y"})
    return {"data": data, "layout": layout, "time": view.time}


def _in_order_of_cause(lanes: dict[str, list[int]]) -> dict[str, list[int]]:
    return dict(sorted(lanes.items(), key=lambda lane: lane[0] in bits.TRIPPING))


def _layout(view: View, height: int, count: int) -> Figure:
    time = style.AXIS | {"range": view.seconds(view.event), "zeroline": False, "ticksuffix": " s"}
    spikes = {"showspikes": True, "spikemode": "across", "spikethickness": 1, "spikedash": "solid"}
    layout: Figure = style.LAYOUT | {
        "height": height + _MARGIN["t"] + _MARGIN["b"],
        "margin": _MARGIN,
        "hovermode": "x",
        "xaxis": time
        | spikes
        | {"anchor": f"y{count}", "hoverformat": ".4f", "spikecolor": style.FAINT},
        "xaxis2": time
        | {
            "matches": "x",
            "overlaying": "x",
            "side": "top",
            "anchor": "free",
            "position": 1,
            "showgrid": False,
        },
        "annotations": [],
        "shapes": [],
    }
    if view.trip is not None:
        t = view.trace.time[view.trip]
        line = {"color": style.TRIP, "width": 2}
        ends = {"x0": t, "x1": t, "y0": 0, "y1": 1, "yref": "paper"}
        layout["shapes"].append({"type": "line", "line": line, "layer": "above"} | ends)
    return layout


def _title(panel: Panel, y: float) -> Figure:
    text = f'<b>{panel.title}</b>  <span style="color:{style.FAINT}">{panel.remark}</span>'
    return label(text, 0, y, xanchor="left", yanchor="bottom", bgcolor="white", borderpad=0)


def _scale(panel: Panel) -> Figure:
    """Zero and one or two round values, as far from it as fit."""
    if panel.floor:
        ends = [math.log10(panel.floor), math.log10(panel.top)]
        return {"type": "log", "range": ends, "tickvals": [5, 10, 20, 50, 100]}
    most = panel.top / (1 if panel.signed or panel.height < 70 else 2)
    decade = 10.0 ** math.floor(math.log10(most))
    step = max(n * decade for n in (1, 2, 5) if n * decade <= most * 1.001)
    return {"dtick": step, "range": [-panel.top if panel.signed else 0, panel.top]}


def _lines(view: View, panel: Panel, axis: str) -> list[Figure]:
    return [
        {
            "y": view.series(line.values, 4),
            "yaxis": axis,
            "name": line.name,
            "mode": "lines",
            "line": {"color": line.colour, "width": 1.5, "dash": "dot"}
            if line.dotted
            else {"color": line.colour, "width": 2},
        }
        for line in panel.lines
    ]


def _threshold(panel: Panel, axis: str) -> list[Figure]:
    if panel.threshold is None:
        return []
    across = {"xref": "paper", "x0": 0, "x1": 1, "yref": axis, "y0": panel.threshold}
    wash = {"fillcolor": style.HOLD_WASH, "line": {"width": 0}, "layer": "below"}
    dashed = {"color": style.INK, "width": 1, "dash": "dash"}
    return [
        {"type": "rect", "y1": min(panel.limit, panel.top)} | across | wash,
        {"type": "line", "y1": panel.threshold, "line": dashed} | across,
    ]


def _lane_axis(names: list[str]) -> Figure:
    return {
        "range": [len(names) - 0.5, -0.5],
        "tickvals": list(range(len(names))),
        "ticktext": [f"{name} " for name in names],
        "tickfont": {"color": style.INK},
        "zeroline": False,
    }


def _stripes(view: View, lanes: dict[str, list[int]], phases: int, axis: str) -> list[Figure]:
    pitch, width = (0.24, 4) if phases > 1 else (0, 10)
    traces = []
    for phase in range(phases):
        rows = {
            lane + pitch * (phase - 1): [mask >> phase & 1 for mask in masks]
            for lane, masks in enumerate(lanes.values())
        }
        traces.append(_bars(view, rows, axis, style.PHASE_COLOURS[phase], width))
    count = len(view.trace.time)
    latched = [view.trip is not None and n >= view.trip for n in range(count)]
    return [*traces, _bars(view, {len(lanes): list(map(int, latched))}, axis, style.TRIP, 12)]


def _bars(view: View, rows: dict[float, list[int]], axis: str, colour: str, width: int) -> Figure:
    runs = [(round(y, 2), run) for y, on in rows.items() for run in view.runs(on)]
    return {
        "x": [t for _, run in runs for t in (*run, None)],
        "y": [value for y, _ in runs for value in (y, y, None)],
        "yaxis": axis,
        "mode": "lines",
        "line": {"color": colour, "width": width},
        "hoverinfo": "skip",
    }
