"""The server inside the relay's services, under CPython, on a line with real timing."""

import random
import re
from collections import deque
from pathlib import Path

import pytest

from modbus.master import ADDRESS, Master, frame, read, table
from relay87.core import bits
from relay87.modbus import registers
from relay87.modbus.rtu import Line
from relay87.services import alarms, supervisor
from relay87_host.errors import InputError
from relay87_host.settings import compile_settings, parse_settings
from services.fake import ONE_PHASE, SETTINGS, FakeBoard, compiled, currents

BAUDS = (9600, 19200, 38400, 57600, 115200)


class Port:
    def __init__(self, board, baud):
        self._board, self.character_s = board, 11 / baud
        self._coming, self._done = deque(), 0
        self.replies, self.late = [], []
        self.driving = self.closed = self.echoes = False

    def hear(self, data, pause=0.0):
        """Returns when it will have ended."""
        at = max(self._board.now, self._coming[-1][0] if self._coming else 0) + pause
        self._coming.extend((at + self.character_s * n, byte) for n, byte in enumerate(data, 1))
        return at + self.character_s * len(data)

    def receive(self, into):
        count = 0
        while self._coming and self._coming[0][0] <= self._board.now and count < len(into):
            into[count] = self._coming.popleft()[1]
            count += 1
        return count

    def send(self, data):
        self.replies.append(data)
        self.driving, self.sent_at = True, self._board.now
        self._done = self.hear(data) if self.echoes else self.sent_at + self.character_s * len(data)

    def release(self):
        self.late.append(self._board.now - self._done)
        self._board.advance(max(0, self._done - self._board.now) + 1e-9)
        self.driving = False

    def close(self):
        self.closed = True


class Relay(FakeBoard):
    port = None

    def rs485(self, baud, parity):
        self.port = Port(self, baud)
        return self.port

    def exchange(self, request, patience=1.0):
        port = self.port
        port.replies.clear()
        self.run(
            port.hear(request) - self.now + patience, lambda: port.replies and not port.driving
        )
        return b"".join(port.replies)

    @property
    def master(self):
        return Master(self.exchange)


class Bare:
    """A line alone, polled as often or as seldom as a main loop might."""

    def __init__(self, baud):
        self.now = 0.0
        self.port = Port(self, baud)
        self.line = Line(self.port, ADDRESS, baud, lambda: int(self.now * 1000))

    def advance(self, seconds):
        self.now += seconds

    def requests(self, end, turn):
        found = []
        while self.now < end + 0.03 or self.line.busy():
            self.advance(turn())
            if request := self.line.poll():
                found.append((request, self.now))
        return found


@pytest.mark.parametrize("baud", BAUDS)
def test_a_request_is_found_after_any_traffic_and_only_after_the_silence(baud):
    draw, bare = random.Random(baud), Bare(baud)
    silence = max(0.00175, 3.5 * bare.port.character_s)
    for _ in range(150):
        other = frame(draw.choice([0, 6, 8]), 3, *draw.randbytes(draw.randrange(250)))
        bare.port.hear(draw.choice([b"", other, other * 3, draw.randbytes(40), read(0, 1)[:5]]))
        body = bytes([draw.randrange(128)]) + draw.randbytes(draw.choice([0, 4, 4, 252]))
        end = bare.port.hear(frame(ADDRESS, *body), draw.choice([0, silence, 0.05]))
        longest = draw.choice([0.0005, 0.003, 0.02])
        [(request, when)] = bare.requests(end, lambda most=longest: draw.uniform(0.0001, most))
        assert request == body and when - end >= silence


def test_no_damaged_frame_is_taken_for_a_request():
    good, bare = int.from_bytes(frame(ADDRESS, 5, 0, 0, 255, 0)), Bare(115200)
    flips = [1 << a | 1 << b for a in range(64) for b in range(a + 1)]
    damaged = [(good ^ flip).to_bytes(8) for flip in flips]
    damaged += [good.to_bytes(8)[:n] for n in range(8)] + [good.to_bytes(8)[n:] for n in (1, 2, 3)]
    damaged += [frame(other, 5, 0, 0, 255, 0) for other in range(256) if other != ADDRESS]
    damaged += [good.to_bytes(8) + b"\x55", bytes(300), b"\xff" * 300]
    for data in damaged:
        assert not bare.requests(bare.port.hear(data), lambda: 0.005), data


def test_a_request_that_was_broken_off_or_kept_waiting_is_dropped():
    bare, request = Bare(19200), read(0, 1)
    bare.port.hear(request[:4])
    assert not bare.requests(bare.port.hear(request[4:], 0.01), lambda: 0.001)
    end = bare.port.hear(request)
    bare.advance(0.6)
    assert not bare.requests(end + 0.6, lambda: 0.001)


@pytest.mark.parametrize("baud", BAUDS)
def test_the_line_is_let_go_with_the_last_bit_and_an_echo_is_no_request(baud):
    bare = Bare(baud)
    bare.port.echoes = True
    for length in range(2, 203, 5):
        bare.line.send(bytes(length))
        assert not bare.requests(bare.now, lambda: 0.006)
    assert min(bare.port.late) > -0.011 and max(bare.port.late) <= 0


def test_the_registers_follow_load_trip_and_a_dead_adc(tmp_path):
    relay = Relay(tmp_path, SETTINGS + table())
    master = relay.master
    words = master.read(0, 100)
    assert words[:9] == [1, 1, 0, 0, 0, 0, 6000, 0, 0]
    assert words[16:28] == pytest.approx([0] * 3 + [1000] * 9, abs=10)
    assert words[28:] == [65535] * 12 + [0] * 60
    holding = master.client.read_holding_registers(0, count=9, device_id=ADDRESS)
    assert holding.registers == words[:9]

    relay.trip_and_save()
    words, status = master.read(0, 100), relay.client.status()
    targets = [
        f"{flag}-{phase}"
        for flag, word in zip(bits.TRIPPING, words[40:], strict=False)
        for bit, phase in enumerate("ABC")
        if word >> bit & 1
    ]
    assert (words[4], words[7], targets) == (1, 1, status.targets) and targets
    assert master.reset() == 1 and relay.trip.level

    relay.bad_frames = True
    words = master.read(0, 40)
    assert words[1:4] == [0, 3, supervisor.CAUSES.index("adc")]
    assert {words[6], *words[16:]} == {65535}


def test_each_alarm_and_target_has_its_own_register_and_the_manual_says_which(tmp_path):
    page = (Path(__file__).parents[2] / "docs/modbus.md").read_text(encoding="utf-8")
    listed = {(int(place), name) for place, name in re.findall(r"(\d+) `([\w.-]+)`", page)}
    front = Relay(tmp_path, ONE_PHASE).station.front
    quiet = front.status()
    for block, key, names, phase, word in (
        (registers.TARGETS, "targets", bits.TRIPPING, "-C", 4),
        (registers.ALARMS, "alarms", bits.ALARMS, "-B", 2),
        (registers.OWN_ALARMS, "alarms", alarms.OWN, "", 1),
    ):
        assert len(names) <= 20
        for place, name in enumerate(names, block):
            assert (place, name) in listed, "add it to docs/modbus.md; no register may move"
            front.status = lambda shown={key: [name + phase]}: quiet | shown
            assert registers.read(front, 40, 60) == [word * (n == place) for n in range(40, 100)]
    assert {*enumerate(registers.STATES), *enumerate(supervisor.CAUSES)} - listed == {(0, "")}


def test_remote_reset_refuses_as_the_console_does(tmp_path):
    relay = Relay(tmp_path, ONE_PHASE + table(reset=True))
    relay.fault()
    relay.run(0.4)
    assert relay.master.reset() == 4 and relay.trip.level
    relay.source = currents(relay.inputs)
    relay.run(0.2)
    assert not relay.exchange(frame(0, 5, 0, 0, 255, 0), 0.05)
    assert relay.exchange(frame(ADDRESS, 5, 0, 0, 0, 0)) == frame(ADDRESS, 5, 0, 0, 0, 0)
    assert relay.trip.level
    assert relay.master.reset() == 0 and not relay.trip.level
    assert "reset by Modbus" in relay.log()


def test_every_other_request_gets_the_right_exception_or_silence(tmp_path):
    relay = Relay(tmp_path, ONE_PHASE + table(115200, reset=True))
    cases = {frame(ADDRESS, code, 0, 0, 255, 0): 1 for code in range(128) if code not in (3, 4, 5)}
    cases |= {read(0, 0): 3, read(0, 126): 3, read(0, 101): 2, read(100, 1): 2, read(65535, 2): 2}
    cases |= {frame(ADDRESS, 5, 0, 1, 255, 0): 2, frame(ADDRESS, 5, 0, 0, 0, 1): 3}
    for request, code in cases.items():
        assert relay.exchange(request) == frame(ADDRESS, request[1] | 128, code)
    for request in (frame(ADDRESS, 0x84, 2), frame(ADDRESS, 4), read(0, 1) + b"\0"):
        assert not relay.exchange(request, 0.03)


def test_nothing_on_the_line_moves_the_trip_or_touches_healthy(tmp_path):
    draw = random.Random(1)
    traffic = [
        lambda: b"",
        lambda: draw.randbytes(draw.randrange(600)),
        lambda: bytes(500),
        lambda: read(0, 100),
        lambda: frame(ADDRESS, *draw.randbytes(draw.randrange(1, 9))),
        lambda: frame(ADDRESS, 5, 0, 0, 255, 0),
    ]
    outcomes = set()
    for n, (baud, make) in enumerate((baud, make) for baud in (9600, 115200) for make in traffic):
        (tmp_path / str(n)).mkdir()
        relay = Relay(tmp_path / str(n), ONE_PHASE + table(baud, reset=True))
        relay.source = currents(relay.inputs, fault=3, fault_at=1.2)  # beyond HEALTHY's credit
        while relay.port.hear(make(), draw.choice([0, 0.006, 0.02])) < 1.3:
            if not n % len(traffic):
                break
        assert relay.run(1.3, until=lambda relay=relay: relay.trip.level)
        outcomes.add((relay.trip.edges[0], *relay.healthy.edges))
    assert [len(outcome) for outcome in outcomes] == [2]


def test_a_full_heap_costs_a_frame_and_not_protection(tmp_path, monkeypatch):
    def fail(*_):
        raise MemoryError

    relay = Relay(tmp_path, ONE_PHASE + table())
    monkeypatch.setattr(registers, "read", fail)
    assert relay.exchange(read(0, 1)) == frame(ADDRESS, 0x84, 4)
    monkeypatch.setattr(relay.port, "send", fail)
    assert not relay.exchange(read(0, 1), 0.05)
    assert len(relay.healthy.edges) == 1


def test_a_settings_change_starts_and_stops_it(tmp_path):
    relay = Relay(tmp_path, ONE_PHASE)
    assert relay.port is None and "modbus" not in relay.compiled.table
    relay.client.change_settings(compiled(ONE_PHASE + table()))
    assert relay.master.read(1) == [1]
    relay.client.change_settings(compiled(ONE_PHASE))
    assert relay.port.closed


@pytest.mark.parametrize(
    "line", ["address = 0", "address = 248", "address = 1.5", "baud = 300", 'parity = "mark"']
)
def test_a_bad_setting_is_named(line):
    with pytest.raises(InputError, match=rf"\[modbus\] {line} is not accepted"):
        parse_settings(f"{ONE_PHASE}[modbus]\n{line}")


def test_init_writes_the_table_and_a_board_without_the_port_is_refused(cli):
    settings = parse_settings(cli("init", "-", "--modbus", 12).out)
    board = compiled().board
    wanted = {"address": 12, "baud": 19200, "parity": "even", "remote_reset": False}
    assert compile_settings(settings, board).table["modbus"] == wanted
    del board.table["device"]["rs485"]
    with pytest.raises(InputError, match="needs an RS-485 port"):
        compile_settings(settings, board)
