"""The thread that holds the connection."""

import threading
from contextlib import closing, nullcontext

import pytest

from relay87_host.errors import Relay87Error
from relay87_host.panel.follower import Follower
from services.fake import ONE_PHASE, FakeBoard


def test_a_command_that_could_not_start_in_time_is_never_carried_out(tmp_path):
    board, done = FakeBoard(tmp_path, ONE_PHASE), []
    paused, go_on = threading.Semaphore(0), threading.Event()

    def pause(seconds):
        paused.release()
        go_on.wait()

    follower = Follower(lambda: nullcontext(board.client), 0.3, pause)
    follower.start()
    with closing(follower):
        assert paused.acquire(timeout=60)
        with pytest.raises(Relay87Error, match=r"nothing was done|not connected"):
            follower.ask(done.append)
        go_on.set()
        assert all(paused.acquire(timeout=60) for _ in range(2))
    assert not done
