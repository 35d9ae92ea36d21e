"""The line protocol under noise, floods and a host that does not read."""

import json
import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from relay87.services import commands, console
from relay87.services.occasional.changes import UPLOAD_LIMIT
from relay87_host.live.link import Refused
from services.fake import CYCLE, FakeBoard

seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
NAMES = [command[0] for command in commands._COMMANDS]
WORDS = st.sampled_from(
    ["event", "capture", "log", "clear", "-1", "0", "4", "9" * 40, "AAAA", "=="]
)
TEXT = st.text(st.characters(min_codepoint=33, max_codepoint=126), min_size=1, max_size=12)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    return FakeBoard(tmp_path_factory.mktemp("flash"))


def converse(board, data):
    board.received.clear()
    board.sent.extend(data)
    board.run(5, until=lambda: not board.sent and not board.station.console.waiting())
    assert len(board.received) % 64 == 0
    return [line for line in board.received.decode().splitlines() if not line.startswith("log ")]


@seeded
@given(st.sampled_from(NAMES) | TEXT, st.lists(WORDS | TEXT, max_size=3))
def test_any_request_gets_one_reply_and_none_by_chance_stops_protection(shared, name, words):
    if name == "uncalibrate":
        words = [*words, "x"]
    [line] = converse(shared, " ".join(["7", name, *words]).encode() + b"\n")
    tag, verdict, reply = line.split(" ", 2)
    assert tag == "7" and verdict in ("ok", "error")
    assert "Error" not in json.loads(reply).get("reason", "")
    assert len(shared.healthy.edges) == 1 and not shared.flash.writes


@seeded
@given(st.binary(max_size=3000).filter(lambda data: b"\x03" not in data))
def test_after_any_bytes_the_next_line_is_understood(shared, noise):
    assert converse(shared, noise + b"\r5 timing\r")[-1].startswith("5 ok ")


@pytest.mark.parametrize("ending", [b"\r", b"\n", b"\r\n"])
def test_a_person_may_type_a_request_slowly_and_without_a_tag(shared, ending):
    for byte in b"  help ":
        assert not converse(shared, [byte])
    [line] = converse(shared, ending)
    assert json.loads(line.removeprefix("ok "))["commands"] == NAMES


def test_a_garbled_or_overlong_line_is_not_obeyed_in_part(board):
    board.trip_and_save()
    assert not converse(board, b"\xffreset\nres\x00et\nreset" + b" " * console.LINE_LIMIT + b"\n")
    assert board.trip.level and board.client.status().discarded_lines == 3


def test_a_ctrl_c_inside_noise_is_noise_but_one_after_a_pause_counts(board):
    noise = b"\xfe" + random.Random(87).randbytes(100_000)
    assert noise.count(3) > 300
    converse(board, noise + b"\xff")
    assert len(board.healthy.edges) == 1
    board.run(0.25)
    with pytest.raises(KeyboardInterrupt):
        converse(board, b"\x03")


def test_a_flood_from_a_host_that_never_reads_delays_nothing(board):
    board.reading = False
    board.sent.extend(b"status\n" * 20_000)
    board.run(2.5)
    board.fault()
    assert board.run(1.2 * CYCLE, until=lambda: board.trip.level)
    assert board.run(0.3, until=lambda: board.station.latch.saved)
    assert not board.watchdog.bit and len(board.station.console._outbox) <= 16
    board.sent.clear()
    board.reading = True
    board.run(0.05)
    assert board.client.status().tripped


def test_an_upload_with_a_hole_or_beyond_the_limit_is_refused(board):
    link = board.client.link
    link.request("put", 0, "AAAA")
    with pytest.raises(Refused, match="missing"):
        link.request("put", 6, "AAAA")
    with pytest.raises(Refused, match="at most"):
        link.upload(bytes(UPLOAD_LIMIT + 1))
