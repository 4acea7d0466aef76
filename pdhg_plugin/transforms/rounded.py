"""LPs that differ from a given one by rounding only. They keep its rows and columns, so points need no way back."""

import numpy as np

from ..basics.arrays import Vector
from ..basics.sparse import clip, per_entry, product
from ..lp.problem import LinearProgram, altered
from ..lp.residuals import finite_size
from ..lp.rounding import SHARE, is_rounding, largest_in_rows, row_units


def uncrossed(lp: LinearProgram) -> LinearProgram:
    """Where two bounds cross, both become the one that is nearer to zero. It is for those that cross by rounding."""
    if not ((lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any()):
        return lp
    (lower, upper), (row_lower, row_upper) = _met(lp.lower, lp.upper), _met(lp.row_lower, lp.row_upper)
    return altered(lp, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)


def without_residues(lp: LinearProgram) -> LinearProgram:
    """Drops the coefficients that are zero but for rounding, such as the cosine of a right angle.

    Such a one is rounding beside the largest in its row, and so is its term at any finite bound of its column.
    """
    sizes = abs(lp.A.data)
    if sizes.min(initial=np.inf) > SHARE * sizes.max(initial=0):
        return lp
    entries = (sizes <= per_entry(lp.A, SHARE * largest_in_rows(lp.A))).nonzero()[0]
    rows = lp.A.indptr.searchsorted(entries, "right") - 1
    reach = np.maximum(finite_size(lp.lower), finite_size(lp.upper))[lp.A.indices[entries]]
    entries = entries[is_rounding(sizes[entries] * np.maximum(reach, 1), 0, row_units(lp)[rows])]
    if not entries.size:
        return lp
    A = lp.A.copy()
    A.data[entries] = 0
    A.eliminate_zeros()
    return altered(lp, A=A)


def widened(lp: LinearProgram, room: Vector) -> LinearProgram:
    """Each row's sides move out by its `room`, and by their own rounding."""
    row_lower = lp.row_lower - room - SHARE * finite_size(lp.row_lower)
    row_upper = lp.row_upper + room + SHARE * finite_size(lp.row_upper)
    return altered(lp, row_lower=row_lower, row_upper=row_upper)


def met_at(lp: LinearProgram, x: Vector) -> LinearProgram:
    """Each row that x misses by rounding only is shifted to meet it. A row that was widened may miss twice over."""
    activity = product(lp.A, x)
    excess = activity - clip(activity, lp.row_lower, lp.row_upper)
    shift = np.where(is_rounding(abs(excess) / 2, abs(activity), row_units(lp)), excess, 0)
    return altered(lp, row_lower=lp.row_lower + shift, row_upper=lp.row_upper + shift)


def _met(lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    nearer, crossing = np.where(abs(lower) < abs(upper), lower, upper), lower > upper
    return np.where(crossing, nearer, lower), np.where(crossing, nearer, upper)
