"""Viper's arithmetic equals the host's: the one place where that is shown.

The core runs on the emulated Pico and on the host, from the same counts. The outputs must agree on
every sample. So must every other word, with the translated core as CPython runs it, so that a
difference shows even where it has not yet changed a decision.
"""

from functools import cache

import pytest

import as_on_board
from emulated import _cached, firmware
from relay87.core import bits
from relay87.core.relay import Relay
from relay87.core.stage import Stage
from relay87_host.bench.stages import _PRELUDE, run_script, with_image
from relay87_host.boards import load_board
from relay87_host.deploy.build import module_files, pack
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.paths import DEVICE_MAIN
from relay87_host.replay import prepare
from relay87_host.settings import DEFAULT_SCHEME, parse_settings
from relay87_host.simulator import simulate

BOARD = load_board("pico-dual-mcp3208")

# The scheme, the scenario with its parameters, and more settings.
CASES = {
    "default": (DEFAULT_SCHEME, "internal-fault-ct-saturation", {"system_frequency": 58}, ""),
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
        "restrain_on = [3]\ndc_blocking = true",
    ),
    "backup": (
        "harmonic-blocking",
        "earth-fault",
        {"position": 0.3},
        '[[overcurrent]]\nwinding = 1\npickup = 0.5\ncurve = "ieee-very-inverse"\n'
        "time_dial = 0.01\ninstantaneous = 1\nsecond = 40\n"
        '[[overcurrent]]\nwinding = 2\npickup = 0.1\nmeasure = "residual"',
    ),
    "rectifiers": ("ge-std", "internal-fault", {"phases": 1}, 'wave_shape = "semicycle"'),
}

SCRIPT = """
from machine import Pin
from uctypes import addressof
from relay87.core.relay import Relay
relay, done = Relay(table), Pin(0, Pin.OUT)
print(*[addressof(array) for array in relay._held])
for _ in samples(relay):
    relay.step()
    done.on()
    done.off()
"""


@cache
def job_for(name):
    scheme, scenario, parameters, more = CASES[name]
    case = simulate(scenario, **{"before": 2.5, "cycles": 2.2, "noise": 0.3} | parameters)
    text = case.settings_toml + (f"\n[differential]\n{more}" if more else "")
    return prepare(case.record, parse_settings(text, scheme=scheme), BOARD)


@cache
def prepared():
    image = pack(module_files(BOARD, "core"))
    return _cached(
        [image, DEVICE_MAIN.read_bytes(), _PRELUDE],
        lambda: with_image(BOARD, firmware(), image).snapshot(),
    )


def run_on_the_board(job):
    """The whole of RAM after each sample, and where each of the relay's arrays lies in it."""
    pico, rams = EmulatedPico(BOARD, firmware(), prepared()), []

    def note(level, _):
        if level.name == "HIGH":
            rams.append(memoryview(bytes(pico.chip.sram)).cast("i"))

    pico.chip.gpio[0].add_listener(note)
    addresses = map(int, run_script(pico, job, SCRIPT).split())
    return rams, [(address - 0x20000000) // 4 for address in addresses]


@pytest.mark.parametrize("name", CASES)
def test_board_and_host_agree_on_every_word_of_every_sample(name):
    job = job_for(name)
    rams, places = run_on_the_board(job)
    plain, translated = Relay(job.compiled.table), as_on_board.Relay(job.compiled.table)
    arrays = zip(places, translated._held, strict=True)
    blocks = [(at + start, block) for at, array in arrays for start, block in array.cuts.items()]
    counts_at = next(at for at, block in blocks if block is translated.counts)
    for sample, ram in enumerate(rams):
        for relay in (plain, translated):
            relay.counts[:] = ram[counts_at : counts_at + len(relay.counts)]
            relay.step()
        assert plain.out == translated.out and plain.meter() == translated.meter()
        for number, (at, block) in enumerate(blocks):
            for slot, word in enumerate(block):
                if isinstance(word, int):  # a link is an address on the board
                    assert ram[at + slot] == word, f"sample {sample}, block {number}, slot {slot}"
    assert plain.out[bits.ARMED]
    assert plain.out[bits.BITS0] or plain.out[bits.BITS1]


def test_the_cases_run_every_stage():
    module_files(BOARD, "core")  # imports them all
    written = {s.step for s in Stage.__subclasses__() if s.__module__.startswith("relay87.core")}
    relays = [Relay(job_for(name).compiled.table) for name in CASES]
    used = {kernel for relay in relays for group in relay.stages for kernel in group[::2]}
    assert written - used == set(), "add a case that runs these"
