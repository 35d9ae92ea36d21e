"""A board's README: its pins, parts and values. boards/README.md has what all boards share."""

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
    "Make the circuit dead, and short the CT, before you touch its wiring."
)

_TAPS = (0.2, 0.5, 1, 2, 3, 5, 8)
_VOLTAGES = (12, 57.7, 66.4, 76.2, 120, 133, 230)


def status(board: Board) -> str:
    return "emulated" if board.emulated else "untested"


def page(board: Board) -> str:
    front = FrontEnd.of(board)
    tested = "It has run only in the emulator." if board.emulated else "**Untested.**"
    blocks = [
        f"# {board.name}",
        _text(f"{board.key('title', str)}: {board.key('use', str)}. {tested}"),
        *([_text(f"**{board.key('caution', str)}**")] if "caution" in board.table else []),
        textwrap.fill(f"**{WARNING}**", 100, initial_indent="> ", subsequent_indent="> "),
        "Read the [safety rules](../README.md#safety) first.",
        "![Schematic](schematic.svg)",
        *_pins(board),
        *_channels(board, front),
        "## Parts",
        markdown.table(
            ("Count", "Reference", "Part"),
            ((*p[:2], ". ".join(filter(None, p[2:]))) for p in parts.parts(board)),
        ),
        *_burden(board),
        *_voltage(board, front),
        *_filter(front),
    ]
    return "\n\n".join(blocks) + "\n"


def _text(words: str) -> str:
    return textwrap.fill(words, 100, break_on_hyphens=False)


def _pins(board: Board) -> list[str]:
    module, *adcs = chips(board)

    def purpose(net: str) -> str:
        ends = [f"{adc.reference} {pin}" for adc in adcs for pin, on in adc.pins if on == net]
        return "; ".join(filter(None, [PURPOSES.get(net), *ends]))

    rows = [(pin, net, purpose(net)) for pin, net in module.pins if net[:2] != "IN"]
    return ["## Pins", markdown.table((f"{module.part} pin", "Net", "Goes to"), rows)]


def _channels(board: Board, front: FrontEnd) -> list[str]:
    pins = {net: f"{chip.reference} {pin}" for chip in chips(board) for pin, net in chip.pins}
    currents = [f"I{phase}{winding}" for winding in "123" for phase in "ABC"]
    uses = {"One phase": ["I1", "I2", "I3"]}
    if board.channels >= 6:
        uses["Three phases"] = currents[: 9 if board.channels >= 9 else 6]
    if board.channels == 7:
        uses["Three phases"].append("Neutral CT, if any")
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
        f"{board.bits} bits over {board.span_volts:g} V. IB2 is the phase B current of winding 2.",
        markdown.table(("Net", "Pin", "Skew, µs", *uses), rows),
    ]


def _burden(board: Board) -> list[str]:
    low, high = board.burden_ohms
    burdens = [burden_for(tap, board) for tap in _TAPS]
    rows = [
        ("RB, Ω", *(f"{b.ohms:g}" for b in burdens)),
        ("Range, pu peak", *(f"{b.range_pu:.1f}" for b in burdens)),
        ("T1 must hold, mV·s", *(f"{b.volt_seconds * 1e3:.0f}" for b in burdens)),
    ]
    return [
        "## Values",
        f"RB may be {si(low, 'Ω')} to {si(high, 'Ω')}. `relay87 init` sizes it.",
        markdown.table(("TAP, A", *(f"{tap:g}" for tap in _TAPS)), rows),
    ]


def _voltage(board: Board, front: FrontEnd) -> list[str]:
    if not front.voltage_load_ohms:
        return []
    inputs = [voltage_input(rated, board, front.voltage_load_ohms) for rated in _VOLTAGES]
    rows = [
        ("Each RV, kΩ", *(f"{v.each_ohms / 1e3:g}" for v in inputs)),
        ("Heat in each, mW", *(f"{v.each_watts * 1e3:.0f}" for v in inputs)),
        ("`vt_full_scale`", *(f"{v.full_scale:.1f}" for v in inputs)),
    ]
    return [markdown.table(("Rated V", *(f"{rated:g}" for rated in _VOLTAGES)), rows)]


def _filter(front: FrontEnd) -> list[str]:
    low_pass, harmonics = front.filter, (2, 5, 11, 27, 31)
    rows = [
        (
            f"{hz} Hz",
            *(f"{abs(low_pass.response(h * hz)):.3f}" for h in harmonics),
            si(low_pass.lag_degrees(hz) / 360 / hz, "s"),
            f"{low_pass.mismatch(hz):.2%}",
        )
        for hz in (50, 60)
    ]
    return [
        _text(
            f"The filter's corner is at {low_pass.corner_hz:.0f} Hz. Mismatch is the false "
            f"differential with R {RESISTOR_TOLERANCE:.0%} and C {CAPACITOR_TOLERANCE:.0%} out, "
            "opposite ways."
        ),
        markdown.table(("Gain at harmonic", *map(str, harmonics), "Delay", "Mismatch"), rows),
    ]
