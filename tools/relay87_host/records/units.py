"""Units as files spell them."""

import re
import unicodedata
from typing import Literal

Quantity = Literal["current", "voltage", "other", "unknown"]

_PREFIXES = {
    "": 1.0,
    **dict.fromkeys(["k", "к", "kilo", "千"], 1e3),
    **dict.fromkeys(["m", "м", "milli", "毫"], 1e-3),
    **dict.fromkeys(["u", "μ", "мк", "micro", "微"], 1e-6),
    **dict.fromkeys(["n", "н", "nano"], 1e-9),
}
_AMPS = ("a", "а", "amp", "amps", "ampere", "amperes", "ampère", "ампер", "安")
_VOLTS = ("v", "в", "volt", "volts", "вольт", "伏")
_SECONDS = ("s", "с", "sec", "secs", "second", "seconds", "sek", "seg", "сек", "秒")
_OTHER = re.compile(
    r"[kmкм]?(hz|гц|w|вт|va|ва|var|вар|ohms?|ω|ом|wb)|%|p\.?u\.?|°[cf]?|deg|rad|bit|rpm"
)
_SIDE = re.compile(r"[ _.,(]*(rms|peak|pk|ac|dc|pri|prim|primary|sec|secondary)[.)]*$")


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).strip().strip("()[]").strip().lower()


def _factor(unit: str, bases: tuple[str, ...]) -> float | None:
    for base in bases:
        if unit.endswith(base) and unit[: -len(base)] in _PREFIXES:
            return _PREFIXES[unit[: -len(base)]]
    return None


def classify(unit: str) -> tuple[Quantity, float]:
    """What a unit measures, and its factor to plain amps or volts (1 for anything else)."""
    if not _plain(unit):
        return "unknown", 1.0
    plain = _SIDE.sub("", _plain(unit)[:40]).replace(" ", "")
    if factor := _factor(plain, _AMPS):
        return "current", factor
    if factor := _factor(plain, _VOLTS):
        return "voltage", factor
    return "other", 1.0


def seconds(unit: str) -> float | None:
    """The seconds in a unit of time, or None where it is not one."""
    return _factor(_plain(unit), _SECONDS)


def is_unit(text: str) -> bool:
    """Whether this is a unit, as against a remark such as the HV of "Ia (HV)"."""
    return (
        classify(text)[0] in ("current", "voltage")
        or seconds(text) is not None
        or _OTHER.fullmatch(_plain(text)) is not None
    )
