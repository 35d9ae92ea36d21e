"""The little linear algebra that a circuit of a dozen loops needs."""

from collections.abc import Callable
from functools import cache
from itertools import chain
from typing import TypeVar

Number = TypeVar("Number", float, complex)
Matrix = list[list[float]]
Product = Callable[..., list[float]]


def zeros(size: int) -> Matrix:
    return [[0.0] * size for _ in range(size)]


def identity(size: int) -> Matrix:
    return [[float(row == column) for column in range(size)] for row in range(size)]


def solve(matrix: list[list[Number]], right: list[list[Number]]) -> list[list[Number]]:
    """X in ``matrix @ X = right``, by Gauss-Jordan elimination with partial pivoting."""
    size = len(matrix)
    rows = [left + extra for left, extra in zip(matrix, right, strict=True)]
    for column in range(size):
        sizes = [abs(row[column]) for row in rows[column:]]
        best = column + sizes.index(max(sizes))
        rows[column], rows[best] = rows[best], rows[column]
        scale = 1 / rows[column][column]
        pivot = rows[column] = [value * scale for value in rows[column]]
        for index, row in enumerate(rows):
            factor = row[column]
            if factor and index != column:
                rows[index] = [a - factor * b for a, b in zip(row, pivot, strict=True)]
    return [row[size:] for row in rows]


def multiplier(matrix: Matrix) -> Product:
    """A function that gives ``matrix @ vector``, taking the vector's elements as its arguments."""
    return _unrolled(len(matrix), len(matrix[0]))(*chain.from_iterable(matrix))


@cache
def _unrolled(rows: int, columns: int) -> Callable[..., Product]:
    """The product written out for one shape, which CPython runs about twice as fast as a loop:

    lambda m0_0, m0_1, ...: lambda x0, x1: [m0_0 * x0 + m0_1 * x1, ...]
    """
    entries = ", ".join(f"m{row}_{k}" for row in range(rows) for k in range(columns))
    vector = ", ".join(f"x{k}" for k in range(columns))
    sums = ", ".join(
        " + ".join(f"m{row}_{k} * x{k}" for k in range(columns)) for row in range(rows)
    )
    made: Callable[..., Product] = eval(f"lambda {entries}: lambda {vector}: [{sums}]")
    return made
