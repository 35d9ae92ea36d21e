"""What the host knows about a board: its ``board.toml``."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from relay87_host.errors import InputError
from relay87_host.paths import BOARDS

DEFAULT_BOARD = "pico-mcp3208"
OUTPUTS = ("trip", "healthy", "busy", "target_a", "target_b", "target_c")
PINS = (*OUTPUTS, "reset")
RS485_PINS = ("tx", "rx", "enable")

_ADC_PINS = {
    "mcp3208": ("clk", "cs", "din", "dout"),
    "ad7606": ("clk", "cs", "convst", "dout", "adc_busy", "adc_reset"),
}
_NEIGHBOURS = (("clk", "cs"), ("dout", "dout2"), ("dout", "adc_busy"))
_WANTS = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number above 0",
    bool: "true or false",
    list: "a list in [brackets]",
    dict: "a table",
}
_T = TypeVar("_T")


@dataclass(frozen=True)
class Board:
    name: str
    folder: Path
    bits: int
    span_volts: float
    """From the lowest code to the highest. Zero current reads half way."""
    skew_us: tuple[float, ...]
    """When each channel is sampled, from the first."""
    sensor_ratio: float
    """Turns of the small CT between a main CT's secondary and the burden resistor."""
    burden_ohms: tuple[float, float]
    """The least and the greatest burden resistor that the input stage suits."""
    table: dict[str, Any]
    """All of board.toml."""

    @property
    def channels(self) -> int:
        return len(self.skew_us)

    @property
    def march(self) -> str:
        """The architecture that mpy-cross compiles for."""
        return self.key("march", str)

    @property
    def machine(self) -> str:
        """Part of ``sys.implementation._machine`` on this board."""
        return self.key("machine", str)

    @property
    def drivers(self) -> list[str]:
        """The modules of relay87.drivers that it needs, besides ``__init__``."""
        return [str(name) for name in self.key("drivers", list)]

    @property
    def device(self) -> dict[str, Any]:
        """What ``relay87.drivers.load`` is given on the board."""
        for name in ("family", "chip", "adc"):
            self.key(f"device.{name}", str)
        if self.key("device.channels", int) != self.channels:
            raise self.error("device.channels must be the length of adc.skew_us")
        self._check_pins()
        if "inputs" in self.table["device"]:
            self._check_inputs()
        if "quiet_supply" in self.table["device"]:
            self.key("device.quiet_supply", bool)
        if "rs485" in self.table["device"]:
            self._check_rs485()
        return self.key("device", dict)

    @property
    def emulated(self) -> bool:
        return self.key("device.chip", str) == "rp2040"

    def key(self, dotted: str, kind: type[_T]) -> _T:
        """A key that only some commands need, and that is checked when one asks for it."""
        value = _find(self.table, dotted, self.folder)
        if kind is float and type(value) is int:
            value = float(value)
        if type(value) is not kind or (isinstance(value, float) and not 0 < value < math.inf):
            raise self.error(f"{dotted} = {value!r} is not accepted, as it takes {_WANTS[kind]}")
        return value

    def error(self, problem: str) -> InputError:
        return _error(self.folder, problem)

    def _check_inputs(self) -> None:
        inputs = self.key("device.inputs", list)
        kinds = [list(map(type, pair)) if isinstance(pair, list) else None for pair in inputs]
        if kinds != [[str, int]] * 6 or not all(0 <= number < 16 for _, number in inputs):
            raise self.error("device.inputs must be six pairs of a pin and its ADC channel")

    def _check_rs485(self) -> None:
        uart, device = self.key("device.rs485.uart", int), self.table["device"]
        if "rs485" not in self.drivers:
            raise self.error('device.rs485 needs "rs485" in drivers')
        for place, name in enumerate(("tx", "rx") if device["family"] == "rp2" else ()):
            pin = device["rs485"][name]
            if pin % 4 != place or (pin + 4) // 8 % 2 != uart:
                raise self.error(f"device.rs485: GP{pin} is not a {name} pin of UART {uart}")

    def _check_pins(self) -> None:
        device, pins = self.table["device"], self.key("device.pins", dict)
        is_rp2 = device["family"] == "rp2"
        aliases = self.key("device.aliases", dict) if "aliases" in device else {}
        names = dict.fromkeys([*PINS, *_ADC_PINS.get(device["adc"], ()), *pins])
        places = [("pins", name) for name in names]
        places += [("rs485", name) for name in RS485_PINS if "rs485" in device]
        users: dict[object, str] = {}
        for table, name in places:
            pin = self.key(f"device.{table}.{name}", int if is_rp2 else str)
            if table == "pins" and pin in aliases:
                pin = self.key(f"device.aliases.{pin}", str)
            if is_rp2 and pin not in range(30):
                raise self.error(f"device.{table}.{name} = {pin} is not a GPIO from 0 to 29")
            if users.setdefault(pin, name) != name:
                raise self.error(f"device.{table}: {users[pin]} and {name} are both on pin {pin}")
        for first, second in _NEIGHBOURS if is_rp2 else ():
            if first in pins and second in pins and pins[second] != pins[first] + 1:
                raise self.error(f"device.pins: PIO needs {second} on the GPIO after {first}")


def _error(folder: Path, problem: str) -> InputError:
    return InputError(f"{folder / 'board.toml'}: {problem}; compare it with a board that ships")


def _find(value: Any, dotted: str, folder: Path) -> Any:
    for name in dotted.split("."):
        if not isinstance(value, dict) or name not in value:
            raise _error(folder, f"{dotted} is missing")
        value = value[name]
    return value


def board_names() -> list[str]:
    return sorted(path.parent.name for path in BOARDS.glob("*/board.toml"))


def load_board(name: str) -> Board:
    """A board that ships with relay87, by name, or a user's own, by the path of its folder."""
    from relay87_host.settings.document import parse_document, read_text  # settings need boards
    from relay87_host.settings.values import Kind, Number, Numbers, Ratio, Whole, read_value

    folder = BOARDS / name.lower() if name.lower() in board_names() else Path(name)
    path = folder / "board.toml"
    if not path.is_file():
        raise InputError(
            f"--board {name}: no such board; use one of {', '.join(board_names())}, "
            "or the path of a folder with a board.toml"
        )
    table = parse_document(read_text(path), str(path), fold=False)

    def read(dotted: str, kind: Kind) -> Any:
        return read_value(_find(table, dotted, folder), kind, f"{path}: {dotted} =")

    skews = Numbers(Number(0, 1e4), range(1, 100), "a list of microseconds from 0, one a channel")
    burdens = Numbers(Number(1e-6, 1e9), range(2, 3), "two resistances, as in [4.7, 1000]")
    board = Board(
        name=folder.resolve().name,
        folder=folder,
        bits=read("adc.bits", Whole(range(8, 17))),
        span_volts=read("adc.span_volts", Number(0.001, 1000, "V")),
        skew_us=read("adc.skew_us", skews),
        sensor_ratio=read("front_end.sensor_ratio", Ratio()),
        burden_ohms=read("front_end.burden_ohms", burdens),
        table=table,
    )
    if board.burden_ohms[0] > board.burden_ohms[1]:
        raise board.error("front_end.burden_ohms must have the lesser first")
    return board
