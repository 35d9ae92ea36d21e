"""The option that names the Pico's firmware."""

from pathlib import Path
from typing import Annotated

import typer

Firmware = Annotated[
    Path | None,
    typer.Option(
        "--firmware",
        metavar="UF2",
        help="MicroPython for the Pico.",
        show_default="RELAY87_FIRMWARE, the cache, or a download",
    ),
]
