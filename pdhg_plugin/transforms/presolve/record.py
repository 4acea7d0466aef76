"""What a rule leaves behind: a record that maps points across it, and the part of the matrix that the record needs."""

from typing import NamedTuple

import numpy as np

from ...basics.arrays import Indices, Mask, Matrix, Vector
from ...basics.sparse import magnitudes, product, transposed_product
from .vectors import ROUNDING, sums, zeroed

RAY_NOISE = 1e-12  # a sum along a ray may miss zero by this share of its terms


class Record:
    """Each method works in place, on vectors as long as the workspace ever was. Removed rows start with y = 0.

    A ray is undone like a point, with zero for every cost and every finite bound.
    """

    def apply(self, x: Vector, y: Vector) -> None:
        """Map a point forward. Most rules leave the meaning of a column as it is, and then x needs no map."""

    def undo_primal(self, x: Vector, ray: bool) -> None:
        """Map x back."""

    def undo_dual(self, y: Vector, x: Vector | None) -> None:
        """Map y back, given the x that is already mapped back. A ray has no x."""


class Renumbering(Record):
    """The rows that are left move to the front of y."""

    def __init__(self, rows: Indices) -> None:
        self.rows = rows

    def apply(self, x: Vector, y: Vector) -> None:
        y[: self.rows.size] = y[self.rows]

    def undo_dual(self, y: Vector, x: Vector | None) -> None:
        front = y[: self.rows.size].copy()
        y[: self.rows.size] = 0.0
        y[self.rows] = front


class Costs(NamedTuple):
    """Of some columns, as they were when a rule acted. No rule changes what a column with squares stands for."""

    c: Vector
    Q: Matrix | None  # the source's
    columns: Indices

    def at(self, x: Vector | None) -> Vector:
        return self.c if self.Q is None or x is None else self.c + product(self.Q, x[: self.Q.shape[0]])[self.columns]


class Lines:
    """Some rows, or some columns, as they were when a rule acted: entry k is at `index[k]` of line `line[k]`."""

    def __init__(self, count: int, line: Indices, index: Indices, value: Vector) -> None:
        self.count, self.line, self.index, self.value = count, line, index, value

    def only(self, entries: Mask) -> "Lines":
        return Lines(self.count, self.line[entries], self.index[entries], self.value[entries])

    def residual(self, rhs: Vector, x: Vector, ray: bool) -> Vector:
        """`rhs - rows @ x`."""
        if ray:
            return self._without_noise(np.zeros(self.count), x, RAY_NOISE)
        return rhs - sums(self.line, self.value * x[self.index], self.count)

    def reduced_costs(self, costs: Vector, y: Vector, ray: bool) -> Vector:
        """`costs - y @ columns`. Rounding is made zero: as a multiplier, it could be priced at a huge bound."""
        if ray:
            return self._without_noise(np.zeros(self.count), y, RAY_NOISE)
        return self._without_noise(costs, y, ROUNDING)

    def _without_noise(self, constant: Vector, vector: Vector, share: float) -> Vector:
        terms = self.value * vector[self.index]
        return zeroed(constant - sums(self.line, terms, self.count), share * sums(self.line, abs(terms), self.count))


class MatrixColumns:
    """Some columns of the whole matrix as it was, for their reduced costs."""

    def __init__(self, A: Matrix, columns: Indices) -> None:
        self.A, self.columns = A, columns

    def reduced_costs(self, costs: Vector, y: Vector, ray: bool) -> Vector:
        y = y[: self.A.shape[0]]
        paid = transposed_product(self.A, y)[self.columns]
        terms = transposed_product(magnitudes(self.A), abs(y))[self.columns]
        return zeroed(-paid, RAY_NOISE * terms) if ray else zeroed(costs - paid, ROUNDING * terms)
