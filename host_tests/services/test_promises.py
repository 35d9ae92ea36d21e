"""Searches for a counterexample to what docs/fail-safe.md promises. test_guard has the inputs."""

import random
import shutil
from contextlib import suppress

import pytest

from relay87.services import storage
from relay87_host.live.link import Refused
from relay87_host.live.settings import settings_file
from services.fake import CYCLE, ONE_PHASE, SETTINGS, FakeBoard, compiled, currents
from services.sweeps import SCHEMES


def failing(board, rng):
    """Some inputs stick far from zero, and come back at the time that this returns."""
    good, code = board.source, rng.choice((0, 1000, 3000, 4095))
    stuck, back = rng.choice(([0], [1], range(6), range(6))), board.now + rng.uniform(2, 7) * CYCLE
    board.source = lambda t, k: code if t < back and k in stuck else good(t, k)
    return back


def mishap(board, rng, text):
    """One thing that may befall a relay, at any point on the wave, and often on failed inputs."""
    back = failing(board, rng) if rng.random() < 0.5 else 0
    board.advance(rng.random() * CYCLE)
    good, client = board.source, board.client
    match rng.randrange(13):
        case 0 | 1:
            board.clock.lose = rng.randint(1, 70)
        case 2:
            board.bad_frames, board.source = True, lambda t, k: rng.randrange(4096)
        case 3:
            held = [good(board.now, k) for k in range(6)]
            board.source = lambda t, k: held[k]
        case 4:
            board.boot(power_cut=True)
        case 5:
            board.station.stop()
            board.station.latch.end_run(watchdog_runs=False)
            board.boot()
        case 6:
            client.change_settings(compiled(text, rng.choice(SCHEMES)))
        case 7:
            client.change_calibration([(16384, rng.randint(-3, 3))] * len(board.inputs))
        case 8:
            client.erase_events()
        case 9:
            board.sent.extend(b"\xff" + rng.randbytes(300).replace(b"\x03", b"") + b"\n")
        case 10:
            with suppress(Refused):
                client.link.request(rng.choice(("trigger", "reset", "meter")))
        case 11 | 12:
            client.link.upload(settings_file(board.compiled))
            client.link.request("test", 64)
            client.link.request("endtest")
    board.run(rng.random() * 3 * CYCLE)
    board.bad_frames, board.source = False, good
    board.run(max(back - board.now, 0) + rng.random() * 2 * CYCLE)


@pytest.mark.parametrize("seed", range(12))
def test_no_run_of_mishaps_trips_and_protection_always_comes_back(tmp_path, seed):
    """The board's flash itself fails the test if it is written while HEALTHY is on."""
    rng, text = random.Random(seed), (SETTINGS, ONE_PHASE)[seed % 2]
    board = FakeBoard(tmp_path, text, SCHEMES[seed % 3])
    board.source = currents(board.inputs, through=1 + seed % 2)
    for _ in range(25):
        mishap(board, rng, text)
        status = board.station.front.status()
        assert status["healthy"] == bool(board.healthy.level) != bool(status["reason"])
        assert not board.trip.edges and not board.watchdog.bit
    assert board.run(6, until=lambda: board.healthy.level)
    board.fault()
    assert board.run(3 * CYCLE, until=lambda: board.trip.level)


def test_a_power_cut_at_any_write_of_a_trip_a_calibration_or_a_reset(board, tmp_path):
    cuts = {}

    def cut():
        files = tuple((name, board.flash.read(f"{storage.DATA}/{name}")) for name in whole())
        cuts.setdefault(files, tmp_path / f"cut{len(cuts)}")
        shutil.copytree(board.folder, cuts[files], dirs_exist_ok=True)

    def whole():
        return sorted(set(board.flash.names()) - {"draft"})

    board.on_flash_write = cut
    board.trip_and_save()
    board.client.change_calibration([(16400, 1)] * 6)
    board.client.reset()
    found = []
    for folder in cuts.values():
        after = FakeBoard(folder)
        events = [len(after.client.event(e["number"]).time) for e in after.client.events()]
        assert after.healthy.level and events in ([], [24 * 32])
        found.append((after.trip.level, len(events), after.client.status().calibrated))
    in_order = [(0, 0, False), (1, 0, False), (1, 1, False), (1, 1, True), (0, 1, True)]
    assert list(dict.fromkeys(found)) == in_order
