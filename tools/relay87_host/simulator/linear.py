"""The little linear algebra that a circuit of a dozen loops needs."""

from typing import TypeVar

Number = TypeVar("Number", float, complex)
Matrix = list[list[float]]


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
