"""The sparse matrix that stands for `K K' + shift I`, and its factors.

A long column would fill `K K'`. So with the short columns S and the long columns L, we factorise

    [ S S' + shift I    L ]
    [ L'               -I ]

Its first block of unknowns solves the same equations, and it needs no pivoting in any symmetric order.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ...basics.arrays import Indices, Matrix, Vector
from ...basics.sparse import entries_of
from ...basics.triangular import symmetric_solver

Inverse: TypeAlias = Callable[[Vector], Vector]

LONG = 5  # entries of a column; from there, a border of its own takes fewer entries than its square
QUICK_FROM = 1000  # rows; below it, preparing the quick solves takes longer than they save


class CannotFactorise(Exception):
    """A factorisation would break its budget, or has failed. The run goes on without it."""


class Terms(NamedTuple):
    """The entries of the bordered matrix, with repeats: those of S S', of L and L', and then the diagonal."""

    values: Vector
    rows: Indices
    columns: Indices
    long: Indices
    size: int

    @classmethod
    def of(cls, KT: Matrix, columns: Indices, shift: float) -> "Terms":
        m, is_long = KT.shape[1], KT.indptr[columns + 1] - KT.indptr[columns] > LONG
        short, long = columns[~is_long], columns[is_long]
        owner, first = entries_of(KT, short)
        place, second = entries_of(KT, short[owner])
        first = first[place]
        border, entries = entries_of(KT, long)
        border += m
        diagonal, rows, values = np.arange(m + long.size), KT.indices[entries], KT.data[entries]
        return cls(
            np.concatenate([KT.data[first] * KT.data[second], values, values, np.where(diagonal < m, shift, -1)]),
            np.concatenate([KT.indices[first], rows, border, diagonal], dtype=np.int32),
            np.concatenate([KT.indices[second], border, rows, diagonal], dtype=np.int32),
            long,
            diagonal.size,
        )

    def pattern(self) -> sp.csc_array:
        return sp.csc_array((np.ones(self.rows.size), (self.rows, self.columns)), shape=(self.size, self.size))


def factors_of(M: sp.csc_array, fills_in: bool) -> Any:
    """SuperLU's, in the order given. None if a pivot was exactly 0, which a larger shift mends."""
    try:
        return splu(M, "NATURAL", 0.0, relax=1, panel_size=8 if fills_in else 1, options={"SymmetricMode": True})
    except (RuntimeError, SystemError) as error:  # SuperLU reports a lack of memory as either
        if "singular" in str(error):
            return None
        raise CannotFactorise from error


def inverse_of(lu: Any, places: Indices, quick: bool) -> Inverse:
    """Solves the equations of the rows, which stand at `places` in the factors. `quick` pays over many solves."""
    solve = symmetric_solver(lu) if quick else lu.solve
    size = lu.shape[0]

    def inverse(g: Vector) -> Vector:
        padded = np.zeros(size)
        padded[places] = g
        return solve(padded)[places]

    return inverse
