"""What is left of each row's sides once its constant is taken away.

The solver forgives rounding by the size of the numbers that it sees. It cannot know that a remainder of -0.0005 is
all that is left of two numbers near 3e12, so its rule is applied here, where their size is still known.
"""

import numpy as np
import scipy.sparse as sp

from pdhg_plugin.hosts import Vector, is_rounding

from .rows import Row


def remainders(rows: list[Row], A: sp.csr_array, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """The lower and upper sides of `A @ x`, where `x` has these bounds."""
    constants, sizes = np.array([row.constant for row in rows]), np.array([row.size for row in rows])
    low, high = np.array([row.lower for row in rows]) - constants, np.array([row.upper for row in rows]) - constants
    if not sizes.any():
        return low, high

    lower, upper = _with_bound_rows(lower, upper, A, low, high, sizes == 0)
    least, most = _activity_range(A, lower, upper)
    new_high = _loosened(high, least, sizes, abs(high + constants))
    new_low = -_loosened(-low, -most, sizes, abs(low + constants)) + 0.0  # adding zero turns -0.0 into 0.0
    level = np.where(new_high != high, new_high, new_low)  # an equality stays one
    return np.where(low == high, level, new_low), np.where(low == high, level, new_high)


def _activity_range(A: sp.csr_array, lower: Vector, upper: Vector) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each row of `A @ x` can be."""
    count = A.shape[0]
    rows = np.repeat(np.arange(count), np.diff(A.indptr))
    ends = A.data * lower[A.indices], A.data * upper[A.indices]
    return np.bincount(rows, np.minimum(*ends), count), np.bincount(rows, np.maximum(*ends), count)


def _loosened(high: Vector, least: Vector, sizes: Vector, written: Vector) -> Vector:
    """Raise an upper side to zero, or to the row's least activity, where only rounding keeps it below."""
    is_remainder = (sizes > 0) & np.isfinite(high)
    for target in (np.zeros_like(high), least):
        is_short = is_remainder & (high < target) & is_rounding(target - high, sizes + written, unit=0)
        high = np.where(is_short, target, high)
    return high


def _with_bound_rows(
    lower: Vector, upper: Vector, A: sp.csr_array, low: Vector, high: Vector, is_exact: np.ndarray
) -> tuple[Vector, Vector]:
    """The bounds, tightened by the rows that have one variable and no constant."""
    rows = np.flatnonzero(is_exact & (np.diff(A.indptr) == 1))
    entries = A.indptr[rows]
    ends = np.array([low[rows], high[rows]]) / A.data[entries]
    lower, upper = lower.copy(), upper.copy()
    np.maximum.at(lower, A.indices[entries], ends.min(axis=0))
    np.minimum.at(upper, A.indices[entries], ends.max(axis=0))
    return lower, upper
