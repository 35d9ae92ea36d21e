import pytest

from relay87_host.live import ports
from services.fake import FakeBoard, Port


@pytest.fixture
def board(tmp_path):
    """A relay under CPython, protecting a transformer at rated load."""
    (tmp_path / "flash").mkdir()
    return FakeBoard(tmp_path / "flash")


@pytest.fixture
def live(board, cli, monkeypatch, tmp_path):
    """Runs a relay87 command, in an empty folder, against ``board``."""
    monkeypatch.setattr(ports, "open_port", lambda port: Port(board))
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: cli(*arguments, "--port", "fake")
