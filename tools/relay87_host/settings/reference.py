"""The tables of docs/settings.md, from the model. Run this module with that page to renew them."""

import json
import sys
from dataclasses import fields
from pathlib import Path

from relay87_host import markdown
from relay87_host.settings.model import Settings
from relay87_host.settings.reader import TABLES


def _shown(value: object) -> str:
    return "" if value in (None, "", ()) or (value == 0 and value is not False) else _typed(value)


def _typed(value: object) -> str:
    return f"`{json.dumps(value)}`"


def tables() -> dict[str, str]:
    return {
        name: markdown.table(
            ["Key", "Takes", "Default", "Meaning"],
            (
                [f"`{f.name}`", f.metadata["kind"].wants, _shown(f.default), f.metadata["meaning"]]
                for f in fields(model)
                if f.metadata
            ),
        )
        for name, model in ({"top": Settings} | TABLES).items()
    }


if __name__ == "__main__":
    for marker, content in tables().items():
        markdown.fill(Path(sys.argv[1]), marker, content)
