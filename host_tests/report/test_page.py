import json
import math
from dataclasses import replace
from html.parser import HTMLParser

import plotly.graph_objects as go
import pytest

from relay87_host.records import Analog, Record, write_record
from relay87_host.replay import replay
from relay87_host.report import make_section
from relay87_host.settings import parse_settings
from relay87_host.simulator import simulate

ONE_PHASE = "frequency = 50\nphases = 1\n" + "[[winding]]\ntap = 1\n" * 2


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.figures, self.scripts = [], "", [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        attrs = self.tags[-1][1] if self.tags else {}
        if self.cdata_elem == "script" and "type" in attrs:
            self.figures.append(json.loads(data))
        elif self.cdata_elem == "script":
            self.scripts.append(data)
        elif self.cdata_elem is None:
            self.text += data

    def panel(self, title):
        """The heading and the traces of a panel of the time figure."""
        headings = [note["text"] for note in self.figures[0]["layout"]["annotations"]]
        n = next(n for n, text in enumerate(headings, 1) if text.startswith(f"<b>{title}"))
        axis = f"y{n}" if n > 1 else "y"
        traces = [t for t in self.figures[0]["data"] if t["yaxis"] == axis and "xaxis" not in t]
        return headings[n - 1], traces, axis


def pictured(record, text, scheme=None):
    result = replay(record, parse_settings(text, scheme=scheme), trace=True)
    return result, Page(make_section(record, result))


def one_phase(seconds, first, second=lambda t: 0, keep=lambda t: True):
    time = [t for n in range(int(1600 * seconds)) if keep(t := n / 1600)]
    channels = [
        Analog(f"I{n}", "A", list(map(wave, time))) for n, wave in enumerate((first, second))
    ]
    return Record("made", time, channels)


def sine(t, rms, harmonic=1):
    return rms * math.sqrt(2) * math.sin(100 * math.pi * harmonic * t)


@pytest.fixture(scope="module")
def fault():
    return simulate("internal-fault", before=6, cycles=8, voltages=True)


def test_the_figures_are_valid_plotly_on_one_time_axis(fault):
    result, page = pictured(fault.record, fault.settings_toml + "[power]\nenabled = true\n")
    assert result.summary in page.text
    for figure in page.figures:
        go.Figure(data=figure["data"], layout=figure["layout"])
    timeline = page.figures[0]
    for title in ("Winding 2 current", "Differential", "Winding 1 voltage", "Active", "Reactive"):
        assert all(len(t["y"]) == len(timeline["time"]) for t in page.panel(title)[1])
    start, end = timeline["layout"]["xaxis"]["range"]
    assert 0 < fault.inception_s - start < 2 / 60 and 2 / 60 < end - result.trip_time_s < 4 / 60
    assert page.panel("Element bits")[1][-1]["x"][0] == pytest.approx(result.trip_time_s, abs=1e-6)


def test_the_pictures_show_what_the_relay_measured():
    record = one_phase(0.3, lambda t: (t > 0.1) * (sine(t, 2) + sine(t, 0.6, 2)))
    result, page = pictured(record, ONE_PHASE + "[differential]\nsecond = 20\n", "even-restraint")
    heading, (ratio,), axis = page.panel("Second harmonic")
    assert ratio["y"][100] is None and ratio["y"][-20] == pytest.approx(30, abs=0.3)
    assert "20%" in heading
    shapes = page.figures[0]["layout"]["shapes"]
    assert [s["y0"] for s in shapes if s["yref"] == axis and s["type"] == "line"] == [20]
    operate, needed = page.panel("Operate current")[1]
    assert (operate["y"][-20], needed["y"][-20]) == pytest.approx((2, 0.25 + 0.6 / 0.2), abs=0.03)
    path = page.figures[1]["data"][1]
    assert (path["x"][-20], path["y"][-20]) == pytest.approx((1, 2), abs=0.02)
    assert not result.trip and ("tr", {"class": "hold"}) in page.tags


def test_the_deciding_evidence_is_marked(fault):
    result = replay(fault.record, parse_settings(fault.settings_toml), trace=True)
    html = make_section(fault.record, result)
    marked = [row for row in html.split("<tr") if row.startswith(' class="trip"')]
    names = {row.split("<th>")[1].split("<")[0] for row in marked}
    assert names == {result.elements[0], *result.evidence}


def test_a_long_record_is_light_and_keeps_its_peaks_and_its_event():
    def current(t):
        return sine(t, 0.5) + sine(t, 3) * (t > 4.9)

    record = one_phase(5, lambda t: current(t) * (1 + (1 < t < 1.02) / 5), lambda t: -sine(t, 0.5))
    result, page = pictured(record, ONE_PHASE, "harmonic-blocking")
    time, (winding,) = page.figures[0]["time"], page.panel("Winding 1")[1]
    assert len(time) < len(result.trace.time) / 4 and time == sorted(time)
    early = [y for t, y in zip(time, winding["y"], strict=True) if t < 2]
    assert max(early) == pytest.approx(0.6 * math.sqrt(2), abs=0.01)
    assert sum(4.8 <= t < 4.95 for t in time) == pytest.approx(0.15 * 1600, abs=2)


def test_a_gap_in_time_is_not_bridged():
    record = one_phase(1, lambda t: sine(t, 0.1), keep=lambda t: not 0.2 < t < 0.8)
    _, page = pictured(record, ONE_PHASE)
    points = zip(page.figures[0]["time"], page.panel("Winding 1")[1][0]["y"], strict=True)
    assert [t for t, y in points if y is None] == [pytest.approx(0.2, abs=0.001)]


def test_names_stay_text_also_inside_plotly():
    names = ["</script><img src=x>", "<a href=x>&lt;%{y}</a>"]
    record = one_phase(0.1, lambda t: 0)
    analog = [replace(c, name=name) for c, name in zip(record.analog, names, strict=True)]
    record = replace(record, name="<marquee>&amp;.csv", analog=analog, warnings=["<!--<svg>"])
    _, page = pictured(record, ONE_PHASE)
    assert not {"img", "a", "marquee", "svg"} & {tag for tag, _ in page.tags}
    assert all(name in page.text for name in (*names, record.name, *record.warnings))
    assert "from &lt;/script&gt;&lt;img src=x&gt;<" in page.panel("Winding 1")[0]
    assert "from &lt;a href=x&gt;&amp;lt;%{y}&lt;/a&gt;<" in page.panel("Winding 2")[0]


def test_one_offline_file_holds_many_records_and_plotly_once(cli, tmp_path):
    paths = [tmp_path / name for name in ("a&amp;'.csv", "absent.csv", "b.csv")]
    for path in paths[::2]:
        write_record(one_phase(0.1, lambda t: sine(t, 0.1)), path)
    (tmp_path / "s.toml").write_text(ONE_PHASE, encoding="utf-8")
    options = ("--settings", tmp_path / "s.toml", "--html", tmp_path / "page.html", "--jobs", 1)
    assert cli("replay", paths[0], *options).status == 0
    said = cli("replay", *paths, *options, "--json")
    assert said.status == 2 and len(list(map(json.loads, said.out.splitlines()))) == 2
    page = Page((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert len(page.figures) == 4 and paths[0].name in page.text
    assert sum("* plotly.js v" in script for script in page.scripts) == 1
    assert not any({"src", "href"} & attrs.keys() for _, attrs in page.tags)
