"""The virtual relay and its transformer, in board time, with no browser."""

import re
import time

import pytest

from relay87_host.errors import InputError, Relay87Error
from relay87_host.panel.actions import Actions
from relay87_host.panel.follower import PERIOD_S, Follower
from relay87_host.panel.transformer import HAPPENINGS, SLIDERS
from relay87_host.panel.virtual import Virtual
from relay87_host.panel.watch import Watch
from transcript import DOCS

BY_LABEL = {happening.label: ("happen", name) for name, happening in HAPPENINGS.items()}
BY_LABEL |= {"Reset": ("reset", None), "Close breaker": ("breaker", True)}
BY_LABEL |= {"Open breaker": ("breaker", False)}


class Student:
    def __init__(self, folder):
        self.virtual = Virtual(folder)
        self.board = self.virtual.board
        self.board.run(0.1, until=lambda: self.board.healthy.level)
        self._watch = Watch(self.board.client)
        self._actions = Actions(Follower(self.virtual.connect, 1)).named | self.virtual.actions

    def press(self, label, value=None, seconds=0.5):
        if value is None:
            name, value = BY_LABEL[label]
        else:
            name = next((n for n, s in SLIDERS.items() if s.label == label), label.lower())
        self._actions[name](self.board.client, value)
        self._watch.after_job()
        self.board.run(seconds)
        return self._watch.poll()


@pytest.fixture
def student(tmp_path):
    return Student(tmp_path)


def test_lab_4_goes_as_written(student):
    lab = (DOCS / "labs.md").read_text("utf-8").partition("## 4.")[2]
    rows = re.findall(r"^\| (\*\*.*?) \| (.*?) \|", lab, re.MULTILINE)
    assert len(rows) >= 5
    views = []
    for presses, says in rows:
        for label, word in re.findall(r"\*\*(.+?)\*\* ?([\w.-]*)", presses):
            value = float(word) if word[:1].isdigit() else word or None
            view = student.press(
                label, value, {"Overexcitation": 1.5}.get(label, 0.15 if word else 0.5)
            )
        tripped, headline = view["lamps"]["trip"], view["headline"]
        assert not tripped if says == "No TRIP" else headline.startswith(says), (presses, headline)
        views.append(view)
    second, _, _ = views[1]["live"]["harmonics"]
    _, _, fifth = views[2]["live"]["harmonics"]
    assert all(min(bars["percent"]) > bars["threshold"] for bars in (second, fifth))


def test_the_picture_is_the_load_and_stands_still(student):
    pictures = [student.press("Load", 1.5, 0.1 + n / 200)["live"] for n in range(3)]
    for picture in pictures:
        assert picture["points"] == [pytest.approx([1.5, 0], abs=0.04)] * 3
        first, second = picture["windings"]
        assert [angle for _, angle in first["phasors"]] == pytest.approx([0, -120, 120], abs=2)
        assert second["phasors"][0] == pytest.approx([1.5, -150], rel=0.02)  # YNd11, flowing out
        assert first["waves"][0][0:25:8] == pytest.approx([0, 1.5, 0, -1.5], abs=0.06)


@pytest.mark.parametrize("fault", ["Phase fault", "Turn fault"])
def test_a_fault_trips_and_the_breaker_stays_open_until_the_reset(student, fault):
    view = student.press(fault)
    assert view["lamps"]["trip"] and not student.virtual.view()["closed"]
    assert max(size for w in view["live"]["windings"] for size, _ in w["phasors"]) < 0.03
    assert max(operate for _, operate in view["held"]["picture"]["points"]) > 0.1
    with pytest.raises(Relay87Error, match="reset the relay first"):
        student.press("Close breaker")
    assert student.press("Reset", seconds=0.1)["held"] is None
    with pytest.raises(Relay87Error, match="close the breaker"):
        student.press("External fault")


def test_closing_onto_a_fault_trips_and_the_last_trip_is_not_shown_for_it(student):
    first = student.press("Ground fault")["held"]["event"]
    student.press("Reset", seconds=0.1)
    student.press("Ground fault", seconds=0)
    assert student.board.run(1, until=lambda: student.board.trip.level)
    held = student.press("Load", 0.8, 0)["held"]
    assert held is None or held["event"] > first


def test_the_inrush_of_closing_onto_a_fault_ends_and_the_fault_stays(student):
    student.press("Open breaker", seconds=0.1)
    student.press("Turn fault", seconds=1)
    assert student.board.run(4, until=lambda: student.board.trip.level)


def test_every_scheme_on_offer_can_be_chosen(student):
    offered = student.virtual.choices["schemes"]
    assert len(offered) > 10
    for name in offered:
        assert student.press("Scheme", name, 0)["scheme"] == name


def test_slow_motion_is_slow_however_often_the_page_is_renewed(student):
    student.press("Slow", True, 0)
    began, board_began = time.monotonic(), student.board.now
    for _ in range(6):
        student.virtual.pause(PERIOD_S)
        student.press("Slow", True, 0)
    assert 0 < student.board.now - board_began < (time.monotonic() - began) / 4


def test_working_the_controls_in_haste_trips_nothing(student):
    student.press("Load", 2, 0.05)
    for n, label in enumerate(["Open breaker", "Close breaker", "Inrush", "Overexcitation"]):
        student.press(label, seconds=0.3 * (n % 2))
        student.press("Tap error", (-1) ** n * 10, 0.004 * n)
    assert not student.board.trip.edges


def test_a_slider_takes_only_its_range(student):
    for value in (-1, 2.1, float("nan"), "1", [1]):
        with pytest.raises(InputError, match="0 to 2"):
            student.press("Load", value)


def test_a_trip_that_overrode_the_harmonics_says_on_what_evidence(student):
    view = student.press("Phase fault")
    assert view["held"]["picture"]["evidence"] == ["sine"]
    assert "87R restrained differential: the differential current was a sine" in view["detail"]
