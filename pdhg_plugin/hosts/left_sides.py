"""The values of the constraints' left-hand sides, as the user's own expressions give them."""

import numpy as np

from ..basics.arrays import Vector
from ..lp.problem import LinearProgram
from ..lp.status import Status
from ..solver import solve
from .model import Model


def left_sides(model: Model, x: Vector, activity: Vector) -> Vector:
    """From a point of `model.written` and its rows' activity.

    In `norm1(w) <= 2` the row holds a helper that is at least the norm, and may be more where the limit has no price.
    So an LP moves the helpers to their expressions' values, while the user's variables stay.
    """
    lp, helpers = model.written, model.helpers
    has_helper = abs(lp.A) @ helpers["columns"] > 0
    wanted = has_helper & ~helpers["constraints"] & (lp.row_lower < lp.row_upper)
    if not wanted.any():
        return activity
    costs = lp.A.T @ (wanted * np.where(lp.row_upper < np.inf, 1.0, -1.0))
    rows = np.flatnonzero(has_helper & helpers["constraints"])
    lower, upper = (np.where(helpers["columns"], bound, x) for bound in (lp.lower, lp.upper))
    least = solve(LinearProgram.from_ranges(costs, lp.A[rows], lp.row_lower[rows], lp.row_upper[rows], lower, upper))
    return np.where(wanted, lp.A @ least.x, activity) if least.status is Status.OPTIMAL else activity
