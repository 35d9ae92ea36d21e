"""Compiled settings as a board stores them."""

from dataclasses import dataclass
from typing import Any

from relay87.core import config
from relay87.services import sealed
from relay87.services.occasional.changes import UPLOAD_LIMIT
from relay87_host.errors import InputError
from relay87_host.settings import Compiled, Settings, parse_settings

UNITY = 1 << 14
"""A calibration's gain of 1."""


@dataclass(frozen=True)
class Scale:
    """What a channel's codes mean."""

    name: str
    unit: str
    per_count: float
    rated: float
    skew_s: float


def settings_file(compiled: Compiled) -> bytes:
    """The table, with the scales beside it, so that a record can be read without its board.toml."""
    scales = [
        [channel.name, channel.unit, *map(repr, (channel.per_count, channel.rated, channel.skew_s))]
        for channel in compiled.inputs
    ]
    blob = config.encode(compiled.table | {"scales": scales})
    data = b"".join(sealed.seal(sealed.SETTINGS, [blob]))
    if len(data) > UPLOAD_LIMIT:
        raise InputError(
            f"{compiled.settings.name}: with its text it takes {len(data)} bytes on the board, "
            f"which holds {UPLOAD_LIMIT}; shorten its comments"
        )
    return data


def scales_of(table: dict[str, Any]) -> list[Scale]:
    return [Scale(name, unit, *map(float, numbers)) for name, unit, *numbers in table["scales"]]


def settings_of(table: dict[str, Any], name: str, scheme: str | None = None) -> Settings:
    return parse_settings(table["source"], name, scheme or table["scheme"])
