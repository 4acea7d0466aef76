"""The classes of the model as written, which has more than its LP: fixed variables, and constraints that are bounds."""

import math

import numpy as np

from ..hosts.model import Model
from . import partition
from .partition import Classes, Pairs
from .run import Run

CONSTANT = ("F", math.inf, 0)  # the class, margin and step of what the solver never saw


def of_variables(run: Run, model: Model) -> Classes:
    fixed = model.fixed.values.size
    return Classes(*(np.r_[part, np.full(fixed, value)] for part, value in zip(run.columns, CONSTANT, strict=True)))


def of_constraints(run: Run, model: Model) -> Classes:
    """A constraint that became a bound is classed as a row would be, but with its margin in its column's units.

    So it mirrors its column: where `x >= 0` holds x in N, the constraint is in B1, with the same margin.
    """
    bound_rows, point = model.bound_rows, run.point
    lp, moved = bound_rows.written, np.flatnonzero(bound_rows.column_of >= 0)
    columns = bound_rows.column_of[moved]

    # The slack and the price that the constraint would have with a coefficient of 1.
    coefficients, activity = abs(lp.A.data[lp.A.indptr[moved]]), (lp.A @ run.x)[moved]
    slack = np.minimum(activity - lp.row_lower[moved], lp.row_upper[moved] - activity) / coefficients
    price = abs(model.prices(run.x, run.y)[moved]) * coefficients
    pairs = Pairs(slack / point.column_units[columns], price * point.column_units[columns] / point.matrix_norm)
    if run.plain:
        standing = partition.by_threshold(pairs, point, run.eps)
    else:
        standing = partition.by_own_accuracy(run.accuracy.of_bounds(columns, slack, price))
    lower, upper, equalities = lp.row_lower[moved], lp.row_upper[moved], np.zeros(moved.size, bool)
    of_moved = Classes(
        partition.labels(standing, equalities, of_columns=False),
        partition.margins(pairs, standing, equalities),
        partition.identified_at(standing, lower, upper, run.last_changes[columns]),
    )

    order = np.argsort(np.concatenate([bound_rows.rows, moved]))
    return Classes(*(np.concatenate(parts)[order] for parts in zip(run.rows, of_moved, strict=True)))
