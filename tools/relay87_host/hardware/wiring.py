"""Which net each pin of the processor module and of the ADC is on."""

from dataclasses import dataclass

from relay87_host.boards import RS485_PINS, Board

PURPOSES = {
    "TRIP": "Driver; high to trip",
    "HEALTHY": "Driver; high while protecting",
    **{f"LED_{phase}": f"Target {phase}" for phase in "ABC"},
    "RESET": "Button that clears a trip",
    "PROBE": "Test point",
    **dict.fromkeys(("TX", "RX", "DE"), "RS-485"),
    "3V3": "Input stage",
    "VREF": "Filtered reference",
    "5V": "Relay coils",
    "GND": "Ground",
}
_NETS = {"busy": "PROBE", "target_a": "LED_A", "target_b": "LED_B", "target_c": "LED_C"}
# The Pico's header has a ground at every fifth pin.
_PICO_HEADER = dict(enumerate(pin for pin in range(1, 30) if pin % 5 != 3)) | {
    26: 31,
    27: 32,
    28: 34,
}
_SUPPLIES = {
    "rp2": [("3V3(OUT) (36)", "3V3"), ("VBUS (40)", "5V"), ("GND (38), AGND (33)", "GND")],
    "stm32": [("3V3", "3V3"), ("5V", "5V"), ("GND", "GND")],
}


@dataclass(frozen=True)
class Chip:
    reference: str
    part: str
    pins: list[tuple[str, str]]
    """The pin, with its number in brackets, and its net."""


RS485_DRIVER = Chip(
    "U9",
    "MAX3485",
    [
        ("RO (1)", "RX"),
        ("/RE (2), DE (3)", "DE"),
        ("DI (4)", "TX"),
        ("GND (5)", "GND"),
        ("A (6)", "LINE+"),
        ("B (7)", "LINE−"),
        ("VCC (8)", "3V3"),
    ],
)


def chips(board: Board) -> list[Chip]:
    """The processor module, then any ADCs."""
    adcs = {"mcp3208": _mcp3208s, "ad7606": _ad7606}.get(board.device["adc"])
    return [_module(board), *(adcs(board) if adcs else [])]


def _module(board: Board) -> Chip:
    device = board.device
    named = [(pin, _NETS.get(role, role.upper())) for role, pin in device["pins"].items()]
    if "rs485" in device:
        named += zip(map(device["rs485"].get, RS485_PINS), ("TX", "RX", "DE"), strict=True)
    if device["adc"] == "rp2_adc":
        named += [(26 + k, f"IN{k}") for k in range(board.channels)] + [("ADC_VREF (35)", "VREF")]
    elif device["adc"] == "stm32_adc":
        inputs = device.get("inputs", [(f"X{k + 1}", k) for k in range(board.channels)])
        named += [(pin, f"IN{k}") for k, (pin, _) in enumerate(inputs)]
    aliases = {name: f"{pin} ({name})" for name, pin in device.get("aliases", {}).items()}
    pins = [(aliases.get(pin) or _pin_name(pin), net) for pin, net in named]
    return Chip("U1", board.key("module", str), pins + _SUPPLIES.get(device["family"], []))


def _pin_name(pin: int | str) -> str:
    if isinstance(pin, str):
        return pin
    return f"GP{pin} ({_PICO_HEADER[pin]})" if pin in _PICO_HEADER else f"GP{pin}"


def _mcp3208s(board: Board) -> list[Chip]:
    outputs = [role.upper() for role in ("dout", "dout2") if role in board.device["pins"]]
    inputs = board.channels // len(outputs)
    return [
        Chip(
            f"U{2 + n}",
            "MCP3208",
            [(f"CH{k} ({k + 1})", f"IN{n * inputs + k}" if k < inputs else "GND") for k in range(8)]
            + [("CS (10)", "CS"), ("DIN (11)", "DIN"), ("DOUT (12)", output), ("CLK (13)", "CLK")]
            + [("VREF (15)", "VREF"), ("VDD (16)", "3V3"), ("DGND (9), AGND (14)", "GND")],
        )
        for n, output in enumerate(outputs)
    ]


def _ad7606(board: Board) -> list[Chip]:
    pins = [(f"V{k + 1}", f"IN{k}" if k < board.channels else "GND") for k in range(7)]
    pins += [("V8", "3V3"), ("RD/SCLK", "CLK"), ("CS", "CS"), ("CONVST A and B", "CONVST")]
    pins += [("DB7/DOUTA", "DOUT"), ("BUSY", "ADC_BUSY"), ("RESET", "ADC_RESET")]
    pins += [("VDRIVE, PAR/SER, STBY", "3V3"), ("AVCC", "5V")]
    pins += [("RANGE, OS0-2, DB15", "GND"), ("AGND, V1GND-V8GND", "GND")]
    return [Chip("U2", "AD7606 module", pins)]
