"""A board's README: pins, parts, and each value with its calculation."""

import math
import textwrap

from relay87_host import markdown
from relay87_host.boards import Board
from relay87_host.hardware import parts
from relay87_host.hardware.front_end import (
    CAPACITOR_TOLERANCE,
    RESISTOR_TOLERANCE,
    FrontEnd,
    burden_for,
    si,
    voltage_input,
)
from relay87_host.hardware.wiring import PURPOSES, chips

WARNING = (
    "This is not a certified relay. Do not rely on it to protect people or plant. The secondary "
    "of a CT that carries current must never be open: it can reach thousands of volts and kill. "
    "Short it before you touch its wiring."
)

_TAPS = (0.2, 0.5, 1, 2, 3, 5, 8)
_VOLTAGES = (12, 57.7, 66.4, 76.2, 120, 133, 230)
_TVS_CLAMP_VOLTS = 14.4


def status(board: Board) -> str:
    return "emulated" if board.emulated else "untested"


def page(board: Board) -> str:
    front = FrontEnd.of(board)
    tested = (
        "Its firmware runs in the emulator against a model of the ADC. Nothing here has been "
        "built or run on hardware."
        if board.emulated
        else "**Untested.** Its firmware is cross-compiled and checked against MicroPython's "
        "source, but has run neither on hardware nor in an emulator."
    )
    blocks = [
        f"# {board.name}",
        _text(f"{board.key('title', str)}: {board.key('use', str)}. {tested}"),
        *([_text(f"**{board.key('caution', str)}**")] if "caution" in board.table else []),
        textwrap.fill(f"**{WARNING}**", 100, initial_indent="> ", subsequent_indent="> "),
        "![Schematic](schematic.svg)",
        *_pins(board),
        *_channels(board, front),
        "## Parts",
        markdown.table(("Count", "Reference", "Part", "Remark"), parts.parts(board)),
        *_burden(board),
        *_voltage(board, front),
        *_filter(front),
        *_clamping(board, front),
        *_outputs(),
    ]
    return "\n\n".join(blocks) + "\n"


def _text(words: str) -> str:
    return textwrap.fill(words, 100, break_on_hyphens=False)


def _pins(board: Board) -> list[str]:
    module, *adcs = chips(board)

    def purpose(net: str) -> str:
        ends = [f"{adc.reference} {pin}" for adc in adcs for pin, on in adc.pins if on == net]
        if net.startswith("IN"):
            return f"Input stage of channel {net[2:]}"
        return "; ".join(filter(None, [PURPOSES.get(net), *ends]))

    rows = [(pin, net, purpose(net)) for pin, net in module.pins]
    return ["## Pins", markdown.table((f"{module.part} pin", "Net", "Goes to"), rows)]


def _channels(board: Board, front: FrontEnd) -> list[str]:
    pins = {net: f"{chip.reference} {pin}" for chip in chips(board) for pin, net in chip.pins}
    currents = [f"I{phase}{winding}" for winding in "123" for phase in "ABC"]
    uses = {"One phase": ["I1", "I2", "I3"]}
    if board.channels >= 6:
        uses["Three phases"] = currents[: 9 if board.channels >= 9 else 6]
    if front.voltage_load_ohms:
        uses["With voltages"] = currents[:6] + [name.replace("I", "V") for name in currents[:6]]
    rows = [
        (
            f"IN{k}",
            pins.get(f"IN{k}", ""),
            f"{skew:g}",
            *("".join(u[k : k + 1]) for u in uses.values()),
        )
        for k, skew in enumerate(board.skew_us)
    ]
    return [
        "## Channels",
        _text(
            f"{board.bits} bits over {board.span_volts:g} V. IB2 is the phase B current of "
            "winding 2. The relay corrects the skew."
        ),
        markdown.table(("Net", "Pin", "Skew, µs", *uses), rows),
    ]


def _burden(board: Board) -> list[str]:
    volts, (low, high) = board.span_volts / 2, board.burden_ohms
    rows = [
        (f"{tap:g}", si(b.ohms, "Ω"), f"{b.range_pu:.1f}", f"{b.step_pu:.2g}", si(b.watts, "W"))
        for tap in _TAPS
        for b in [burden_for(tap, board)]
    ]
    return [
        "## Burden",
        _text(
            "TAP is a winding's rated current as it reaches T1. The ADC should reach its rail at "
            "30 times TAP, so that a fully offset fault of 10 pu is not clipped:"
        ),
        f"    RB = {volts:g} V × {board.sensor_ratio:g} / (30 × TAP), rounded down to E24",
        _text(
            f"`relay87 init --board {board.name}` does this for a transformer. Use {si(low, 'Ω')} "
            f"to {si(high, 'Ω')}. If you fit another value, set that winding's `burden`. For a "
            "small current, pass the wire through T1 several times, and divide `sensor_ratio` by "
            "as many."
        ),
        markdown.table(
            ("TAP, A", "RB", "Range, pu peak", "One count, pu", "Heat at full scale"), rows
        ),
    ]


def _voltage(board: Board, front: FrontEnd) -> list[str]:
    if not front.voltage_load_ohms:
        return []
    volts, load = board.span_volts / 2, front.voltage_load_ohms
    rows = [
        (
            f"{rated:g}",
            si(v.each_ohms, "Ω"),
            f"{v.full_scale:.1f}",
            si(v.rated_amps, "A"),
            si(v.each_watts, "W"),
        )
        for rated in _VOLTAGES
        for v in [voltage_input(rated, board, load)]
    ]
    return [
        "## Voltage input",
        _text(
            "T2 is all that isolates the board, and the computer on its USB port, from the "
            "measured voltage. Never use a plain divider. Two resistors RV turn the voltage into a "
            "current, T2 carries it across, and RL turns it back. The ADC should reach its rail "
            "at twice the rated peak:"
        ),
        f"    2 × RV = 2 × √2 × V × {load:g} Ω / {volts:g} V, RV rounded up to an E24 value\n"
        f"    vt_full_scale = {volts:g} V × 2 × RV / {load:g} Ω",
        _text(
            "Put `vt_full_scale` in the winding's settings; `relay87 init --vt` does. Use one type "
            "of T2 on all inputs, so that their phase errors are alike, and run `relay87 "
            "calibrate`: 87P needs the two sides to agree."
        ),
        markdown.table(("Rated V", "Each RV", "`vt_full_scale`", "Current", "Heat in each"), rows),
    ]


def _filter(front: FrontEnd) -> list[str]:
    low_pass = front.filter
    corner = f"{low_pass.corner_hz:.0f} Hz"
    formula = (
        f"    f0 = 1 / (2π × R1 × √(C1 × C2)) = {corner},  Q = √(C2 / C1) / 2 = {low_pass.q:.2f}"
        if low_pass.active
        else f"    f0 = 1 / (2π × R1 × C1) = {corner}"
    )
    meanings = {1: "", 2: "", 5: "", 11: "", 27: ", read as the 5th", 31: ", read as the 1st"}
    rows = [
        (f"Gain at harmonic {h}{why}", *(f"{abs(low_pass.response(h * f)):.3f}" for f in (50, 60)))
        for h, why in meanings.items()
    ]
    delays = (low_pass.lag_degrees(f) / 360 / f for f in (50, 60))
    rows.append(("Delay, which adds to the trip time", *(si(delay, "s") for delay in delays)))
    rows.append(
        (
            f"False differential with R {RESISTOR_TOLERANCE:.0%} and C {CAPACITOR_TOLERANCE:.0%} "
            "out, opposite ways",
            *(f"{low_pass.mismatch(f):.2%}" for f in (50, 60)),
        )
    )
    kind = "A second-order Sallen-Key low-pass" if low_pass.active else "A first-order low-pass"
    return [
        "## Anti-alias filter",
        _text(
            f"{kind}. At 32 samples a cycle, harmonic 32 − n reads as harmonic n. The corner "
            "keeps the harmonics that restrain the relay and weakens those that would pose as them:"
        ),
        formula,
        markdown.table(("Calculated", "50 Hz", "60 Hz"), rows),
    ]


def _clamping(board: Board, front: FrontEnd) -> list[str]:
    volts = board.span_volts / 2
    amps = _TVS_CLAMP_VOLTS / front.filter.ohms
    behind = (
        "That is within the ±16.5 V that the AD7606's own input clamps stand."
        if front.bias == "none"
        else f"D2 then holds the filter to the supply rails, and R1 limits its current to "
        f"{math.ceil(amps * 1e4) / 10:g} mA."
    )
    return [
        "## Input clamping",
        _text(
            f"D1 passes only microamps at the {volts:g} V of full scale. In a heavy fault, or if "
            f"RB opens, it limits T1 to at most {_TVS_CLAMP_VOLTS:g} V. {behind} Solder RB and D1 "
            "at T1's own leads, so that no loose wire can leave T1 open."
        ),
    ]


def _outputs() -> list[str]:
    gate = 3.3 * parts.PULL_DOWN_OHMS / (parts.PULL_DOWN_OHMS + parts.GATE_OHMS)
    return [
        "## Outputs",
        _text(
            "The processor's pins float at power-up, in reset and in the bootloader. R7 then holds "
            f"Q1 off, so TRIP and HEALTHY are both off. A high pin puts {gate:.1f} V on the gate. "
            "Use the normally open contact of the TRIP relay, and take the alarm from the normally "
            "closed contact of the HEALTHY relay, so that a dead supply alarms too. A small "
            "relay's contacts cannot break a breaker's dc trip coil: use an interposing relay."
        ),
    ]
