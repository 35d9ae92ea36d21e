"""Just enough of a drawing kit for a schematic. A two-ended symbol spans any two points."""

import math
from xml.sax.saxutils import escape

Point = tuple[float, float]

_STYLE = (
    "path,rect,circle{fill:none;stroke:#222;stroke-width:1.4;stroke-linejoin:round}"
    "text{font:12px sans-serif;fill:#222}.net{fill:#0550ae;font-weight:bold}"
    ".title{font-size:14px;font-weight:bold}.note{fill:#555}.warning{fill:#b00;font-weight:bold}"
)
# Each symbol's half length, and its path about the origin, running from left to right.
_SYMBOLS = {
    "resistor": (18, "M-18-6h36v12h-36z"),
    "fuse": (15, "M-15-5h30v10h-30zM-15 0h30"),
    "capacitor": (4, "M-4-11v22M4-11v22"),
    "diode": (7, "M-7-8v16L7 0zM7-8v16"),
    "led": (7, "M-7-8v16L7 0zM7-8v16M1-12l6-7m-4 0h4v4M8-12l6-7m-4 0h4v4"),
    "tvs": (14, "M-14-8v16L0 0zM14-8v16L0 0zM-3-11l3 3v16l3 3"),
    "coil": (24, "M-24 0" + "a6 6 0 0 1 12 0" * 4),
    "relay": (10, "M-10-16h20v32h-20zM-10 8l20-16"),
    "button": (14, "M-14-8h28M0-8v-9m-5 0h10M-14 0v-3M14 0v-3"),
}


class Sheet:
    def __init__(self) -> None:
        self._items: list[str] = []

    def render(self, width: int, height: float, title: str) -> str:
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height:g}" '
            f'viewBox="0 0 {width} {height:g}">\n<title>{escape(title)}</title>\n'
            f"<style>{_STYLE}</style>\n"
            '<rect width="100%" height="100%" style="fill:#fff;stroke:none"/>'
        )
        return "\n".join([head, *self._items, "</svg>", ""])

    def begin(self, x: float, y: float, title: str) -> None:
        """Start a titled panel, whose corner is the origin until ``end``."""
        self._items.append(f'<g transform="translate({x:g} {y:g})">')
        self.text((0, 0), title, "title")

    def end(self) -> None:
        self._items.append("</g>")

    def text(self, at: Point, words: str, style: str = "", anchor: str = "start") -> None:
        self._items.append(
            f'<text x="{at[0]:g}" y="{at[1]:g}"'
            + (f' class="{style}"' if style else "")
            + (f' text-anchor="{anchor}"' if anchor != "start" else "")
            + f">{escape(words)}</text>"
        )

    def shape(self, at: Point, path: str, degrees: float = 0) -> None:
        turn = f" rotate({degrees:g})" if degrees else ""
        self._items.append(f'<path transform="translate({at[0]:g} {at[1]:g}){turn}" d="{path}"/>')

    def wire(self, *points: Point) -> None:
        self._items.append(f'<path d="M{"L".join(f"{x:g} {y:g}" for x, y in points)}"/>')

    def dots(self, *points: Point) -> None:
        for x, y in points:
            self._items.append(f'<circle cx="{x:g}" cy="{y:g}" r="2.4" style="fill:#222"/>')

    def part(self, symbol: str, start: Point, end: Point, *labels: str) -> None:
        """Labels go above a part that lies across, and to the right of one that stands."""
        half, path = _SYMBOLS[symbol]
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        reach = math.dist(start, end) / 2
        leads = f"M{-reach:g} 0H{-half}M{half} 0H{reach:g}"
        degrees = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
        self.shape((x, y), leads + path, degrees)
        for n, label in enumerate(labels):
            if start[1] == end[1]:
                self.text((x, y - 2 - 13 * (len(labels) - n)), label, anchor="middle")
            else:
                beside = 21 if symbol in ("relay", "led") else 14
                self.text((x + beside, y + 11 - 6.5 * len(labels) + 13 * n), label)

    def net(self, at: Point, name: str, side: str) -> None:
        """A net's name at the end of a wire: on its "left" or "right", or "above" or "below"."""
        x, y = at
        if name == "GND" and side == "below":
            self.shape(at, "M-10 0h20M-6 4h12M-2 8h4")
            return
        place, anchor = {
            "left": ((x - 5, y + 4), "end"),
            "right": ((x + 5, y + 4), "start"),
            "above": ((x, y - 5), "middle"),
            "below": ((x, y + 14), "middle"),
        }[side]
        self.text(place, name, "net", anchor)

    def follower(self, at: Point) -> Point:
        """An op-amp with its + input here, wired as a follower. Returns its output."""
        x, y = at
        self.shape(at, "M0 0h14M14-14v52l48-26zM19 0h8m-4-4v8M19 24h8M14 24H4v26h70V12M62 12h12")
        self.text((x + 36, y + 16), "A")
        self.dots((x + 74, y + 12))
        return x + 74, y + 12

    def mosfet(self, gate: Point) -> tuple[Point, Point]:
        """Returns the drain and the source."""
        x, y = gate
        self.shape(
            gate,
            "M0 0h14M14-12v24M19-15v8m0 3v8m0 3v8M19-11h15v-19M19 11h15v19M34 11V0H19l6-3v6l-6-3",
        )
        return (x + 34, y - 30), (x + 34, y + 30)
