"""Does what every page of the manual tells its reader to do. A new page joins by being there.

Each page starts in an empty folder. Its fenced ``relay87`` lines run in order, those for a board
against the relay on the host, and the lines under a ``$`` must be among what is printed. Its
Python examples run too. Commands in the prose must exist, with their flags.
"""

import re
import shlex
import shutil
import time
from itertools import pairwise
from pathlib import Path

import pytest
import typer

import transcript
from relay87_host import batch, deploy
from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.cli import build_app
from relay87_host.live import ports
from relay87_host.simulator import simulate
from relay87_host.simulator.save import save_case
from services.fake import SETTINGS, FakeBoard, Port, currents

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("boards/**/*.md"))]
COMMANDS = typer.main.get_command(build_app()).commands

HAVE_OWN_TESTS = ("labs.md",)
ONLY_PARSED = re.compile(r"(emulate|panel|bench|papers)\b|deploy .*--uf2")
"""They take long or never end, and each has tests of its own."""

FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
STEP = re.compile(
    r"^ *(?:\$ relay87 (?P<command>.*?)(?: +#.*)?\n(?P<expected>(?:[^$\n].*\n|\n)*)"
    r"|relay87 (?P<bare>.*))",
    re.MULTILINE,
)


class Desk:
    """What a reader has to hand: a relay that has tripped once, and a few files of their own."""

    def __init__(self, cli, folder):
        self._cli, self._folder = cli, folder
        self._board = None

    @property
    def board(self):
        return self._board or self._start(SETTINGS)

    def deploy(self, compiled, *_):
        settings = compiled.settings
        return self._start(settings.source, settings.scheme, compiled.board).client.status()

    def _start(self, text, scheme=None, board=None):
        flash = self._folder / "flash"
        shutil.rmtree(flash, ignore_errors=True)
        flash.mkdir()
        name = str(board.folder) if board else DEFAULT_BOARD
        self._board = board = FakeBoard(flash, text, scheme, start=False, board=name)
        self._load(0)
        board.boot()
        board.run(0.1)
        board.trip_and_save()
        board.client.reset()
        self._load(1)
        board.run(0.3)
        return board

    def _load(self, per_unit):
        board = self._board
        board.source = currents(board.inputs, per_unit, hz=board.compiled.settings.frequency)

    def run(self, *words):
        self._lay_out(words)
        if words[0] == "monitor":
            words += ("--count", "1")
        if words[0] == "calibrate":
            amps = float(words[words.index("--reference") + 1]) if "--reference" in words else 0
            self._apply(amps / self.board.inputs[0].rated)
        for number in filter(str.isdigit, words) if words[0] == "events" else ():
            while self.board.client.events()[-1]["number"] < int(number):
                self.board.client.trigger()
        said = self._cli(*words)
        if words[0] == "calibrate":
            self._apply(1)
        return said

    def _apply(self, per_unit):
        self._load(per_unit)
        self.board.run(0.3)

    def _lay_out(self, words):
        """The reader's own files, where a command reads one that the page has not made."""
        for before, word in pairwise(words):
            if Path(word).exists() or before in ("-o", "--output", "init"):
                continue
            if word in ("settings.toml", "transformer.toml", "other.toml"):
                Path(word).write_text(SETTINGS, encoding="utf-8")
            elif word == "fault.cfg":
                save_case(simulate("internal-fault", cycles=3), Path(word))
            elif word == "my-board":
                shutil.copytree(load_board(DEFAULT_BOARD).folder, word)


@pytest.fixture
def desk(cli, tmp_path, monkeypatch):
    desk = Desk(cli, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batch, "cores", lambda: 1)
    monkeypatch.setattr(ports, "find_port", lambda port=None: "stand-in")
    monkeypatch.setattr(ports, "open_port", lambda port: Port(desk.board))
    monkeypatch.setattr(deploy, "deploy", desk.deploy)
    monkeypatch.setattr(time, "sleep", lambda seconds: desk.board.run(seconds))
    return desk


def is_live(command):
    """What a board prints depends on the board, so the manual's lines are only an example."""
    name, *rest = shlex.split(command)
    has_port = any("--port" in parameter.opts for parameter in COMMANDS[name].params)
    return has_port and not (name == "commission" and any(".c" in word for word in rest))


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_the_page_goes_as_written(page, desk):
    text = page.read_text(encoding="utf-8")
    for name, rest in re.findall(r"`relay87 ([a-z]+)([^`]*)`", FENCED.sub("", text)):
        assert name in COMMANDS
        flags = {flag for p in COMMANDS[name].params for flag in (*p.opts, *p.secondary_opts)}
        assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", rest)) <= flags | {"--help"}, name
    for language, block in FENCED.findall(text) if page.name not in HAVE_OWN_TESTS else ():
        if language == "python" and "relay87_host" in block and "emulator" not in block:
            exec(block, {})
        for step in STEP.finditer(block.replace("\\\n", "")):
            command = step["command"] or step["bare"]
            name, *words = shlex.split(command, comments=True)
            if ONLY_PARSED.match(command):
                COMMANDS[name].make_context(name, words)
            elif step["command"] and not is_live(command):
                transcript.follow(page, step, desk.run)
            else:
                said = desk.run(name, *words)
                assert said.status == 0, (command, said.err)
