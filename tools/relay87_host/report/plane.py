"""The operate and restraint plane: each phase's path over the characteristic."""

from relay87_host.report import style
from relay87_host.report.style import Figure, label
from relay87_host.report.view import View
from relay87_host.settings.characteristic import characteristic, slopes
from relay87_host.settings.model import Differential

_MOST_POINTS = 1500


def plane(view: View, element: Differential) -> Figure:
    signals = view.trace.signals
    samples = [n for n in view.event if view.armed[n]]
    samples = samples[:: len(samples) // _MOST_POINTS + 1]
    pairs = list(zip(signals["restraint"], signals["operate"], strict=True))
    right = 1.15 * max([2.0, *(restraint[n] for restraint, _ in pairs for n in samples)])
    highest = max((operate[n] for _, operate in pairs for n in samples), default=0)
    top = 1.15 * max(highest, 1.3 * characteristic(element, right))
    data = [_characteristic(element, right, top)]
    for phase, (restraint, operate) in enumerate(pairs):
        colour = style.PHASE_COLOURS[phase]
        data.append(
            {
                "x": [round(restraint[n], 3) for n in samples],
                "y": [round(operate[n], 3) for n in samples],
                "customdata": [round(view.trace.time[n], 5) for n in samples],
                "hovertemplate": "%{customdata} s<br>operate %{y}<br>restraint %{x}",
                "name": "ABC"[phase],
                "mode": "lines",
                "line": {"color": colour, "width": 2},
            }
        )
    if view.trip is not None:
        data.append(
            {
                "x": [round(restraint[view.trip], 3) for restraint, _ in pairs],
                "y": [round(operate[view.trip], 3) for _, operate in pairs],
                "name": "at the trip",
                "mode": "markers",
                "marker": {
                    "color": list(style.PHASE_COLOURS[: len(pairs)]),
                    "size": 13,
                    "line": {"color": style.TRIP, "width": 3},
                },
            }
        )
    return {"data": data, "layout": _layout(element, right, top)}


def outline(element: Differential, right: float) -> list[tuple[float, float]]:
    """The characteristic up to a restraint current, with its corners."""
    corners = [element.breakpoint, element.breakpoint + 1e-6, element.pickup / slopes(element)[0]]
    xs = sorted({*(right * n / 100 for n in range(101)), *(x for x in corners if x < right)})
    return [(x, characteristic(element, x)) for x in xs]


def _characteristic(element: Differential, right: float, top: float) -> Figure:
    """The region in which a phase picks up."""
    xs, ys = zip(*outline(element, right), strict=True)
    return {
        "x": [round(x, 4) for x in (-right, *xs, 2 * right, 2 * right, -right)],
        "y": [
            round(y, 4) for y in (ys[0], *ys, characteristic(element, 2 * right), 9 * top, 9 * top)
        ],
        "name": "characteristic",
        "mode": "lines",
        "fill": "toself",
        "fillcolor": style.TRIP_WASH,
        "line": {"color": style.INK, "width": 2},
        "hoverinfo": "skip",
    }


def _layout(element: Differential, right: float, top: float) -> Figure:
    layout: Figure = style.LAYOUT | {
        "height": 370,
        "margin": {"l": 56, "r": 10, "t": 8, "b": 48},
        "xaxis": style.AXIS | {"range": [0, right], "title": {"text": "Restraint current, pu"}},
        "yaxis": style.AXIS | {"range": [0, top], "title": {"text": "Operate current, pu"}},
        "annotations": [
            label("picks up", 0.02, 0.98, font={"color": style.TRIP}),
            label("stable", 0.98, 0.01, font={"color": style.FAINT}),
        ],
    }
    if element.unrestrained and element.unrestrained < top:
        y = element.unrestrained
        line = {"color": style.TRIP, "width": 1.5, "dash": "dash"}
        ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
        layout["shapes"] = [{"type": "line", "line": line} | ends]
        layout["annotations"].append(label("87U", 0.98, y, yref="y", yanchor="bottom"))
    return layout
