"""``relay87 viper``: print a file of the core as the board gets it."""

from pathlib import Path
from typing import Annotated

import typer

from relay87_host.errors import InputError
from relay87_host.paths import DEVICE_PACKAGE


def register(app: typer.Typer) -> None:
    app.command()(viper)


def viper(
    stage: Annotated[str, typer.Argument(help="A file, or a name such as dc_blocking.")],
) -> None:
    """Print the viper that deploy makes of a stage."""
    from relay87_host.translator import translate

    known = {path.stem: path for path in sorted((DEVICE_PACKAGE / "core").rglob("[!_]*.py"))}
    path = known.get(stage, Path(stage))
    if path.suffix != ".py" or not path.is_file():
        raise InputError(
            f"{stage}: there is no such .py file or stage; use one of {', '.join(known)}"
        )
    print(translate(path), end="")
