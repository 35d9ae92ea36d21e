"""Settings or a board.toml, as editors save them and people type them, to a TOML table."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from relay87_host.errors import InputError

MAX_BYTES = 64 * 1024

# What people leave unquoted: ct_ratio = 600:5, vector_group = Dyn5, dc_blocking = True.
_BARE = re.compile(
    r"^(\s*[\w-]+\s*=\s*)([\d.]+\s*[:/]\s*[\d.]+|[A-Za-z][\w-]*)(\s*(?:#.*)?)$", re.MULTILINE
)
_HEADING = re.compile(r"^[ \t]*\[\[? *[A-Za-z][\w -]*\]", re.MULTILINE)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; give a settings file, or write one with `relay87 init`"
        ) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: over {MAX_BYTES // 1024} KB, so it is not a settings file")
    try:
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return data.decode("utf-16")
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("utf-8", errors="replace")
    # A legacy code page is harmless in a comment. In a value, it would be a guess.
    for number, line in enumerate(text.splitlines(), 1):
        if "\ufffd" in line.partition("#")[0]:
            raise InputError(f"{path}, line {number}: not UTF-8; save the file as UTF-8")
    return text


def parse_document(text: str, name: str, fold: bool = True) -> dict[str, Any]:
    """The table, with its keys in lower case unless ``fold`` is off."""
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\u00a0", " ").rstrip("\x1a")
    text = re.sub(r"^```\w*[ \t]*$", "", text, flags=re.MULTILINE)  # pasted from the manual
    text = _HEADING.sub(lambda m: re.sub(r"\b[ -]+\b", "_", m[0].lower()), text)
    try:
        table = tomllib.loads(_BARE.sub(_quote, text))
        return _fold_keys(table, name) if fold else table
    except (tomllib.TOMLDecodeError, ValueError, RecursionError) as error:
        raise InputError(f"{name}: {error}; {_mend(text, str(error))}") from None


def _quote(match: re.Match[str]) -> str:
    word = match[2]
    value = word.lower() if word.lower() in ("true", "false") else f'"{word}"'
    return match[1] + value + match[3]


def _mend(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search("[“”„‘’]", line):
        return 'use straight quotes (")'
    if re.search(r"=\s*\d+,\d", line):
        return "use a decimal point, not a comma"
    if repeated := re.match(r"\s*\[+(winding|earth_fault|overcurrent)\b", line):
        return f"start each {repeated[1]} with [[{repeated[1]}]], in double brackets"
    if "overwrite" in error or "twice" in error:
        return "give each key and table once"
    return 'write each line as key = value, with text in "quotes" and no unit after a number'


def _fold_keys(value: Any, name: str) -> Any:
    if isinstance(value, list):
        return [_fold_keys(item, name) for item in value]
    if not isinstance(value, dict):
        return value
    folded: dict[str, Any] = {}
    for key, item in value.items():
        plain = key.lower().replace("-", "_")
        if plain in folded:
            raise InputError(f'{name}: "{key}" is given twice; remove one')
        folded[plain] = _fold_keys(item, name)
    return folded
