"""Colours and layout that both figures share. A figure is plotly's plain JSON form."""

import html
from typing import Any

Figure = dict[str, Any]

# Okabe and Ito's, which stay apart for the colour-blind and on a weak projector.
PHASE_COLOURS = ("#0072b2", "#e69f00", "#009e73")
INK = "#1c2430"
FAINT = "#66707e"
GRID = "#e6e9ee"
TRIP = "#c62828"
TRIP_WASH = "rgba(198,40,40,0.07)"
HOLD_WASH = "rgba(28,36,48,0.08)"

LAYOUT: Figure = {
    "font": {
        "family": "system-ui, Segoe UI, Liberation Sans, sans-serif",
        "size": 14,
        "color": INK,
    },
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "showlegend": False,
}
AXIS: Figure = {"gridcolor": GRID, "zerolinecolor": "#c3c9d2", "tickfont": {"color": FAINT}}


def as_text(name: str) -> str:
    """Plotly reads tags and entities in a label, and this makes it show them as they are."""
    return html.escape(name, quote=False)


def label(text: str, x: float, y: float, **more: Any) -> Figure:
    """Placed on the paper, unless ``xref`` or ``yref`` says otherwise."""
    return {
        "text": text,
        "x": x,
        "y": y,
        "xref": "paper",
        "yref": "paper",
        "showarrow": False,
    } | more
