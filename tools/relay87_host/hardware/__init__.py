"""What a builder needs, worked out from a board.toml: values, wiring, parts and a schematic."""

from relay87_host.boards import Board
from relay87_host.hardware import page, schematic

GENERATED = "<!-- Generated from board.toml by the relay87 boards command. -->"


def generated_files(board: Board) -> dict[str, str]:
    """The rest of a board's folder, by file name."""
    return {
        "README.md": f"{GENERATED}\n\n{page.page(board)}",
        "schematic.svg": f"{GENERATED}\n{schematic.schematic(board)}",
    }
