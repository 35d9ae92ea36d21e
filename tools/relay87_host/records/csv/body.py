"""The rows of a table, as columns of numbers."""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

from relay87_host.errors import InputError
from relay87_host.records import limits, text
from relay87_host.records.csv import cells
from relay87_host.records.csv.layout import Column, Layout, classify, split


@dataclass
class Body:
    lines: "array[int]"
    """The line of the file that each row came from."""
    values: dict[int, "array[float]"]
    """By the column's index."""


def read_body(content: str, layout: Layout, name: str, warnings: list[str]) -> Body:
    columns = [
        column
        for column in layout.columns
        if column.kind in ("number", "clock") or (column.kind == "empty" and column.heading)
    ]
    if all(column.kind == "empty" for column in columns):
        raise InputError(f"{name}: has no column of numbers; is this a record?")
    limits.check_size(name, content.count("\n") // 2, len(columns))
    body = Body(array("q"), {column.index: array("d") for column in columns})
    readers = {
        column.index: cells.Clock(layout.mark).read
        if column.kind == "clock"
        else partial(cells.number, mark=layout.mark)
        for column in columns
    }
    for places, rows in _data_rows(content, layout, columns, name, warnings):
        body.lines.extend(places)
        limits.check_size(name, len(body.lines), len(columns))
        for column in columns:
            found = list(map(itemgetter(column.index), rows))
            if column.kind == "empty":
                column.kind = classify(column.index, rows).kind
            if column.kind == "text":
                continue
            values = _plain_numbers(found, layout.mark) if column.kind != "clock" else None
            if values is None:
                values = _careful(found, readers[column.index], column, places, name)
            body.values[column.index].extend(values)
    for column in columns:
        if column.kind == "text":
            del body.values[column.index]
    if not body.lines:
        raise InputError(f"{name}: has no rows of numbers; is this a record?")
    return body


def _data_rows(
    content: str, layout: Layout, columns: list[Column], name: str, warnings: list[str]
) -> Iterator[tuple[list[int], list[list[str]]]]:
    """Blocks of full-width rows with their line numbers, less blank rows, remarks and a footer."""
    width = len(layout.columns)
    used = [column.index for column in columns if column.kind != "empty"]
    lead, number = used[0], 0
    last = content[content.rfind("\n") + 1 :]
    if _is_data(row := split(last, layout.separator), used) and len(row) <= used[-1]:
        warnings.append("the last row is cut short and is ignored")
        content = content.removesuffix(last)
    blank = layout.separator + " "
    remarks = list(layout.strays)
    for lines in text.blocks(content):
        places, rows = [], []
        for line in lines:
            number += 1
            if number <= layout.first_row or not line.strip(blank):
                continue
            row = split(line, layout.separator)
            if len(row) != width or not row[lead][-1:].isdigit() or row[lead].lstrip()[0] > "9":
                if not _is_data(row, used):
                    if any(map(str.strip, row)):
                        remarks.append(number)
                    continue
                row = _fit(row, width, used[-1] + 1, layout.separator, f"{name}, line {number}")
            elif line[0] in "#%/":
                remarks.append(number)
                continue
            places.append(number)
            rows.append(row)
        yield places, rows
    if remarks:
        others = f", nor are {len(remarks) - 1} more" if len(remarks) > 1 else ""
        warnings.append(f"line {remarks[0]} is not a sample{others}")


def _is_data(row: list[str], used: list[int]) -> bool:
    """False for a blank row, a remark, a repeated heading, or a footer such as "Mean,0.1,0.2"."""
    found = [row[index] for index in used if index < len(row)]
    if not found or row[0].lstrip().startswith(("# ", "//", "%")):
        return False
    if not cells.is_value(found[0]) and not cells.is_missing(found[0]):
        return found[0].strip()[0] in "+-.0123456789" and any(map(cells.is_value, found))
    return any(map(cells.is_value, found)) or all(
        cell.strip() and cells.is_missing(cell) for cell in found
    )


def _fit(row: list[str], width: int, needed: int, separator: str, place: str) -> list[str]:
    """A short row lacks its last values. Numbers beyond the last column mean that cells moved."""
    if any(map(cells.is_value, row[width:])) or (separator == " " and len(row) < needed):
        raise InputError(
            f"{place}: {len(row)} columns where the table has {width}; correct or remove the row"
        )
    return row + [""] * (width - len(row))


def _plain_numbers(found: list[str], mark: str) -> "array[float] | None":
    """The quick way, for a block of cells with nothing odd in it."""
    joined = "\n".join(found)
    if "_" in joined or (mark == "," and "." in joined):
        return None
    try:
        values = array(
            "d", map(float, joined.replace(",", ".").split("\n") if mark == "," else found)
        )
    except ValueError:
        return None
    return values if sum(map(abs, values)) < limits.MAX_MAGNITUDE else None


def _careful(
    found: list[str],
    read: Callable[[str], float | None],
    column: Column,
    places: list[int],
    name: str,
) -> "array[float]":
    values = array("d")
    for cell, place in zip(found, places, strict=True):
        value = read(cell)
        if value is None:
            what = (
                "has another decimal mark than the rest"
                if cells.marks_of(cell)
                else "is not a number"
            )
            raise InputError(
                f"{name}, line {place}, column {column.index + 1}: {text.quote(cell)} {what}; "
                "correct it, or leave the cell empty to mark it missing"
            )
        values.append(value)
    return values
