"""Viper's arithmetic equals the host's: the one place where that is shown.

The core runs on the emulated Pico, off its ADC. The host's core is then fed the counts that the
board read. The outputs must agree on every sample, and so must every other word that the core
writes, so a difference shows even where it has not yet changed a decision.
"""

import json
import sys
from functools import cache

import pytest

from emulated import firmware, with_modules
from relay87.core import bits
from relay87.core.relay import Relay
from relay87_host.boards import load_board
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.playback import Player
from relay87_host.emulator.repl import execute, put_files
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.replay import prepare, run_counts
from relay87_host.settings import DEFAULT_SCHEME, parse_settings
from relay87_host.simulator import simulate

BOARD = "pico-dual-mcp3208"
SAMPLES = 150

# The scheme, the scenario with its parameters, and more settings.
CASES = {
    "default": (DEFAULT_SCHEME, "internal-fault-ct-saturation", {"system_frequency": 58}, ""),
    "even-restraint": ("even-restraint", "energize-onto-fault", {}, ""),
    "power": (
        "per-winding-blocking",
        "energize-onto-turn-fault",
        {"transformer": "lab"},
        'wave_shape = "peak-spacing"\nrestraint = "max"\nslope_shape = "discontinuous"\n'
        "[power]\nenabled = true",
    ),
    "blocking-and-shape": (
        "composite-blocking",
        "energize-onto-fault",
        {},
        'wave_shape = "low-current"\nrestraint = "difference"\ncommon_restraint = true\n'
        "restrain_on = [3]",
    ),
    "rectifiers": ("ge-std", "internal-fault", {"phases": 1}, 'wave_shape = "semicycle"'),
}

SCRIPT = """
import json
from uctypes import addressof
from relay87.core.relay import Relay
with open('table') as file:
    table = json.load(file)
relay = Relay(table)
sampler = hardware.sampler(table['channels'], 30)  # half speed: this is no test of the load
def handler(_):
    sampler.read(relay.counts)
    relay.run(relay.stages)
print([addressof(block) for block in relay.bus._held])
"""


@cache
def job_for(name):
    scheme, scenario, parameters, more = CASES[name]
    case = simulate(scenario, **{"before": 2.5, "cycles": 3, "noise": 0.3} | parameters)
    text = case.settings_toml + (f"\n[differential]\n{more}" if more else "")
    return prepare(case.record, parse_settings(text, scheme=scheme), load_board(BOARD))


@cache
def prepared():
    pico = with_modules(BOARD, ("drivers", "core"))
    execute(pico, "import relay87.core.relay, relay87.drivers as d; hardware = d.load(BOARD)")
    return pico.snapshot()


def run_on_the_board(job):
    """The whole of RAM before the first sample and after each, and where each block lies in it."""
    pico = EmulatedPico(BOARD, firmware(), prepared())
    put_files(pico, {"table": json.dumps(job.compiled.table | {"source": ""}).encode()})
    places = [(address - 0x20000000) // 4 for address in json.loads(execute(pico, SCRIPT))]
    player, rams = Player(job, 0, job.duration_s), []
    pico.source = lambda t, channel: player(t / 2, channel)
    pico.pio.on_request = lambda: rams.append(memoryview(bytes(pico.chip.sram)).cast("i"))
    pico.write(b"sampler.start(handler)\x04")
    assert pico.run(1, until=lambda: len(rams) > SAMPLES), pico.read()
    return rams, places


@pytest.mark.parametrize("name", CASES)
def test_board_and_host_agree_on_every_word_of_every_sample(name):
    job = job_for(name)
    (first, *rams), places = run_on_the_board(job)
    relay = Relay(job.compiled.table)
    blocks = relay.bus._held
    as_built = [list(block) for block in blocks]
    counts_at = next(at for at, b in zip(places, blocks, strict=True) if b is relay.counts)
    for sample, ram in enumerate(rams):
        relay.counts[:] = ram[counts_at : counts_at + len(relay.counts)]
        relay.step()
        for number, (at, block) in enumerate(zip(places, blocks, strict=True)):
            for slot, word in enumerate(block):
                written = word is not as_built[number][slot] or ram[at + slot] != first[at + slot]
                if written and not isinstance(word, list):  # a link is an address on the board
                    assert ram[at + slot] == word, f"sample {sample}, block {number}, slot {slot}"
    assert relay.out[bits.ARMED]
    assert relay.out[bits.BITS0] or relay.out[bits.BITS1]


def test_the_cases_run_every_kernel():
    used = set()

    def note(frame, event, _):
        used.add((frame.f_globals["__name__"], frame.f_code.co_name))

    for job in map(job_for, CASES):
        rows = [job.codes_at(sample / job.rate_hz) for sample in range(SAMPLES)]
        sys.setprofile(note)
        try:
            run_counts(job.compiled.table, rows)
        finally:
            sys.setprofile(None)
    written = set()
    for path in (DEVICE_PACKAGE / "core").rglob("*.py"):
        module = ".".join(path.relative_to(DEVICE_PACKAGE.parent).with_suffix("").parts)
        for after in path.read_text(encoding="utf-8").split("@micropython.viper\ndef ")[1:]:
            written.add((module, after.partition("(")[0]))
    assert written - used == set(), "add a case that runs these"
