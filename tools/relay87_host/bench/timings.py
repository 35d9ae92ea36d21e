"""How long a sample takes on the emulated Pico, and a replay on the host."""

import platform
import time
from pathlib import Path
from typing import Any, NamedTuple

from relay87_host.bench.race import race
from relay87_host.boards import DEFAULT_BOARD, load_board
from relay87_host.emulator.playback import emulate
from relay87_host.emulator.start import Progress
from relay87_host.markdown import table
from relay87_host.replay import Job, prepare, replay
from relay87_host.settings import DEFAULT_SCHEME, parse_settings
from relay87_host.simulator import simulate

_FAULTS = ("internal-fault-ct-saturation", "evolving-fault")


class Load(NamedTuple):
    title: str
    board: str
    scheme: str
    scenarios: tuple[str, ...] = _FAULTS[:1]
    power: bool = False
    backup: bool = False


_LOADS = (
    Load("adaptive, 6 currents", DEFAULT_BOARD, DEFAULT_SCHEME, _FAULTS),
    Load("even-restraint, 6 currents", DEFAULT_BOARD, "even-restraint"),
    Load("ge-std (11 harmonics), 6 currents", DEFAULT_BOARD, "ge-std"),
    Load("adaptive with 87P and 24, 12 channels", "pico-dual-mcp3208", DEFAULT_SCHEME, power=True),
    Load("adaptive with 87N, two 50/51 and Modbus", DEFAULT_BOARD, DEFAULT_SCHEME, backup=True),
)
_STAGE = "[[overcurrent]]\nwinding = {}\npickup = 1.2\ninstantaneous = 12\nsecond = 15\n"
_BACKUP = _STAGE.format(1) + _STAGE.format(2) + "[modbus]\n"


def _job(load: Load, scenario: str) -> Job:
    timing: dict[str, Any] = {"delay": 1.5} if scenario == "evolving-fault" else {}
    inputs: dict[str, Any] = {"voltages": load.power, "neutral_ct": load.backup}
    case = simulate(scenario, frequency=60, before=2.5, cycles=3, **inputs, **timing)
    text = case.settings_toml + "\n[power]\nenabled = true\n" * load.power + _BACKUP * load.backup
    return prepare(case.record, parse_settings(text, scheme=load.scheme), load_board(load.board))


def measure(firmware: Path, progress: Progress) -> str:
    rows, version = [], ""
    for load in _LOADS:
        progress(f"emulating {load.title}")
        runs = [emulate(_job(load, scenario), firmware) for scenario in load.scenarios]
        worst = max((run.timing for run in runs), key=lambda timing: timing.worst_s)
        version = runs[0].status.firmware
        rows.append(
            [
                load.title,
                f"{worst.worst_s * 1e6:.0f} µs",
                f"{worst.worst_load:.1%}",
                f"{worst.worst_latency_s * 1e6:.0f} µs",
                str(sum(run.timing.missed for run in runs)),
                f"{min(run.status.free_heap for run in runs) // 1024} KB",
            ]
        )
    progress("racing the core against floating point")
    core_us, float_us, rest_us = race(_job(_LOADS[0], _FAULTS[0]), firmware)
    heading = ["Relay", "Worst sample", "Of the period", "From first conversion", "Missed", "Heap"]
    return "\n\n".join(
        [
            f"Emulated Pico at 125 MHz, MicroPython {version}, 60 Hz:",
            table(heading, rows),
            f"The adaptive core alone took {core_us} µs at worst. The same work in ordinary "
            f"MicroPython took {float_us + rest_us} µs at best, {float_us} of them in the "
            f"floating-point part: {(float_us + rest_us) / core_us:.0f} times as long.",
            f"On the host ({platform.machine()}, Python {platform.python_version()}), one core "
            f"replayed the adaptive scheme at {replay_speed():.1f} times real time.",
        ]
    )


def replay_speed() -> float:
    """Seconds of a 60 Hz inrush, resampling included, for each second of processor time."""
    case = simulate("inrush", frequency=60, cycles=120)
    settings = parse_settings(case.settings_toml)
    began = time.process_time()
    replay(case.record, settings)
    return case.record.duration_s / (time.process_time() - began)
