"""The schematic: one panel a job, joined by net names."""

from relay87_host.boards import Board
from relay87_host.hardware import parts
from relay87_host.hardware.front_end import FrontEnd, si
from relay87_host.hardware.svg import Sheet
from relay87_host.hardware.wiring import RS485_DRIVER, Chip, chips

_WIDTH = 960
_MARGIN = 24
_ROW = 17


def schematic(board: Board) -> str:
    sheet, front = Sheet(), FrontEnd.of(board)
    title = f"{board.name}: {board.key('title', str)}"
    sheet.text((_MARGIN, 28), title, "title")
    warning = "Not a certified relay. Never open the secondary of a CT that carries current."
    sheet.text((_WIDTH - _MARGIN, 28), warning, "warning", "end")
    y = 66.0
    drawn = chips(board)
    for n, chip in enumerate(drawn):
        _chip(sheet, _MARGIN + 310 * n, y, chip)
    y += 62 + _ROW * max(len(chip.pins) for chip in drawn)
    _current_input(sheet, y, board, front)
    y += 270
    if front.voltage_load_ohms:
        _voltage_input(sheet, y, board, front.voltage_load_ohms)
        y += 190
    _driver(sheet, y)
    _panel(sheet, y)
    if front.bias != "none":
        _midpoint(sheet, y, board, front)
    y += 280
    if "rs485" in board.device:
        _rs485(sheet, y)
    if board.device["adc"] in parts.REFERENCE_OHMS:
        _reference(sheet, y, board.device["adc"])
    return sheet.render(_WIDTH, y + 160, title)


def _chip(sheet: Sheet, x: float, y: float, chip: Chip) -> None:
    sheet.begin(x, y, f"{chip.reference}  {chip.part}")
    sheet.shape((0, 10), f"M0 0h170v{_ROW * len(chip.pins) + 9}h-170z")
    for n, (pin, net) in enumerate(chip.pins):
        row = 23 + _ROW * n
        sheet.text((164, row + 4), pin, anchor="end")
        sheet.wire((170, row), (186, row))
        sheet.net((186, row), net, "right")
        if net.startswith("DOUT") and chip.reference != "U1":
            sheet.text((244, row + 4), "RP to 3V3", "note")
    sheet.end()


def _current_input(sheet: Sheet, y: float, board: Board, front: FrontEnd) -> None:
    top, bottom = 110, 200
    last = board.channels // (2 if front.voltage_load_ohms else 1) - 1
    zero = "GND" if front.bias == "none" else "MID"
    neutral = " (neutral CT)" if board.channels == 7 else ""
    sheet.begin(
        _MARGIN,
        y,
        f"Current input, one for each of IN0 to IN{last}{neutral}; join an unused one to {zero}",
    )
    sheet.wire((70, 50), (70, 225))
    sheet.shape((70, 78), "M-4-9l4 9l4-9")
    sheet.text((70, 42), "main CT's secondary", "note", "middle")
    sheet.text((70, 240), "insulated, through T1", "note", "middle")
    sheet.shape((78, 131), "M0 0v48M4 0v48")
    sheet.part("coil", (94, bottom), (94, top), "T1", f"{board.sensor_ratio:g}:1")
    sheet.dots((87, 122))
    _load(sheet, 94, top, bottom, ("RB", "from TAP"), zero)
    _filter(sheet, 340, top, front)
    sheet.end()


def _load(sheet: Sheet, x: float, top: float, low: float, label: tuple[str, str], net: str) -> None:
    """The resistor and the TVS across a secondary at x. The signal leaves at x + 246."""
    sheet.wire((x, top), (x + 246, top))
    sheet.wire((x, low), (x + 180, low))
    sheet.part("resistor", (x + 86, top), (x + 86, low), *label)
    sheet.part("tvs", (x + 180, top), (x + 180, low), "D1", parts.TVS)
    sheet.dots((x + 86, top), (x + 86, low), (x + 180, top))
    sheet.wire((x + 86, low), (x + 86, low + 12))
    sheet.net((x + 86, low + 12), net, "below")


def _filter(sheet: Sheet, x: float, y: float, front: FrontEnd) -> None:
    low_pass = front.filter
    ohms = si(low_pass.ohms, "Ω")
    sheet.part("resistor", (x, y), (x + 80, y), "R1", ohms)
    x += 80
    if front.bias != "none":
        sheet.part("diode", (x, y), (x, y - 70), "D2")
        sheet.part("diode", (x, y + 90), (x, y), "D2", parts.clamp(front))
        sheet.net((x, y - 70), "3V3", "above")
        sheet.net((x, y + 90), "GND", "below")
        sheet.dots((x, y))
    sheet.wire((x, y), (x + 80, y))
    x += 80
    if low_pass.feedback_farads:
        sheet.wire((x, y), (x, y - 60), (x + 60, y - 60))
        farads = si(low_pass.feedback_farads, "F")
        sheet.part("capacitor", (x + 60, y - 60), (x + 224, y - 60), "C2", farads)
        sheet.wire((x + 224, y - 60), (x + 224, y + 12))
        sheet.dots((x, y))
        sheet.part("resistor", (x, y), (x + 90, y), "R2", ohms)
        x += 90
    sheet.part("capacitor", (x, y), (x, y + 90), "C1", si(low_pass.farads, "F"))
    sheet.net((x, y + 90), "GND", "below")
    sheet.dots((x, y))
    sheet.wire((x, y), (x + 60, y))
    x += 60
    if low_pass.active:
        x, y = sheet.follower((x, y))
        sheet.part("resistor", (x, y), (x + 90, y), "R3", si(parts.OUTPUT_OHMS, "Ω"))
        x += 90
    sheet.net((x, y), "INn", "right")


def _voltage_input(sheet: Sheet, y: float, board: Board, load_ohms: float) -> None:
    top, bottom = 56, 130
    inputs = f"IN{board.channels // 2} to IN{board.channels - 1}"
    sheet.begin(_MARGIN, y, f"Isolated voltage input, one for each of {inputs}")
    sheet.net((56, top), "phase", "left")
    sheet.net((56, bottom), "neutral", "left")
    sheet.part("fuse", (56, top), (126, top), "F1")
    sheet.part("resistor", (126, top), (196, top), "RV")
    sheet.part("resistor", (196, top), (266, top), "RV")
    sheet.wire((56, bottom), (266, bottom))
    sheet.part("coil", (266, top), (266, bottom))
    sheet.shape((278, 69), "M0 0v48M4 0v48")
    sheet.part("coil", (294, bottom), (294, top), "T2", "1:1")
    sheet.dots((273, 63), (287, 63))
    sheet.text((56, 150), "Live: enclose, 8 mm from all else", "warning")
    _load(sheet, 294, top, bottom, ("RL", si(load_ohms, "Ω")), "MID")
    sheet.text((546, top + 4), "to R1 of a filter like the one above", "note")
    sheet.end()


def _driver(sheet: Sheet, y: float) -> None:
    sheet.begin(_MARGIN, y, "Driver, one each for TRIP and HEALTHY")
    sheet.net((62, 150), "TRIP", "left")
    sheet.part("resistor", (62, 150), (142, 150), "R6", si(parts.GATE_OHMS, "Ω"))
    sheet.part("resistor", (142, 150), (142, 226), "R7", si(parts.PULL_DOWN_OHMS, "Ω"))
    sheet.wire((142, 150), (196, 150))
    drain, source = sheet.mosfet((196, 150))
    sheet.text((238, 154), "Q1")
    sheet.wire(source, (230, 226))
    sheet.part("relay", (230, 50), drain, "K1")
    sheet.part("diode", (296, 120), (296, 50), "D3")
    sheet.wire(drain, (296, 120))
    sheet.wire((230, 38), (230, 50), (296, 50))
    sheet.dots((142, 150), drain, (230, 50))
    sheet.net((230, 38), "5V", "above")
    sheet.net((142, 226), "GND", "below")
    sheet.net((230, 226), "GND", "below")
    sheet.end()


def _panel(sheet: Sheet, y: float) -> None:
    sheet.begin(400, y, "Targets and reset")
    for n, net in enumerate(("LED_A", "LED_B", "LED_C")):
        x = 20 + 68 * n
        sheet.net((x, 50), net, "above")
        sheet.part("resistor", (x, 50), (x, 140), "R8", si(parts.LED_OHMS, "Ω"))
        sheet.part("led", (x, 140), (x, 226), "D4")
        sheet.net((x, 226), "GND", "below")
    sheet.net((224, 50), "RESET", "above")
    sheet.part("button", (224, 226), (224, 50), "S1")
    sheet.net((224, 226), "GND", "below")
    sheet.end()


def _midpoint(sheet: Sheet, y: float, board: Board, front: FrontEnd) -> None:
    ohms, farads = parts.MIDPOINT[front.bias]
    sheet.begin(690, y, "Mid-scale bias, shared")
    sheet.net((14, 50), parts.midpoint_supply(board), "above")
    sheet.part("resistor", (14, 50), (14, 130), "R4", si(ohms, "Ω"))
    sheet.part("resistor", (14, 130), (14, 226), "R5", si(ohms, "Ω"))
    sheet.part("capacitor", (86, 130), (86, 226), "C3", si(farads, "F"))
    sheet.wire((14, 130), (134, 130))
    sheet.dots((14, 130), (86, 130))
    sheet.net((14, 226), "GND", "below")
    sheet.net((86, 226), "GND", "below")
    x, row = sheet.follower((134, 130)) if front.bias == "buffered" else (134, 130)
    sheet.wire((x, row), (x + 10, row))
    sheet.net((x + 10, row), "MID", "right")
    sheet.end()


def _reference(sheet: Sheet, y: float, adc: str) -> None:
    sheet.begin(690, y, "Reference filter")
    sheet.net((36, 56), "3V3", "left")
    ohms = si(parts.REFERENCE_OHMS[adc], "Ω")
    sheet.part("resistor", (36, 56), (136, 56), "inside U1" if adc == "rp2_adc" else "RF", ohms)
    sheet.part("capacitor", (136, 56), (136, 126), "CF", si(parts.REFERENCE_FARADS, "F"))
    sheet.wire((136, 56), (196, 56))
    sheet.dots((136, 56))
    sheet.net((196, 56), "VREF", "right")
    sheet.net((136, 126), "GND", "below")
    sheet.end()


def _rs485(sheet: Sheet, y: float) -> None:
    _chip(sheet, _MARGIN, y, RS485_DRIVER)
    sheet.begin(300, y, "RS-485, only for Modbus")
    for x, name, top, bottom in ((14, "R9", "3V3", "RX"), (94, "R10", "DE", "GND")):
        sheet.net((x, 40), top, "above")
        sheet.part("resistor", (x, 40), (x, 120), name, si(parts.PULL_DOWN_OHMS, "Ω"))
        sheet.net((x, 120), bottom, "below")
    notes = ("LINE+ is Modbus's D1.", "120 Ω across each end of the bus.")
    for n, words in enumerate(notes):
        sheet.text((166, 56 + _ROW * n), words, "note")
    sheet.text((166, 104), "U9 does not isolate.", "warning")
    sheet.end()
