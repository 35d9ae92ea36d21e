"""No value in any kernel leaves 32 bits, which viper would wrap without a word.

The core is imported afresh with a check around every arithmetic result inside a viper function,
and is then driven with the worst waves at the extremes of the settings.
"""

import ast
import builtins
import importlib
import math
import random
import sys
from types import ModuleType

import pytest

from relay87_host.boards import load_board
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.settings import SCHEMES, compile_settings, parse_settings
from relay87_host.settings.inputs import _MAX_SKEW, _skew_weights


def fits(value, line):
    if not -(2**31) <= value < 2**31:
        raise OverflowError(f"{line}: {value}")
    return value


class Checked(ast.NodeTransformer):
    def __init__(self, name):
        self.name, self.in_viper = name, False

    def visit_FunctionDef(self, node):
        self.in_viper = any("viper" in ast.unparse(d) for d in node.decorator_list)
        self.generic_visit(node)
        self.in_viper = False
        return node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if not (self.in_viper and isinstance(node.op, ast.Add | ast.Sub | ast.Mult | ast.LShift)):
            return node
        place = ast.Constant(f"{self.name}:{node.lineno}")
        return ast.Call(ast.Name("fits", ast.Load()), [node, place], [])

    def visit_AugAssign(self, node):
        current = ast.parse(ast.unparse(node.target), mode="eval").body
        value = ast.copy_location(ast.BinOp(current, node.op, node.value), node)
        return ast.copy_location(ast.Assign([node.target], self.visit(value)), node)


def checked(source, name):
    tree = ast.fix_missing_locations(Checked(name).visit(ast.parse(source)))
    return compile(tree, name, "exec")


@pytest.fixture(scope="module")
def checked_relay():
    """The class Relay, from a second copy of the core that only it can import."""
    modules = {}

    def load(name):
        if name not in modules:
            path = DEVICE_PACKAGE.parent / name.replace(".", "/")
            path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            module = modules[name] = ModuleType(name)
            vars(module).update(fits=fits, __builtins__=vars(builtins) | {"__import__": importer})
            exec(checked(path.read_text(encoding="utf-8"), path.name), vars(module))
        return modules[name]

    def importer(name, _globals=None, _locals=None, names=(), level=0):
        if not name.startswith("relay87.core"):
            return sys.modules.get(name) or importlib.import_module(name)
        if name == "relay87.core":
            vars(load(name)).update({part: load(f"{name}.{part}") for part in names})
        return load(name)

    return load("relay87.core.relay").Relay


HARSHEST = """
[differential]
pickup = 2
slope1 = 120
slope2 = 120
breakpoint = 0.2
restraint_factor = 1
unrestrained = 5
second = 5
third = 5
fourth = 5
fifth = 5
higher = 5
dc_ratio = 0.9
"""
POWER = """
[power]
enabled = true
pickup_kw = 1000
reactive_ratio = 30
slope = 20
[volts_per_hertz]
trip_delay = 600
"""
WITH_VOLTAGE = "kv = 1\nvt_ratio = 1\nload_loss_kw = 100\nimpedance = 40\n"


def harsh_table(scheme, group, extra="", board=None):
    windings = 1 + sum(map(str.isdigit, group))
    winding = "[[winding]]\ntap = 1\n" + WITH_VOLTAGE * ("power" in extra) + "burden = 36\n"
    text = f'frequency = 60\n[transformer]\nmva = 1\nvector_group = "{group}"\n'
    settings = parse_settings(text + winding * windings + HARSHEST + extra, scheme=scheme)
    return compile_settings(settings, board and load_board(board)).table


def worst_waves(table, rng):
    """Rail-to-rail rows: squares that match each filter, in step on all windings, then noise."""
    top, channels = (1 << table["adc_bits"]) - 1, table["channels"]
    for h in (1, 1, 1, 2, 5, 11, 16, 0):
        shift = rng.uniform(0, 2 * math.pi)
        signs = [(1, -1, -1)[n % 3] for n in range(channels)]
        if rng.random() < 0.4:
            signs = [rng.choice((1, -1)) for _ in signs]
        for k in range(48):
            high = math.cos(2 * math.pi * h * k / 32 + shift) > 0
            # The mimic weighs the window's first and last sample most, so flip just one.
            high ^= k in (7, 40)
            yield [top * (high == (sign > 0)) for sign in signs]
        yield from [[top // 2] * channels] * rng.choice((0, 50))
    for _ in range(100):
        yield [rng.choice((0, top, rng.randrange(top))) for _ in range(channels)]


CASES = [(name, "Yy0y0", "") for name, scheme in SCHEMES.items() if not scheme.power]
CASES += [
    ("adaptive", "Yy0y0", POWER),
    ("adaptive", "Yd1", 'restraint = "difference"\n' + POWER),
    ("even-restraint", "Yy6", 'restraint = "difference"\n'),
    ("all-harmonic", "Yy0y0", "common_restraint = true\n"),
    *(
        ("harmonic-blocking", "Yy0y0", f'block_on = [2, 3, 4, 5]\nblocking = "composite-{kind}"\n')
        for kind in ("sum", "mean", "rms")
    ),
]


@pytest.mark.parametrize(("scheme", "group", "extra"), CASES, ids=range(len(CASES)))
def test_nothing_wraps(checked_relay, scheme, group, extra):
    rng = random.Random(scheme + extra)
    needs = (1 + sum(map(str.isdigit, group))) * (6 if "power" in extra else 3)
    for board in (None, "pico-dual-mcp3208")[: 1 + (needs <= 12)]:
        table = harsh_table(scheme, group, extra, board)
        for channel in table["inputs"]:
            channel["skew"] = _skew_weights(_MAX_SKEW)
        offset = rng.choice((1, -1)) << table["adc_bits"] - 4
        relay = checked_relay(table, [(16384 + 1638, offset)] * table["channels"])
        largest = 0
        for row in worst_waves(table, rng):
            relay.counts[:] = row
            relay.step()
            largest = max(largest, *relay.meter()["operate"])
        assert largest > 45 * 1024, "the waves no longer come near the bounds"


def test_a_wrap_would_be_caught(checked_relay):
    table = harsh_table("even-restraint", "Yy0y0")
    table["fourier"][0] = [2 * value for value in table["fourier"][0]]
    relay = checked_relay(table)
    with pytest.raises(OverflowError, match="fourier"):
        for row in worst_waves(table, random.Random(0)):
            relay.counts[:] = row
            relay.step()


def test_the_skew_weights_keep_to_the_bound_that_conditioning_states():
    for step in range(31):
        assert sum(map(abs, _skew_weights(_MAX_SKEW * step / 30))) <= 1.29 * 16384
