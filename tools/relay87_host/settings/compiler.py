"""``Settings`` to the table of integers that the core is built from."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

from relay87.core import config
from relay87_host.boards import Board
from relay87_host.settings import compensation, elements
from relay87_host.settings.backup import backup_elements, unearthed_zones
from relay87_host.settings.inputs import Input, conditioning_table, describe_inputs
from relay87_host.settings.modbus import modbus_table
from relay87_host.settings.model import Settings

_HIGHEST_HARMONIC = 11


@dataclass(frozen=True)
class Compiled:
    settings: Settings
    board: Board | None
    inputs: list[Input]
    table: dict[str, Any]
    notes: list[str]
    """What was assumed, for the user to check."""

    @property
    def blob(self) -> bytes:
        return config.encode(self.table)


def compile_settings(settings: Settings, board: Board | None = None) -> Compiled:
    inputs = describe_inputs(settings, board)
    frame = compensation.frame_of(settings)
    stages = elements.elements(settings) + backup_elements(settings)
    table = {
        "frequency": settings.frequency,
        "phases": settings.phases,
        "windings": len(settings.windings),
        "channels": len(inputs),
        "adc_bits": inputs[0].bits,
        "scheme": settings.scheme,
        "board": board.name if board else "",
        "inputs": [conditioning_table(channel, settings.frequency) for channel in inputs],
        "compensation": [
            compensation.to_q13(compensation.current_row(winding, settings, frame))
            for winding in settings.windings
        ],
        "voltage_compensation": [
            compensation.to_q13(compensation.voltage_row(winding, settings, frame))
            for winding in settings.windings
            if settings.has_voltages
        ],
        "fourier": [_quarter_cosine(h) for h in range(1, _HIGHEST_HARMONIC + 1)],
        "elements": [list(element) for element in stages],
        "source": settings.source,
        **({"noisy": 1, "mid_input": int(settings.mid_input)} if board else {}),
        **modbus_table(settings.modbus, board, settings.name),
    }
    if settings.earth_faults:
        table["neutrals"] = len(settings.earth_faults)
    notes = _assumed_burdens(settings, inputs) + unearthed_zones(settings)
    return Compiled(settings, board, inputs, table, notes)


def _quarter_cosine(harmonic: int) -> list[int]:
    """Scaled so that a 32-sample sum of mimic-filtered Q10 samples is the rms value in Q24."""
    step = 2 * math.pi / 32
    mimic_gain = abs(1 - 31 / 32 * cmath.exp(-1j * step * harmonic))
    return [round(1024 / math.sqrt(2) / mimic_gain * math.cos(step * k)) for k in range(9)]


def _assumed_burdens(settings: Settings, inputs: list[Input]) -> list[str]:
    assumed = [
        f"{burden:g} ohms for winding {n + 1} (TAP {winding.tap:.3g} A)"
        for n, winding in enumerate(settings.windings)
        if winding.burden is None and (burden := inputs[n * settings.phases].burden)
    ]
    assumed += [
        f"{channel.burden:g} ohms for the neutral of winding {zone.winding}"
        for zone, channel in zip(
            settings.earth_faults, inputs[settings.first_neutral :], strict=True
        )
        if zone.burden is None and channel.burden
    ]
    if not assumed:
        return []
    return [f"assuming burden resistors of {' and '.join(assumed)}; set burden if yours differ"]
