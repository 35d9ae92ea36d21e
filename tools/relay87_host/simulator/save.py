"""Writes a case to disk, replacing only what an earlier simulation wrote."""

import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from relay87_host.errors import InputError
from relay87_host.records import write_record
from relay87_host.simulator.case import HEADER_MARK, Case

_STAMP = "# From relay87 simulate, which leaves this file alone once you change it. Check: "


@dataclass(frozen=True)
class Saved:
    record: Path
    settings: Path
    settings_kept: bool
    """The settings file is the user's, and differs from the one that fits the case."""


def save_case(case: Case, path: Path, force: bool = False) -> Saved:
    """The record at ``path`` and its settings beside it. ``force`` applies to the record alone."""
    if path.suffix.lower() not in (".cfg", ".csv"):
        raise InputError(f"{path}: unknown kind of record; end the name in .cfg or .csv")
    settings = path.with_suffix(".toml")
    existing = _text(settings)
    if not force:
        _refuse_to_replace(path, existing or "")
    write_record(case.record, path)
    if existing is None or _is_untouched(existing):
        settings.write_text(_stamped(case.settings_toml), encoding="utf-8")
        return Saved(path, settings, settings_kept=False)
    return Saved(path, settings, settings_kept=existing != case.settings_toml)


def _refuse_to_replace(path: Path, settings_text: str) -> None:
    """A COMTRADE header says who wrote it. CSV has no room for that, so its settings must."""
    if path.suffix.lower() == ".csv":
        files, simulated = [path], settings_text.startswith(_STAMP)
    else:
        letters = str.upper if path.suffix.isupper() else str.lower
        files = [path, *(path.with_suffix(letters(suffix)) for suffix in (".dat", ".hdr"))]
        simulated = (_text(files[-1]) or "").startswith(HEADER_MARK)
    taken = [file for file in files if file.exists()]
    if taken and not simulated:
        raise InputError(f"{taken[0]}: already exists; choose another name, or add --force")


def _text(path: Path) -> str | None:
    return path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else None


def _stamped(text: str) -> str:
    return f"{_STAMP}{zlib.crc32(text.encode()):08x}\n{text}"


def _is_untouched(text: str) -> bool:
    return text == _stamped(re.sub(r"\A.*\n", "", text))
