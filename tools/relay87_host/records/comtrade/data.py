"""The data (.dat) file, as columns of raw numbers."""

import math
import struct
import sys
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

from relay87_host.errors import InputError
from relay87_host.records import limits, text, timing
from relay87_host.records.comtrade.config import TYPE_CODES, Config

NO_STAMP = 0xFFFFFFFF

_BIT = [bytes(byte >> bit & 1 for byte in range(256)) for bit in range(8)]
_DIGITS = bytes.maketrans(b"01", b"\0\1")
_BLANK = ", \t\x1a"
_MEND = "check that the .cfg and .dat belong together"


@dataclass
class Columns:
    numbers: Sequence[float]
    stamps: Sequence[float]
    """NaN where a sample has none."""
    analog: Sequence[Sequence[float]]
    digital: Sequence[Sequence[int]]


def read_binary(data: bytes, config: Config, name: str, warnings: list[str]) -> Columns:
    code = TYPE_CODES[config.data_format]
    width = struct.calcsize(code)
    bits_at = 8 + width * len(config.channels)
    size = bits_at + 2 * math.ceil(len(config.digital) / 16)
    count = _count_rows(data, size, config.samples)
    if count == 0:
        raise InputError(f"{name}: holds no samples; copy or export the record again")
    limits.check_size(name, count, len(config.channels), len(config.digital))
    end = count * size

    def column(offset: int, code: str) -> Sequence[float]:
        values = array(code)
        packed = bytearray(count * values.itemsize)
        for byte in range(values.itemsize):
            packed[byte :: values.itemsize] = data[offset + byte : end : size]
        values.frombytes(packed)
        if sys.byteorder == "big":
            values.byteswap()
        return values

    numbers = column(0, "I")
    if not _counts_up(numbers):
        if len(data) != config.samples * size or len(set(numbers)) > 1:
            raise InputError(
                f"{name}: is not laid out as its configuration says ({config.data_format}, "
                f"{size} bytes a sample), for the sample numbers do not count up; {_MEND}"
            )
        warnings.append("the samples are not numbered, so the data's layout cannot be checked")
    if data[end:].strip(b"\x1a\0\r\n"):
        warnings.append(f"{len(data) - end:,} bytes after the last whole sample are ignored")
    return Columns(
        numbers,
        _unwrap(column(4, "I")),
        [column(offset, code) for offset in range(8, bits_at, width)],
        [
            data[bits_at + bit // 8 : end : size].translate(_BIT[bit % 8])
            for bit in range(len(config.digital))
        ],
    )


def _count_rows(data: bytes, size: int, declared: int) -> int:
    """The whole rows, less those at the end that are only padding."""
    padding = data[-1:] if data[-1:] in (b"\x1a", b"\0", b"\xff") else b""
    count = min(len(data) // size, math.ceil(len(data.rstrip(padding)) / size))
    if 0 < declared < count:
        last, following = (
            int.from_bytes(data[row * size : row * size + 4], "little")
            for row in (declared - 1, declared)
        )
        if following != last + 1:
            return declared
    return count


def _counts_up(numbers: Sequence[float]) -> bool:
    return timing.steps_of(numbers).count(1) >= 0.75 * (len(numbers) - 1)


def _unwrap(stamps: Sequence[float]) -> Sequence[float]:
    """Stamps without their 32-bit wrap, which comes after 4.3 s where they count nanoseconds."""
    unwrapped, turns, last = array("d"), 0, 0.0
    for stamp in stamps:
        if stamp == NO_STAMP:
            unwrapped.append(math.nan)
            continue
        if stamp < last - 2**31:
            turns += 2**32
        last = stamp
        unwrapped.append(stamp + turns)
    return unwrapped


def read_ascii(
    content: str, config: Config, name: str, warnings: list[str], first_line: int = 1
) -> Columns:
    if "\0" in content[:2000]:
        raise InputError(f"{name}: is binary, but its configuration says ASCII; {_MEND}")
    bits_at = 2 + len(config.channels)
    width = bits_at + len(config.digital)
    content = _without_cut_row(content, width, warnings)
    numeric = [array("d") for _ in range(bits_at)]
    digital = [bytearray() for _ in config.digital]
    for lines in text.blocks(content):
        places = [number for number, line in enumerate(lines, first_line) if line.strip(_BLANK)]
        rows = [lines[place - first_line].split(",") for place in places]
        first_line += len(lines)
        limits.check_size(name, len(numeric[0]) + len(rows), len(config.channels), len(digital))
        for place, row in zip(places, rows, strict=True):
            if len(row) != width and (len(row) < width or "".join(row[width:]).strip()):
                raise InputError(
                    f"{name}, line {place}: {len(row)} fields, but the configuration's "
                    f"channels need {width}; {_MEND}"
                )
        for index, values in enumerate(numeric):
            values.extend(_numbers(list(map(itemgetter(index), rows)), places, name))
        for index, bits in enumerate(digital, bits_at):
            bits.extend(_bits(list(map(itemgetter(index), rows)), places, name))
    if not numeric[0]:
        raise InputError(f"{name}: holds no samples; copy or export the record again")
    return Columns(numeric[0], numeric[1], numeric[2:], digital)


def _without_cut_row(content: str, width: int, warnings: list[str]) -> str:
    whole, _, last = content.rstrip().rpartition("\n")
    if whole and last.count(",") + 1 < width:
        warnings.append("the last row of data is cut short and is ignored")
        return whole
    return content


def _numbers(cells: list[str], places: list[int], name: str) -> "array[float]":
    try:
        return array("d", map(float, cells))
    except ValueError:
        values = array("d")
    for cell, place in zip(cells, places, strict=True):
        try:
            values.append(float(cell.strip() or "nan"))
        except ValueError:
            raise InputError(
                f"{name}, line {place}: {text.quote(cell)} is not a number; "
                "correct it, or leave the field empty to mark it missing"
            ) from None
    return values


def _bits(cells: list[str], places: list[int], name: str) -> bytes:
    digits = "".join(cells).replace(" ", "").encode("ascii", "replace")
    if len(digits) == len(cells) and not digits.strip(b"01"):
        return digits.translate(_DIGITS)
    values = _numbers(cells, places, name)
    for value, place in zip(values, places, strict=True):
        if value not in (0, 1) and not math.isnan(value):
            raise InputError(f"{name}, line {place}: a digital channel holds {value:g}; {_MEND}")
    return bytes(value == 1 for value in values)
