"""What programs and scripts can rely on, as a set of lines that a release may only add to.

To freeze a release, run this from host_tests: python -m released.interface > FOLDER/interface.txt
"""

import contextlib
import importlib
import inspect
import io
import json
import tempfile
from dataclasses import is_dataclass
from pathlib import Path
from unittest import mock

import typer

from relay87_host import cli
from relay87_host.boards import board_names, load_board
from relay87_host.emulator.playback import Emulation
from relay87_host.live import ports
from relay87_host.settings import SCHEMES, Settings, reader
from services.fake import ONE_PHASE, FakeBoard, Port

_HOST = """boards commissioning deploy emulator.firmware emulator.pico emulator.playback
emulator.repl errors live.client live.stored live.timing papers.findings records records.resample
replay report settings simulator"""
MODULES = [f"relay87_host.{name}" for name in _HOST.split()] + [
    f"relay87.core.{name}" for name in ("bits", "bus", "memory", "relay")
]
_JSON_COMMANDS = """boards
schemes
simulate --list
simulate inrush --list
simulate internal-fault --set phases=1 --set before=2.5 --set cycles=2 -o case.cfg
info case.cfg
replay case.cfg --settings case.toml
compare case.cfg --settings case.toml
status --port fake
monitor --count 1 --port fake
commission --port fake
calibrate --port fake
settings --port fake
settings --set relay.toml --port fake
events --trigger --port fake
events --port fake
events --log --port fake
events --erase --port fake
reset --port fake
inject case.cfg --settings case.toml --hold 0 --port fake"""
_REQUESTS = ("status", "timing", "meter", "trigger", "events", "reset", "uncalibrate", "help")


def python_names():
    """In a call, ``x=`` is optional, ``/x`` only by place, ``@x`` only by name."""
    for module in map(importlib.import_module, MODULES):
        public = getattr(module, "__all__", None) or [
            name
            for name, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__
            or (module.__name__.endswith("bits") and name.isupper())
        ]
        for name in public:
            yield from _described(f"{module.__name__}:{name}", getattr(module, name))


def _described(path, value):
    if ":_" in path or "._" in path:
        return
    is_class = inspect.isclass(value)
    if inspect.isfunction(value) or (is_class and (is_dataclass(value) or _has_init(value))):
        parameters = inspect.signature(value).parameters.values()
        yield f"python {path}({', '.join(map(_parameter, parameters))})"
    else:
        yield f"python {path}"
    for name in vars(value) if is_class else ():
        yield from _described(f"{path}.{name}", getattr(value, name, None))


def _has_init(kind):
    return inspect.isfunction(kind.__init__)


def _parameter(parameter):
    mark = ("/", "", "*", "@", "**")[parameter.kind]
    return mark + parameter.name + "=" * (parameter.default is not parameter.empty)


def still_works(line):
    """Whether each way to use a ``python`` line, by place or by name, means what it did."""
    path, is_call, listed = line.removeprefix("python ").removesuffix(")").partition("(")
    module, _, names = path.partition(":")
    try:
        value = importlib.import_module(module)
        for name in names.split("."):
            value = getattr(value, name)
    except (ImportError, AttributeError):
        return False
    if not is_call:
        return True
    parameters = [word for word in listed.split(", ") if word and word[0] != "*"]
    placed = [word.strip("/=") for word in parameters if word[0] != "@"]
    signature = inspect.signature(value)
    try:
        for given in (parameters, [word for word in parameters if word[-1] != "="]):
            by_name = {word.strip("@="): 0 for word in given if word[0] != "/"}
            signature.bind(*(word for word in given if word[0] == "/"), **by_name)
        return list(signature.bind_partial(*placed).arguments) == placed
    except TypeError:
        return False


def flags():
    for name, command in typer.main.get_command(cli.build_app()).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            spellings = [*parameter.opts, *parameter.secondary_opts]
            yield from (f"command {name} {flag}" for flag in spellings if flag.startswith("-"))


def settings_keys():
    yield from (f"scheme {name}" for name in SCHEMES)
    for table, model in {"": Settings, **reader.TABLES}.items():
        for name, kind in reader.keys_of(model).items():
            key = f"setting {table}.{name}".replace(" .", " ")
            yield key
            yield from (f"{key} = {option}" for option in getattr(kind, "options", ()))


def board_keys():
    for board in map(load_board, board_names()):
        yield from _keys("board.toml ", board.table)
        yield from (f"pin {board.name} {use} = {pin}" for use, pin in board.device["pins"].items())


def json_keys():
    """Of each command's --json and of the console's replies, from a relay under CPython."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("relay.toml").write_text(ONE_PHASE, encoding="utf-8")
        board = FakeBoard(Path(folder), ONE_PHASE)
        board.run(0.3)
        with mock.patch.object(ports, "open_port", lambda port: Port(board)):
            for command in _JSON_COMMANDS.splitlines():
                # What a scheme sets is data, and changes with the scheme.
                for line in _printed([*command.split(), "--json"]):
                    line |= {"differential": None} if command == "schemes" else {}
                    yield from _keys(f"json {command.split()[0]} ", line)
        request = board.client.link.request
        yield from (f"console {name}" for name in request("help")["commands"])
        for name in _REQUESTS:
            yield from _keys(f"console {name} ", request(name))
            board.run(0.1)
    yield from _keys("json emulate ", Emulation.to_json(mock.MagicMock()))


def _printed(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        cli.main(arguments)
    return map(json.loads, out.getvalue().splitlines())


def _keys(prefix, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(prefix, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _keys(f"{prefix}{key}.", item)


def offered():
    """All but the Python names, which ``still_works`` tries one by one."""
    return {*flags(), *settings_keys(), *board_keys(), *json_keys()}


if __name__ == "__main__":
    print(*sorted({*offered(), *python_names()}), sep="\n")
