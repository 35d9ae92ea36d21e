"""The core against the same work in ordinary MicroPython, in one boot of the emulated Pico.

The ordinary side has two parts. ``plain_float`` does the arithmetic, from ADC codes to harmonic
blocking, in floats. The adaptive elements that follow are the core's own source as bytecode, with
viper's decorators and casts taken out. They stay on integers, which flatters them.
"""

import ast
import json
import tempfile
from pathlib import Path

from relay87_host.deploy.build import cross_compile
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.repl import execute, put_files
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.replay import Job

_CYCLES = 3.5

_SCRIPT = """
import gc, json
from time import ticks_diff, ticks_us
from plain_float import FloatRelay
from ordinary.core.relay import Relay as OrdinaryRelay
from relay87.core.relay import Relay

IN_FLOATS = ("condition", "compensate", "slide", "scaled_sum", "percentage", "block_on_harmonics")

def timed(function, argument, now=ticks_us):
    began = now()
    function(argument)
    return ticks_diff(now(), began)

def run_all(stages):
    for kernel, block in stages:
        kernel(block)

with open("race.json") as file:
    table, per_count, rows = json.load(file)
relay, ordinary = Relay(table), OrdinaryRelay(table)
stages = [(six[n], six[n + 1]) for six in ordinary.stages for n in range(0, 12, 2)]
first = [stage for stage in stages if stage[0].__name__ in IN_FLOATS]
rest = [stage for stage in stages if stage[0].__name__ not in IN_FLOATS]
skews = [[weight / 16384 for weight in channel["skew"]] for channel in table["inputs"]]
plain = FloatRelay(per_count, skews, [[w / 8192 for w in row] for row in table["compensation"]])
core_us, float_us, rest_us = [], [], []
for row in rows:
    for n, code in enumerate(row):
        relay.counts[n] = ordinary.counts[n] = code
    core_us.append(timed(relay.run, relay.stages))
    run_all(first)
    rest_us.append(timed(run_all, rest))
for row in rows[-4:]:
    gc.collect()
    float_us.append(timed(plain.step, row))
print(max(core_us), min(float_us), min(rest_us[-16:]))
"""


class _WithoutViper(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = []
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        return node.args[0] if ast.unparse(node.func) in ("ptr32", "uint") else node


def _ordinary(path: Path, march: str) -> bytes:
    source = ast.unparse(_WithoutViper().visit(ast.parse(path.read_text(encoding="utf-8"))))
    source = source.replace("relay87.", "ordinary.").replace("sys.implementation.name", "None")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        copy.write_text(source, encoding="utf-8")
        return cross_compile(copy, march)


def race(job: Job, firmware: Path) -> tuple[int, int, int]:
    """Microseconds a sample: the core at worst, then each ordinary part at best, in the fault."""
    board, table = job.compiled.board, job.compiled.table
    assert board
    used = {"__init__", *(name.removeprefix("elements.") for name, _ in table["elements"])}
    core = DEVICE_PACKAGE / "core"
    elements = [path for path in (core / "elements").glob("*.py") if path.stem in used]
    files = {"plain_float.py": Path(__file__).with_name("plain_float.py").read_bytes()}
    for path in [*core.glob("*.py"), *elements]:
        name = path.relative_to(DEVICE_PACKAGE).with_suffix(".mpy").as_posix()
        files[f"relay87/{name}"] = cross_compile(path, board.march)
        files[f"ordinary/{name}"] = _ordinary(path, board.march)
    rows = [job.codes_at(n / job.rate_hz) for n in range(int(32 * _CYCLES))]
    first = job.compiled.inputs[0]
    files["race.json"] = json.dumps([table, first.per_count / first.rated, rows]).encode()
    pico = EmulatedPico(board, firmware)
    put_files(pico, files)
    core_us, float_us, rest_us = map(int, execute(pico, _SCRIPT).split())
    return core_us, float_us, rest_us
