"""What the host knows about a board: its ``board.toml``."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relay87_host.errors import InputError
from relay87_host.paths import BOARDS

DEFAULT_BOARD = "pico-mcp3208"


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
        return str(self.table["march"])

    @property
    def machine(self) -> str:
        """Part of ``sys.implementation._machine`` on this board."""
        return str(self.table["machine"])

    @property
    def drivers(self) -> list[str]:
        """The modules of relay87.drivers that it needs, besides ``__init__``."""
        return list(self.table["drivers"])

    @property
    def device(self) -> dict[str, Any]:
        """What ``relay87.drivers.load`` is given on the board."""
        return dict(self.table["device"])

    @property
    def emulated(self) -> bool:
        return bool(self.device["chip"] == "rp2040")


def board_names() -> list[str]:
    return sorted(path.parent.name for path in BOARDS.glob("*/board.toml"))


def load_board(name: str) -> Board:
    """A board that ships with relay87, by name, or a user's own, by the path of its folder."""
    folder = BOARDS / name.lower() if name.lower() in board_names() else Path(name)
    path = folder / "board.toml"
    if not path.is_file():
        raise InputError(
            f"--board {name}: no such board; use one of {', '.join(board_names())}, "
            "or the path of a folder with a board.toml"
        )
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        adc, front_end = table["adc"], table["front_end"]
        low, high = front_end["burden_ohms"]
        return Board(
            name=folder.resolve().name,
            folder=folder,
            bits=int(adc["bits"]),
            span_volts=float(adc["span_volts"]),
            skew_us=tuple(float(skew) for skew in adc["skew_us"]),
            sensor_ratio=float(front_end["sensor_ratio"]),
            burden_ohms=(float(low), float(high)),
            table=table,
        )
    except KeyError as error:
        raise InputError(f"{path}: {error} is missing; copy it from a board that ships") from None
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: {error}; compare it with a board that ships") from None
