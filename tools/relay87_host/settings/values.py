"""The kinds of value that a key can take. Each reads what people type, or says what it wants."""

import difflib
import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from relay87_host.errors import InputError


class Kind(Protocol):
    @property
    def wants(self) -> str:
        """Completes "use ..."."""

    def read(self, value: object) -> object:
        """Raises ValueError for a value of another kind; its text, if any, is a hint."""


def key(default: object, kind: Kind, meaning: str) -> Any:
    return field(default=default, metadata={"kind": kind, "meaning": meaning})


def read_value(value: object, kind: Kind, place: str) -> Any:
    try:
        return kind.read(value)
    except ValueError as hint:
        shown = json.dumps(value, default=str, ensure_ascii=False)[:60]
        # The nearest name may be the wrong one, as an IEC curve is for an IEEE curve.
        mend = f"{hint} Use" if str(hint) else "use"
        raise InputError(f"{place} {shown} is not accepted; {mend} {kind.wants}") from None


def either(words: Iterable[object]) -> str:
    *others, last = map(str, words)
    return f"{', '.join(others)} or {last}" if others else last


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), n=1)
    return f'did you mean "{close[0]}"?' if close else ""


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError
    try:
        number = float(value)
    except (ValueError, OverflowError):
        raise ValueError from None
    if not math.isfinite(number):
        raise ValueError
    return number


def _is_off(value: object) -> bool:
    return value is False or (isinstance(value, str) and value.strip().lower() == "off")


@dataclass(frozen=True)
class Number:
    low: float
    high: float
    unit: str = ""
    may_be_off: bool = False

    @property
    def wants(self) -> str:
        span = f"{self.low:g} to {self.high:g} {self.unit}".rstrip()
        return span + (', or "off"' if self.may_be_off else "")

    def read(self, value: object) -> float | None:
        if self.may_be_off and _is_off(value):
            return None
        number = _number(value)
        if not self.low <= number <= self.high:
            raise ValueError
        return number


@dataclass(frozen=True)
class Numbers:
    each: Number
    counts: range
    wants: str

    def read(self, value: object) -> tuple[float | None, ...]:
        if not isinstance(value, list) or len(value) not in self.counts:
            raise ValueError
        return tuple(map(self.each.read, value))


@dataclass(frozen=True)
class Whole:
    options: Sequence[int]

    @property
    def wants(self) -> str:
        if isinstance(self.options, range):
            return f"a whole number from {self.options[0]} to {self.options[-1]}"
        return either(self.options)

    def read(self, value: object) -> int:
        number = _number(value)
        if number not in self.options:
            raise ValueError
        return int(number)


@dataclass(frozen=True)
class Choice:
    options: tuple[str, ...]

    @property
    def wants(self) -> str:
        return either(f'"{option}"' for option in self.options)

    def read(self, value: object) -> str:
        word = "off" if value is False else re.sub(r"[\s_]+", "-", str(value).strip().lower())
        if word not in self.options:
            raise ValueError(suggestion(word, self.options))
        return word


class Switch:
    wants = "true or false"

    def read(self, value: object) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "on", "yes", "false", "off", "no"):
            raise ValueError
        return word in ("true", "on", "yes")


class Text:
    wants = "text in quotes"

    def read(self, value: object) -> str:
        if not isinstance(value, str):
            raise ValueError
        return value.strip()


class Ratio:
    wants = 'a ratio such as "600:5", "600/5" or 120'

    def read(self, value: object) -> float:
        parts = re.split(r"[:/]", value) if isinstance(value, str) else [value]
        numbers = [_number(re.sub(r"\s*[AV]\s*$", "", str(part))) for part in parts]
        if len(numbers) > 2 or min(numbers) <= 0:
            raise ValueError
        ratio = numbers[0] / numbers[1] if len(numbers) == 2 else numbers[0]
        if not 1e-3 <= ratio <= 1e6:
            raise ValueError
        return ratio


class Channels:
    wants = "a list of channel numbers (from 1) or names"

    def read(self, value: object) -> tuple[int | str, ...]:
        items: list[Any] = value if isinstance(value, list) else [value]
        if not all(isinstance(i, str) or (type(i) is int and i >= 1) for i in items):
            raise ValueError
        return tuple(items)


class Channel:
    wants = "a channel's number (from 1) or name"

    def read(self, value: object) -> int | str:
        [channel] = Channels().read([value])
        return channel


@dataclass(frozen=True)
class Harmonics:
    highest: int

    @property
    def wants(self) -> str:
        return f"a list of harmonics from 2 to {self.highest}, or []"

    def read(self, value: object) -> tuple[int, ...]:
        if _is_off(value):
            return ()
        items: list[Any] = value if isinstance(value, list) else [value]
        if not all(type(item) is int and 2 <= item <= self.highest for item in items):
            raise ValueError
        return tuple(sorted(set(items)))
