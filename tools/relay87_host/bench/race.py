"""The core against the same work in ordinary MicroPython, in one boot of the emulated Pico.

The ordinary side has two parts. ``plain_float`` does the arithmetic, from ADC codes to harmonic
blocking, in floats. The adaptive elements that follow are the core's own source as bytecode,
untranslated. They stay on integers, which flatters them.
"""

from pathlib import Path

from relay87_host.bench.stages import run_script, with_image
from relay87_host.deploy.build import compile_text, module_files, pack
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.replay import Job

_SCRIPT = """
gc.threshold(16384)
from relay87.core.relay import Relay
relay = Relay(table)
core_us = max(timed(relay.run, relay.stages) for _ in samples(relay))

# First, since floats are allocated, and that is slower in a crowded heap.
from plain_float import FloatRelay
skews = [[weight / 16384 for weight in channel["skew"]] for channel in table["inputs"]]
plain = FloatRelay(PER_COUNT, skews, [[w / 8192 for w in row] for row in table["compensation"]])
float_us, rest_us = [], []
for _ in range(4):
    gc.collect()
    float_us.append(timed(plain.step, relay.counts))

from ordinary.core.relay import Relay
IN_FLOATS = ("Measuring", "ScaledSum", "Percentage", "HarmonicBlocking")

def run_all(stages):
    for kernel, block in stages:
        kernel(block)

ordinary = Relay(table)
first = [stage for stage in pairs(ordinary) if type(stage[1]).__name__ in IN_FLOATS]
rest = [stage for stage in pairs(ordinary) if stage not in first]
for _ in samples(relay):
    ordinary.counts[:] = list(relay.counts)
    run_all(first)
    rest_us.append(timed(run_all, rest))
print(core_us, min(float_us), min(rest_us[-16:]))
"""

# In place of the two files that need CPython.
_STAND_INS = {
    "stage.py": "Words = Config = None\ninline = lambda function: function\n"
    "class Part: pass\nclass Signals(Part): pass\nclass Stage(Part): pass",
    "_host.py": "slots = dir\nnew = lambda kind: kind()\nclass View:\n"
    " def __init__(self, signals, names): self.at = signals, names[0]\n"
    " def __getitem__(self, _): return getattr(*self.at)\n"
    " def __setitem__(self, _, value): setattr(self.at[0], self.at[1], value)",
}


def _ordinary(path: Path, march: str) -> bytes:
    source = _STAND_INS.get(path.name) or path.read_text(encoding="utf-8")
    source = source.replace("relay87.", "ordinary.").replace("sys.implementation.name", "None")
    return compile_text(source.replace("@micropython.viper\n", ""), path, march)


def race(job: Job, firmware: Path) -> tuple[int, int, int]:
    """Microseconds a sample: the core at worst, then each ordinary part at best, in the fault."""
    board = job.compiled.board
    assert board
    files = module_files(board, "core")
    for path in (DEVICE_PACKAGE / "core").rglob("*.py"):
        name = path.relative_to(DEVICE_PACKAGE).with_suffix(".mpy").as_posix()
        files[f"/ordinary/{name}"] = _ordinary(path, board.march)
    files["/plain_float.mpy"] = _ordinary(Path(__file__).with_name("plain_float.py"), board.march)
    first = job.compiled.inputs[0]
    script = f"PER_COUNT = {first.per_count / first.rated}" + _SCRIPT
    pico = with_image(board, firmware, pack(files))
    core_us, float_us, rest_us = map(int, run_script(pico, job, script).split())
    return core_us, float_us, rest_us
