"""How a table is laid out, judged from its first lines: separator, headings and decimal mark."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from relay87_host.errors import InputError
from relay87_host.records import limits, units
from relay87_host.records.csv import cells
from relay87_host.records.text import quote

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_LINES = 1000
_HEAD_CHARACTERS = 1_000_000
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{（]([^()\[\]{}]*)[)\]}）]")
_SUFFIXED = re.compile(r"(.+?)(\s*[/,]\s*| in |[\s_]+)([^\s_/,]+)")
_FIGURES = re.compile(r"[-+. ]*\d[-+.,;|\s\deE]*")
"""A row of numbers in one cell: it has another separator than the table, or quotes around it."""
_REMARK = re.compile(
    r"(comment|note|remark|event|marker|label|status|description|start|increment)s?", re.IGNORECASE
)


@dataclass
class Column:
    index: int
    kind: Literal["number", "clock", "text", "empty"]
    heading: str = ""
    name: str = ""
    unit: str = ""

    @property
    def is_remark(self) -> bool:
        """Whether the heading says that this is no channel, which matters where it is empty."""
        return _REMARK.fullmatch(self.name) is not None or "=" in self.heading


@dataclass
class Layout:
    separator: str
    mark: str
    """The decimal mark."""
    first_row: int
    """How many lines come before the data."""
    columns: list[Column]
    preamble: list[list[str]]
    """The rows before the data."""
    strays: list[int]
    """The lines before the data that may be samples, damaged or out of place."""


def split(line: str, separator: str) -> list[str]:
    if separator == " " and '"' not in line:
        return line.split()
    if '"' not in line:
        return line.split(separator)
    try:
        line = line.strip() if separator == " " else line
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def find_layout(content: str, name: str, decimal: str | None) -> Layout:
    lines = content[:_HEAD_CHARACTERS].split("\n", _HEAD_LINES)
    if len(lines) > _HEAD_LINES or (len(content) > _HEAD_CHARACTERS and len(lines) > 1):
        lines.pop()
    separator = _find_separator(lines)
    rows = [split(line, separator) for line in lines]
    limits.check_size(name, 0, max(map(len, rows)))
    valued = [{i for i, cell in enumerate(row) if cells.is_value(cell)} for row in rows]
    first = _find_first_row(rows, valued, name)
    body = [(row, found) for row, found in zip(rows[first:], valued[first:], strict=True) if found]
    width = Counter(len(row) for row, _ in body).most_common(1)[0][0]
    data = [row for row, _ in body]
    columns = [classify(index, data) for index in range(width)]
    strays = _strays(valued[:first], rows, columns)
    above = [line for number, line in enumerate(lines[:first], 1) if number not in strays]
    _name_columns(columns, above, separator, name, first + 1)
    for column in columns:
        # Some oscilloscopes list their settings in unnamed columns beside the first samples.
        if not column.heading and _is_sparse(column, data):
            column.kind = "empty"
    mark = {"point": ".", "comma": ","}.get(decimal or "") or _find_mark(data, columns, name)
    return Layout(separator, mark, first, columns, rows[:first], strays)


def _strays(valued: list[set[int]], rows: list[list[str]], columns: list[Column]) -> list[int]:
    used = {column.index for column in columns if column.kind in ("number", "clock")}
    found: list[int] = []
    under_headings = True
    for index, row in reversed(list(enumerate(rows[: len(valued)]))):
        numbers = [row[column].strip() for column in valued[index] & used]
        if not "".join(row).strip():
            continue
        if numbers:  # Channels may be named by whole numbers.
            is_heading = _is_numbered_header(row) or (
                is_time_name(row[0].lstrip("#% ")) and all(map(str.isdigit, numbers))
            )
        else:
            is_sample = all(map(cells.is_missing, row)) or _FIGURES.fullmatch(row[0])
            is_heading = row[0].startswith("# ") or not is_sample
        under_headings &= not is_heading
        if under_headings or len(numbers) == len(used) > 1:
            found.insert(0, index + 1)
    return found


def _find_separator(lines: list[str]) -> str:
    """The first separator that cuts most of the later lines into pieces, some of them values."""
    filled = [line for line in lines if re.search(r"\d", line)]
    sample = filled[len(filled) // 2 :][:40]
    for separator in _SEPARATORS:
        rows = [split(line.strip(" "), separator) for line in sample]
        if 2 * sum(len(row) > 1 and any(map(cells.is_value, row)) for row in rows) <= len(rows):
            continue
        spaced = sum(
            len(parts := line.split()) > 1 and all(map(cells.marks_of, parts)) and ", " not in line
            for line in sample
        )
        return " " if separator == "," and spaced == len(sample) else separator
    return ","


def _find_first_row(rows: list[list[str]], valued: list[set[int]], name: str) -> int:
    """The top of the block of rows that have values where the body of the table has them."""
    filled = [index for index, found in enumerate(valued) if found]
    if not filled:
        raise InputError(
            f"{name}: no rows of numbers in the first {_HEAD_LINES} lines; a CSV record has a "
            "header row, then time and one channel a column"
        )
    later = filled[len(filled) // 2 :]
    tally = Counter(column for index in later for column in valued[index])
    usual = {column for column, count in tally.items() if 2 * count >= len(later)} or set(tally)

    def is_data(index: int, strict: bool) -> bool:
        row, found = rows[index], valued[index] & usual
        if not found or row[0].lstrip().startswith(("#", "%", "//")):
            return False
        holes = sum(c < len(row) and cells.is_missing(row[c]) for c in usual - found)
        return len(found) + holes == len(usual) if strict else min(usual) in found

    # A line of the preamble may look like data, but several in a row do not.
    whole = [index for index in filled if is_data(index, strict=True)] or later
    spoken = [index for index, row in enumerate(rows) if "".join(row).strip()]
    rank = {index: place for place, index in enumerate(spoken)}
    runs = (i for i in whole if all(is_data(j, False) for j in spoken[rank[i] : rank[i] + 4]))
    first = next(runs, whole[0])
    for index in reversed(spoken[: rank[first]]):
        if not is_data(index, strict=False) or 2 * len(valued[index] & usual) <= len(usual):
            break
        first = index
    return first + _is_numbered_header(rows[first])


def _is_numbered_header(row: list[str]) -> bool:
    """A heading such as "time,1,2,3", where an oscilloscope names its channels by number."""
    named = bool(row[0].strip()) and not cells.is_value(row[0]) and len(row) > 2
    return named and [cell.strip() for cell in row[1:]] == [str(n) for n in range(1, len(row))]


def _present(index: int, rows: list[list[str]]) -> list[str]:
    return [row[index] for row in rows if index < len(row) and not cells.is_missing(row[index])]


def _is_sparse(column: Column, rows: list[list[str]]) -> bool:
    present = _present(column.index, rows)
    return 2 * len(present) < len(rows) and not all(map(cells.is_value, present))


def classify(index: int, rows: list[list[str]]) -> Column:
    present = _present(index, rows)
    present = present[:: len(present) // 100 + 1]
    if not present:
        return Column(index, "empty")
    if 2 * sum(map(cells.is_clock, present)) > len(present):
        return Column(index, "clock")
    numbers = sum(bool(cells.marks_of(cell)) for cell in present)
    return Column(index, "number" if 2 * numbers >= len(present) else "text")


def _find_mark(rows: list[list[str]], columns: list[Column], name: str) -> str:
    numeric = [column.index for column in columns if column.kind == "number"]
    marked = [
        cell
        for row in rows
        for index in numeric
        if index < len(row) and ("," in (cell := row[index]) or "." in cell)
    ]
    if not any("," in cell for cell in marked):
        return "."
    votes = Counter(map(cells.marks_of, marked))
    if votes["."] or votes[","]:
        return "." if votes["."] > votes[","] else ","
    raise InputError(
        f"{name}: {quote(marked[0])} may have a decimal mark or a thousands separator; "
        "give --decimal point or --decimal comma"
    )


def _name_columns(
    columns: list[Column], lines: list[str], separator: str, name: str, data_line: int
) -> None:
    """Take names and units from the rows above the data."""
    used = [column.index for column in columns if column.kind in ("number", "clock")] or [0]
    rows = [_heading_cells(line, separator, len(columns)) for line in lines]
    rows = [row for row in rows if any(row)]
    unit_row = next((row for row in rows[:-4:-1] if _is_unit_row(row, used)), [])
    named = [row for row in rows if row is not unit_row and _is_name_row(row, used)]
    timed = [
        row
        for row in named
        if any(map(is_time_name, row[:3]))
        # "Start time,10:15" is a setting, unless it stands right above the data.
        and (row is named[-1] or _is_numbered_header(row) or not "".join(row[1:2])[:1].isdigit())
    ]
    names = (timed or named or [unit_row])[-1]
    if rows and not named and rows[-1] is not unit_row:
        _check_width(rows[-1], used, separator, f"{name}, line {data_line}")
    columns += [Column(index, "empty") for index in range(len(columns), len(names))]
    # "Current (A)" is a phase where "Current (B)" stands beside it.
    phased = any(re.search(r"[(\[/ ]B[)\]]?$", cell) for cell in names)
    for column in columns:
        column.heading = names[column.index] if column.index < len(names) else ""
        column.name, column.unit = _split_unit(column.heading, phased)
        stated = unit_row[column.index].strip("()[] ") if column.index < len(unit_row) else ""
        if stated and not cells.is_value(stated) and (units.is_unit(stated) or not column.unit):
            column.unit = stated.strip("-")


def _heading_cells(line: str, separator: str, width: int) -> list[str]:
    line = line.lstrip("#% ") if line.startswith(("#", "%")) and line[1:2] != separator else line
    if separator == " ":
        wide = re.split(r"\s{2,}", line.strip())
        row = wide if len(wide) == width else split(re.sub(r" +(?=[(\[]\w+[)\]])", "", line), " ")
        row = row if len(row) == width else split(line, " ")
    else:
        row = split(line, separator)
    # An apostrophe keeps a spreadsheet from taking a name such as -Ia for a formula.
    return [re.sub(r"(^|;)'(?= ?[-+=@])", r"\1", " ".join(cell.split())) for cell in row]


def _is_unit_row(row: list[str], used: list[int]) -> bool:
    stated = [row[index] for index in used if index < len(row) and row[index].strip("-")]
    if "B" in stated or len(row) <= used[-1] - 1:
        return False
    if len(stated) == 1 and units.seconds(stated[0]):
        return True
    known = sum(map(units.is_unit, stated))
    return 2 * known >= len(stated) and known >= min(2, len(used) - 1) and known > 0


def _is_name_row(row: list[str], used: list[int]) -> bool:
    return len(row) > used[-1] and sum(bool(row[index]) for index in used) > len(used) / 2


def _check_width(row: list[str], used: list[int], separator: str, place: str) -> None:
    """Refuse rows wider than their heading, which is what unquoted decimal commas give."""
    if separator != " " and len(row) > 1 and all(row) and is_time_name(row[0]):
        hint = "if the numbers have decimal commas, save with semicolons between the columns"
        raise InputError(
            f"{place}: {used[-1] + 1} columns under {len(row)} headings; "
            f"name every column, or {hint}"
        )


def _split_unit(heading: str, phased: bool) -> tuple[str, str]:
    """The name and unit in "Ia (kA)", "Ia [mA]", "Ia/A" or "time_ms"."""
    if len(heading) > 200:
        return heading, ""
    if match := _BRACKETED.fullmatch(heading):
        name, unit = match[1], match[2].strip()
    elif match := _SUFFIXED.fullmatch(heading):
        name, unit = match[1], match[3]
        # The A of "V_A" is a phase, and the S of "I S" too.
        if not match[2].strip(" _") and len(unit) == 1 and not is_time_name(name):
            return heading, ""
    else:
        return heading, ""
    if not units.is_unit(unit) or (phased and unit == "A"):
        return heading, ""
    if units.seconds(unit) and (unit.isupper() or len(name) < 3) and not is_time_name(name):
        return heading, ""
    return name or heading, unit


def is_time_name(name: str) -> bool:
    pattern = (
        r"(t|x|x-axis|secs?|seconds?|zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間)(?![^\W_])"
        r"|(\w+[ _])?(date)?time(?!r| ?(of|zone|base|step))"
    )
    return re.match(pattern, name.strip(), re.IGNORECASE) is not None
