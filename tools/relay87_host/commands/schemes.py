"""``relay87 schemes``: list the presets."""

import json
from typing import Annotated

import typer

from relay87_host.commands._output import print_table


def register(app: typer.Typer) -> None:
    app.command()(schemes)


def schemes(
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON line a scheme, with the keys it sets.")
    ] = False,
) -> None:
    """List the schemes that --scheme and a settings file can name."""
    from relay87_host.settings import DEFAULT_SCHEME, SCHEMES

    if as_json:
        for name, scheme in SCHEMES.items():
            line = {"scheme": name, "default": name == DEFAULT_SCHEME, "summary": scheme.summary}
            print(json.dumps(line | {"differential": scheme.differential, "power": scheme.power}))
        return
    rows = [
        (name + " (default)" * (name == DEFAULT_SCHEME), scheme.summary)
        for name, scheme in SCHEMES.items()
    ]
    print_table([("Scheme", "How it tells a fault from an inrush"), *rows])
