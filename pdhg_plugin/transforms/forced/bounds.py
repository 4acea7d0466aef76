"""The state of bound propagation, in a form that treats all signs alike.

*Term* j is `x[j]`, and term n + j is `-x[j]`. Each has a *cap*, its upper bound. *Side* i is row i's lower side, and
side m + i its upper side with the signs turned. So every side says that a sum of terms, with positive weights, must
reach a *need*. If the others at their caps leave part of that need to one term, the opposite term gets a new cap.

To follow every such cap would take long, and might never end. Those along which a miss can grow unseen are followed:
caps that come `NEAR`, and a term's first cap from a *determined* side, whose other terms are all *constant* or have
derived caps. Constant are the fixed columns, and those of `_is_slack_of_growth`.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ...basics.arrays import Indices, Mask, Matrix, Vector
from ...basics.sparse import magnitudes, per_entry, product, row_maxima, transposed_product, with_values
from ...lp.problem import LinearProgram
from ...lp.rounding import is_rounding, largest_in_rows, row_units

NEAR = 1e-3  # a cap is near if it leaves this share of the old distance to zero or to the opposite bound, and of 1
HARMFUL_GAIN = 1e3  # a miss of 1e-7 in the rows may then move a value by 1e-4
MOST_GAIN = 1e12  # keeps the sums of gains finite, and their differences meaningful
MOST_CAP = 1e20  # a larger bound stands for none
DOMINANT = 0.6  # a term with this share of a sum is kept out of it, since taking it out again would cost digits


class Conflict(Exception):
    """A side cannot reach its need."""

    def __init__(self, side: int) -> None:
        self.side = side


class Bounds:
    """A cap's *gain* is how far it would move if each row that it follows from were missed by 1. It is 0 if given."""

    def __init__(self, lp: LinearProgram) -> None:
        self.lp, (self.m, self.n) = lp, lp.shape
        self.caps = np.concatenate([lp.upper, -lp.lower])
        self.needs = np.concatenate([lp.row_lower, -lp.row_upper])
        self.gains = np.zeros(2 * self.n)
        self.steps: list[tuple[Indices, Vector, Indices]] = []  # terms, their new caps, and the side that gave each
        self.weights = _by_term(lp.A)
        lengths = lp.A.indptr[1:] - lp.A.indptr[:-1]
        is_constant = (lp.lower == lp.upper) | _is_slack_of_growth(lp.A)
        self.lengths, self.is_constant = np.concatenate([lengths, lengths]), np.concatenate([is_constant, is_constant])

    def follow_final_caps(self) -> None:
        """Count a term as constant if no side can lower its cap. That follows far more chains, and so takes longer."""
        has_need, n = (self.needs > -np.inf).astype(float), self.n
        in_lower, in_upper = (transposed_product(self.weights, sides) for sides in np.split(has_need, 2))
        is_in_a_side = in_lower + np.roll(in_upper, n) > 0
        self.is_constant |= ~np.roll(is_in_a_side, n)

    @cached_property
    def units(self) -> Vector:
        return row_units(self.lp)

    @property
    def opposite_caps(self) -> Vector:
        return np.concatenate([self.caps[self.n :], self.caps[: self.n]])

    def sums(self, values: Vector) -> Vector:
        """For each side, the weighted sum of a value for each term."""
        return self._products(self.weights, values)

    def counts(self, terms: Mask) -> Vector:
        """How many of the marked terms each side has."""
        return self._products(self._pattern, terms.astype(float))

    @cached_property
    def _pattern(self) -> Matrix:
        return with_values(self.weights, np.ones(self.weights.data.size))

    def _products(self, matrix: Matrix, values: Vector) -> Vector:
        opposites = np.concatenate([values[self.n :], values[: self.n]])
        return np.concatenate([product(matrix, values), product(matrix, opposites)])

    def is_conflict(self, side: Any, miss: Any, terms: Any, gain: Any) -> Any:
        """The rounding of the rows behind a cap counts too, but does not grow without end."""
        row = side % self.m
        return ~is_rounding(miss, terms, self.units[row] * (1 + np.minimum(gain, self._most_gains[row])))

    @cached_property
    def _most_gains(self) -> Vector:
        return HARMFUL_GAIN * np.maximum(largest_in_rows(self.lp.A), 1)


def items(array: np.ndarray) -> Any:
    """A view whose items are plain Python numbers, which a loop reads and writes far faster than NumPy's."""
    return array.data


def _is_slack_of_growth(A: Matrix) -> Mask:
    """The columns that are in one row only, where a miss can grow, such as the harvest from a stock.

    Like a fixed column, such a one only shifts its row's sides. A miss can grow if the row passes it on to a column
    whose coefficient is not the row's largest.
    """
    is_single = np.bincount(A.indices, minlength=A.shape[1]) == 1
    if not is_single.any():
        return is_single
    sizes = abs(A.data)
    is_smaller = (sizes < per_entry(A, row_maxima(A, sizes))) & ~is_single[A.indices]
    can_grow = row_maxima(A, is_smaller)
    return is_single & (transposed_product(with_values(A, sizes), can_grow) > 0)


def _by_term(A: Matrix) -> Matrix:
    """The weights of the lower sides: a column for each term."""
    rows, columns = A.shape
    terms = (A.data < 0).astype(A.indices.dtype)
    terms *= columns
    terms += A.indices
    weights = magnitudes(A)
    vars(weights).update(indices=terms, _shape=(rows, 2 * columns))  # the constructor's checks are slow
    return weights
