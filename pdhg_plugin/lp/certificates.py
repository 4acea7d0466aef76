"""Proofs that a minimisation has no optimum.

The usual test, a small violation over the ray's objective, calls feasible LPs with distant optima infeasible. Here a
ray may be off by rounding only, and what is forgiven must not matter at a thousand times the scale of the data it uses.
"""

import numpy as np

from ..basics.arrays import Vector
from ..basics.sparse import dot, product, with_values
from .problem import LinearProgram
from .residuals import multiplier_cone, paired_bound, recession_cone, violation
from .rounding import SHARE, is_rounding, row_units, value_unit

MARGIN = 1e-13  # of its terms, by which the objective must fall along a ray
WRONG_SIGN = 1e-12  # of its terms, by which a sum may miss 0: rows at an angle of 1e-10 do meet, far away
ROUNDING = 1e-16  # of its terms, by which any sum may be off unseen
REACH = 1e3


@np.errstate(all="ignore")
def proves_infeasible(lp: LinearProgram, y: Vector) -> bool:
    """Whether the rows, weighted by y, add up to one that no x within its bounds can meet."""
    reduced, terms = -(lp.A.T @ y), with_values(lp.A, abs(lp.A.data)).T @ abs(y)
    if not (violation(reduced, *multiplier_cone(lp.lower, lp.upper)) <= WRONG_SIGN * terms).all():
        return False
    negligible = abs(reduced) <= WRONG_SIGN * terms
    forgiven = dot(abs(reduced) + ROUNDING * terms, negligible.astype(float))
    reduced[negligible] = 0
    weights = np.concatenate([y, reduced])
    bounds = paired_bound(weights, np.concatenate([lp.row_lower, lp.lower]), np.concatenate([lp.row_upper, lp.upper]))
    counted = (weights != 0) & (bounds != 0)
    weights, shares = weights[counted], weights[counted] * bounds[counted]
    total = abs(shares).sum()
    if not 0 < total < np.inf:
        return False
    typical_bound = max(1, total / abs(weights).sum())
    return bool(shares.sum() > max(SHARE * total, REACH * typical_bound * forgiven))


@np.errstate(all="ignore")
def rounding_in_conflict(lp: LinearProgram, y: Vector) -> float | None:
    """If the conflict that y proves is only rounding, the share of their units by which its rows must all give way.

    A limit of exactly zero carries no rounding, so a chain of such rows does not excuse a conflict at its end.
    A limit that is zero but for rounding counts as zero, however many of them the proof adds up.
    """
    reduced = -(lp.A.T @ y)
    weights = np.concatenate([y, reduced])
    bounds = paired_bound(weights, np.concatenate([lp.row_lower, lp.lower]), np.concatenate([lp.row_upper, lp.upper]))
    counted = np.isfinite(bounds) & (bounds != 0)
    shares = weights[counted] * bounds[counted]
    units = np.concatenate([row_units(lp), np.full(reduced.size, value_unit(lp))])
    leverage, is_leftover = abs(weights) * units, is_rounding(abs(bounds), 0, units)[counted]
    unit = min(leverage[counted].max(initial=0), leverage[: y.size].max())
    if not is_rounding(shares[~is_leftover].sum(), abs(shares).sum(), unit):
        return None
    return float(shares.sum() / leverage[: y.size].sum())


@np.errstate(all="ignore")
def proves_unbounded(lp: LinearProgram, direction: Vector) -> bool:
    """Whether the objective falls along a direction that never meets a bound. The LP must also be feasible."""
    terms = product(with_values(lp.A, abs(lp.A.data)), abs(direction))
    drift = violation(product(lp.A, direction), *recession_cone(lp.row_lower, lp.row_upper))
    if violation(direction, *recession_cone(lp.lower, lp.upper)).any() or not (drift <= WRONG_SIGN * terms).all():
        return False
    typical_cost = abs(lp.c[direction != 0]).max(initial=1)
    forgiven = (drift + ROUNDING * terms).sum()
    shares = lp.c * direction
    return bool(-shares.sum() > max(MARGIN * abs(shares).sum(), REACH * typical_cost * forgiven))
