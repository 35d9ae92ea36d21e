"""The parts list. The references are those of the schematic."""

from typing import NamedTuple

from relay87_host.boards import Board
from relay87_host.hardware.front_end import FrontEnd, si
from relay87_host.hardware.wiring import RS485_DRIVER, chips

GATE_OHMS = 470
PULL_DOWN_OHMS = 4700  # the RP2350's pads need 8.2 k or less to be pulled low (erratum E9)
LED_OHMS = 1000
PULL_UP_OHMS = 10_000
OUTPUT_OHMS = 100
MIDPOINT = {"buffered": (10_000, 1e-6), "divider": (1000, 100e-6)}
TVS = "SMAJ8.5CA"
REFERENCE_OHMS = {"mcp3208": 100, "rp2_adc": 200}
"""Of the filter between 3V3 and the ADC's reference. A Pico has the resistor for its own ADC."""
REFERENCE_FARADS = 47e-6

_AMPLIFIERS_A_PACKAGE = 4


class Part(NamedTuple):
    quantity: int
    reference: str
    part: str
    remark: str = ""


def parts(board: Board) -> list[Part]:
    front = FrontEnd.of(board)
    analog = _inputs(board, front) + _midpoint(front) + _reference(board)
    return _chips(board, front) + analog + _outputs() + _rs485(board)


def _chips(board: Board, front: FrontEnd) -> list[Part]:
    module, *adcs = chips(board)
    listed = [Part(1, module.reference, module.part, "With stock MicroPython")]
    if adcs:
        references = ", ".join(adc.reference for adc in adcs)
        listed.append(Part(len(adcs), references, adcs[0].part))
        listed.append(Part(len(adcs), "RP", si(PULL_UP_OHMS, "Ω"), "From each DOUT to 3V3"))
    amplifiers = board.channels * front.filter.active + (front.bias == "buffered")
    packages = -(-amplifiers // _AMPLIFIERS_A_PACKAGE)
    if packages:
        remark = "On 3V3; wire spare op-amps as followers of MID"
        listed.append(Part(packages, "A", "MCP6004", remark))
    if decoupled := packages + len(adcs):
        listed.append(Part(decoupled, "CD", "1 µF ceramic", "At each chip's supply"))
    return listed


def _inputs(board: Board, front: FrontEnd) -> list[Part]:
    each, low_pass = board.channels, front.filter
    voltages = each // 2 if front.voltage_load_ohms else 0
    currents = each - voltages
    listed = [
        Part(
            currents,
            "T1",
            f"{board.sensor_ratio:g}:1 CT",
            "See [the choice](../README.md#the-small-ct)",
        ),
        Part(currents, "RB", "Burden, 1%, 0.6 W metal film"),
    ]
    if front.voltage_load_ohms:
        listed += [
            Part(voltages, "T2", "2 mA:2 mA isolating transformer", "Such as a bare ZMPT101B"),
            Part(2 * voltages, "RV", "1%, 0.6 W, rated 350 V"),
            Part(voltages, "RL", f"{si(front.voltage_load_ohms, 'Ω')}, 1%"),
            Part(voltages, "F1", "100 mA ceramic fuse, 250 V", "In each live lead"),
        ]
    listed.append(Part(each, "D1", TVS, "Bidirectional"))
    resistor = f"{si(low_pass.ohms, 'Ω')}, 1%"
    listed.append(
        Part(each * (1 + low_pass.active), "R1, R2" if low_pass.active else "R1", resistor)
    )
    listed.append(Part(each, "C1", f"{si(low_pass.farads, 'F')}, 2%, C0G or film"))
    if low_pass.feedback_farads:
        listed.append(Part(each, "C2", f"{si(low_pass.feedback_farads, 'F')}, 2%, C0G or film"))
        listed.append(Part(each, "R3", si(OUTPUT_OHMS, "Ω")))
    if front.bias != "none":
        listed.append(Part(each, "D2", clamp(front)))
    return listed


def clamp(front: FrontEnd) -> str:
    """An ADC pin needs a Schottky's low drop. Ahead of an op-amp, low leakage matters more."""
    return "BAV199" if front.filter.active else "BAT54S"


def _midpoint(front: FrontEnd) -> list[Part]:
    if front.bias not in MIDPOINT:
        return []
    ohms, farads = MIDPOINT[front.bias]
    return [Part(2, "R4, R5", f"{si(ohms, 'Ω')}, 1%"), Part(1, "C3", si(farads, "F"))]


def _reference(board: Board) -> list[Part]:
    adc = board.device["adc"]
    resistor = [Part(1, "RF", si(REFERENCE_OHMS[adc], "Ω"))] if adc == "mcp3208" else []
    capacitor = Part(1, "CF", f"{si(REFERENCE_FARADS, 'F')} ceramic, 10 V", "At the reference pin")
    return [*resistor, capacitor] if adc in REFERENCE_OHMS else []


def midpoint_supply(board: Board) -> str:
    """A bias that follows the reference cancels its noise, but a Pico's own cannot feed one."""
    buffered = FrontEnd.of(board).bias == "buffered"
    return "VREF" if buffered and board.device["adc"] == "mcp3208" else "3V3"


def _outputs() -> list[Part]:
    return [
        Part(2, "Q1", "AO3400, or any N-MOSFET that is on at 2.5 V"),
        Part(2, "R6", si(GATE_OHMS, "Ω")),
        Part(2, "R7", si(PULL_DOWN_OHMS, "Ω")),
        Part(2, "K1", "Relay, 5 V coil of 100 mA or less", "On a bench, an LED and 1 kΩ"),
        Part(2, "D3", "1N4148"),
        Part(3, "D4", "LED"),
        Part(3, "R8", si(LED_OHMS, "Ω")),
        Part(1, "S1", "Push button"),
    ]


def _rs485(board: Board) -> list[Part]:
    if "rs485" not in board.device:
        return []
    return [
        Part(1, RS485_DRIVER.reference, f"{RS485_DRIVER.part}, with 1 µF", "Only for Modbus"),
        Part(2, "R9, R10", si(PULL_DOWN_OHMS, "Ω"), "Likewise"),
    ]
