"""Proofs that a minimisation has no optimum.

The usual test, a small violation over the ray's objective, calls feasible LPs with distant optima infeasible. Here a
ray may be off by rounding only, and what is forgiven must not matter at a thousand times the scale of the data it uses.
"""

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Vector
from ..basics.sparse import dot, magnitudes, per_entry, product, with_values
from .problem import LinearProgram, altered
from .residuals import multiplier_cone, paired_bound, recession_cone, violation
from .rounding import SHARE, is_rounding, largest_in_rows, row_units, value_unit

MARGIN = 1e-13  # of its terms, by which the objective must fall along a ray
WRONG_SIGN = 1e-12  # of its terms, by which a sum may miss 0: rows at an angle of 1e-10 do meet, far away
ROUNDING = 1e-16  # of its terms, by which any sum may be off unseen
REACH = 1e3


@np.errstate(all="ignore")
def proves_infeasible(lp: LinearProgram, y: Vector) -> bool:
    """Whether the rows, weighted by y, add up to one that no x within its bounds can meet."""
    reduced, terms = -(lp.A.T @ y), magnitudes(lp.A).T @ abs(y)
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


def along_flat_directions(lp: LinearProgram) -> LinearProgram:
    """An LP with the same rays. A square rises along any other direction than those with `Q d = 0`."""
    if lp.Q is None:
        return lp
    lengths = np.diff(lp.Q.indptr)
    # Q is semidefinite, so it is enough to look at the columns that can move for ever.
    H = lp.Q[(lengths > 1) & ~(np.isfinite(lp.lower) & np.isfinite(lp.upper))]
    A = sp.vstack([lp.A, with_values(H, H.data / per_entry(H, largest_in_rows(H)))], format="csr")
    row_lower, row_upper = (np.append(side, np.zeros(H.shape[0])) for side in (lp.row_lower, lp.row_upper))
    lower, upper = (np.where(lengths == 1, 0, bound) for bound in (lp.lower, lp.upper))
    return altered(lp, Q=None, A=A, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)


@np.errstate(all="ignore")
def proves_unbounded(lp: LinearProgram, direction: Vector) -> bool:
    """Whether the objective falls along a direction that never meets a bound. The LP must also be feasible."""
    lp = along_flat_directions(lp)
    terms = product(magnitudes(lp.A), abs(direction))
    drift = violation(product(lp.A, direction), *recession_cone(lp.row_lower, lp.row_upper))
    if violation(direction, *recession_cone(lp.lower, lp.upper)).any() or not (drift <= WRONG_SIGN * terms).all():
        return False
    typical_cost = abs(lp.c[direction != 0]).max(initial=1)
    forgiven = (drift + ROUNDING * terms).sum()
    shares = lp.c * direction
    return bool(-shares.sum() > max(MARGIN * abs(shares).sum(), REACH * typical_cost * forgiven))
