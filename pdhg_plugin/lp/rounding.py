"""The one rule that tells rounding from a conflict, for rows, bounds, fixed values, presolve and proofs."""

from typing import Any

import numpy as np

from ..basics.arrays import Matrix, Vector
from .problem import LinearProgram

SHARE = 1e-14  # of the terms that a sum is made of: some dozens of roundings
# For what is left of terms that cancelled before the LP was written, such as 0.3 - (0.1 + 0.2). It is also what a row
# of an optimum may miss by at the default tolerance, so what one optimum leaves over can be the limits of the next LP.
FLOOR = 1e-7
LEAST_UNIT = 1e-10  # if all the limits are smaller, they are such leftovers themselves
_SOLVED_SHARE = 1e-12  # as SHARE, for terms that come out of a linear system


def is_rounding(miss: Any, terms: Any, unit: Any = 1.0) -> Any:
    """Whether a limit that is missed by so much counts as met. It takes numbers or arrays, and `terms` must be finite.

    `terms` is the sum of the sizes of all that was added up or compared. `unit` is below 1 only where all the data is.
    """
    return miss <= SHARE * terms + FLOOR * unit


def zero_if_cancelled(total: Any, terms: Any) -> Any:
    """A computed sum as a user should read it: 0 where nothing but rounding is left of its finite terms."""
    return np.where(abs(total) <= _SOLVED_SHARE * terms, 0.0, total)


def value_unit(lp: LinearProgram) -> float:
    """The unit of x: 1, or the largest finite bound or side if that is less."""
    largest = 0.0
    for limits in lp.row_upper, lp.row_lower, lp.upper, lp.lower:
        sizes = abs(limits)
        largest = max(largest, sizes.max(initial=0, where=sizes < np.inf))
        if largest >= 1:
            break
    return float(largest) if LEAST_UNIT < largest < 1 else 1.0


def row_units(lp: LinearProgram) -> Vector:
    """The unit of each row: that of x, times the row's largest coefficient if that is below 1."""
    largest = largest_in_rows(lp.A)
    return value_unit(lp) * np.where((largest > 0) & (largest < 1), largest, 1.0)


def largest_in_rows(A: Matrix) -> Vector:
    """The largest size of a coefficient in each row, found without a copy of the entries."""
    filled = A.indptr[1:] > A.indptr[:-1]
    starts, largest = A.indptr[:-1][filled], np.zeros(filled.size)
    largest[filled] = np.maximum(np.maximum.reduceat(A.data, starts), -np.minimum.reduceat(A.data, starts))
    return largest
