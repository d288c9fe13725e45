"""Derivatives of the equations on the torus, and the norm in which tubes.py and cores.py bound them.

F lists the real and imaginary parts of f_1, …, f_{n/2}. Entries are balls or exact numbers alike.
"""

from typing import Any

from flint import arb

from .balls import Ball, largest

EntryParts = list[tuple[Any, Any]]
"""A sequence of unit modulus, as the real and imaginary part of each entry."""


def derivative(x: EntryParts, *vectors: list[Any]) -> list[Any]:
    """Return the derivative of F at x along each of these changes of phase in turn."""
    n, rows = len(x), []
    for lag in range(1, n // 2 + 1):
        real_sum = imaginary_sum = 0
        for j in range(n):
            (a, b), (c, d) = x[j], x[j - lag]
            real, imaginary = a * c + b * d, b * c - a * d
            for vector in vectors:  # each multiplies the term by i times the change in its phase
                change = vector[j] - vector[j - lag]
                real, imaginary = -change * imaginary, change * real
            real_sum += real
            imaginary_sum += imaginary
        rows += [real_sum, imaginary_sum]
    return rows


def normal_jacobian(x: EntryParts, dimension: int) -> list[list[Any]]:
    """Return the rows of A = ∂F/∂y, where y moves the phases past 0, …, `dimension`."""
    n = len(x)
    columns = [derivative(x, [int(j == moved) for j in range(n)]) for moved in range(dimension + 1, n)]
    return [list(row) for row in zip(*columns, strict=True)]


def norm(matrix: Any) -> Ball:
    """Bound a matrix's greatest sum of absolute values in a row, which is its norm on maximum norms."""
    return largest(arb(sum(abs(entry) for entry in row)) for row in matrix.tolist())
