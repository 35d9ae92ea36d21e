"""The time and heap of each stage on the emulated Pico, for whoever tunes the core.

python -m relay87_host.bench.stages [SCHEME] [power]
"""

import json
import sys
from array import array
from pathlib import Path

from relay87.core.assembly import step_name
from relay87.core.relay import Relay
from relay87_host.boards import Board, load_board
from relay87_host.deploy.build import module_files, pack
from relay87_host.emulator.firmware import find_firmware
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.repl import execute, put_files
from relay87_host.paths import DEVICE_MAIN
from relay87_host.replay import Job, prepare
from relay87_host.settings import DEFAULT_SCHEME, parse_settings
from relay87_host.simulator import simulate

_PRELUDE = """
import gc, json, sys, vfs
from time import ticks_diff, ticks_us
from image import Image
vfs.mount(Image("modules"), "/image")
sys.path.insert(0, "/image")

def timed(function, argument, now=ticks_us):
    began = now()
    function(argument)
    return ticks_diff(now(), began)

def pairs(relay):
    return [(s[n], s[n + 1]) for s in relay.stages for n in range(0, len(s), 2) if s[n + 1]]

def samples(relay):
    with open("codes", "rb") as file:
        while file.readinto(relay.counts):
            yield
"""

_PROFILE = """
def used():
    gc.collect()
    return gc.mem_alloc()

before = used()
gc.threshold(48 * 1024)
from relay87.core.relay import Relay
relay = Relay(table)
print(used() - before, sum(timed(len, ()) for _ in range(20)) / 20 - 1)
print(*[timed(relay.run, relay.stages) for _ in samples(relay)])
from relay87.core.steps import runs
runs.RUNS.clear()
relay = Relay(table)
stages = pairs(relay)
for _ in samples(relay):
    print(*[timed(kernel, block) for kernel, block in stages])
"""


def with_image(board: Board, firmware: Path, image: bytes) -> EmulatedPico:
    """A board at the REPL, which can import the modules of the image."""
    pico = EmulatedPico(board, firmware)
    reader = DEVICE_MAIN.read_bytes().partition(b"\ndef explain")[0]
    put_files(pico, {"image.py": reader, "modules": image})
    execute(pico, _PRELUDE)
    return pico


def run_script(pico: EmulatedPico, job: Job, script: str) -> str:
    """The script has the job's ``table``, and ``samples(relay)`` gives the relay its codes."""
    rows = [job.codes_at(n / job.rate_hz) for n in range(int(job.duration_s * job.rate_hz))]
    table = json.dumps(job.compiled.table | {"source": ""}).encode()
    codes = array("i", [code for row in rows for code in row]).tobytes()
    put_files(pico, {"table": table, "codes": codes})
    return execute(pico, "with open('table') as file: table = json.load(file)\n" + script)


def profile(job: Job, firmware: Path) -> str:
    assert job.compiled.board
    relay = Relay(job.compiled.table)
    kinds = [type(stage) for group in relay.stages for stage in group[1::2] if stage]
    files = module_files(job.compiled.board, "core")
    sizes = [len(files[f"/relay87/core/steps/{step_name(kind)}.mpy"]) for kind in kinds]
    names = [f"{kind.__name__:30} {size:5}" for kind, size in zip(kinds, sizes, strict=True)]
    pico = with_image(job.compiled.board, firmware, pack(files))
    said = run_script(pico, job, _PROFILE).splitlines()
    (heap, idle), whole, *rows = [list(map(float, line.split())) for line in said]
    lines = [f"The core takes {heap / 1024:.1f} KB of heap.", f"{'':30} bytes   mean worst µs"]
    for name, took in zip([*names, "All, joined"], [*zip(*rows, strict=True), whole], strict=True):
        armed = took[70:]
        lines.append(f"{name:36} {sum(armed) / len(armed) - idle:6.1f} {max(armed) - idle:5.0f}")
    return "\n".join(lines)


def main(scheme: str = DEFAULT_SCHEME, power: str = "") -> None:
    fault = "internal-fault-ct-saturation"
    case = simulate(fault, frequency=60, before=2.5, cycles=1.5, voltages=bool(power))
    text = case.settings_toml + "\n[power]\nenabled = true\n" * bool(power)
    job = prepare(case.record, parse_settings(text, scheme=scheme), load_board("pico-dual-mcp3208"))
    print(profile(job, find_firmware()))


if __name__ == "__main__":
    main(*sys.argv[1:])
