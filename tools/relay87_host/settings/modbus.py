"""The [modbus] table."""

from dataclasses import asdict, dataclass
from typing import Any

from relay87_host.boards import Board
from relay87_host.errors import InputError
from relay87_host.settings.values import Choice, Switch, Whole, key


@dataclass(frozen=True)
class Modbus:
    address: int = key(1, Whole(range(1, 248)), "This relay's, on the line")
    baud: int = key(19200, Whole((9600, 19200, 38400, 57600, 115200)), "Bits a second")
    parity: str = key("even", Choice(("even", "odd", "none")), "With none, two stop bits")
    remote_reset: bool = key(False, Switch(), "Let anyone on the line release a trip")


def modbus_table(modbus: Modbus | None, board: Board | None, place: str) -> dict[str, Any]:
    """What it adds to the compiled settings: nothing unless it is set, and there is a board."""
    if not (modbus and board):
        return {}
    if "rs485" not in board.device:
        raise InputError(
            f"{place}: [modbus] needs an RS-485 port, and {board.name} has none; add "
            "[device.rs485] to its board.toml, as in a board that ships, or remove [modbus]"
        )
    return {"modbus": asdict(modbus)}
