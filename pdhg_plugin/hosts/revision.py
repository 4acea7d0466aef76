"""An LP with new vectors and the old matrix, which is what most re-solves come to, and whether anything is new."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Matrix, Vector
from ..lp import inputs
from ..lp.problem import LinearProgram, altered
from ..lp.quadratic import QuadraticProgram


def revised(
    lp: LinearProgram, c: Any, row_lower: Any, row_upper: Any, lower: Any, upper: Any, offset: Any, maximize: bool
) -> LinearProgram:
    """As `LinearProgram.from_ranges`, but it shares what `lp` has already, which needs no second check or copy."""
    return altered(
        lp,
        c=lp.c if _equals(c, lp.c) else inputs.finite_vector("c", c, lp.c.size),
        row_lower=_bounds("row_lower", row_lower, lp.row_lower, -np.inf),
        row_upper=_bounds("row_upper", row_upper, lp.row_upper, np.inf),
        lower=_bounds("lower", lower, lp.lower, -np.inf),
        upper=_bounds("upper", upper, lp.upper, np.inf),
        offset=inputs.number("offset", offset),
        maximize=maximize,
    )


def with_products(lp: LinearProgram, products: Any, earlier: LinearProgram | None = None) -> LinearProgram:
    """`lp` with `x' products x` in place of any squares that it has. `products` is sparse, or None for an LP.

    Raises ValueError unless that is convex. Where an `earlier` one has the same Q, it is shared and not checked again.
    """
    if lp.Q is not None:
        lp = altered(lp, Q=None, row_names=lp.row_names, column_names=lp.column_names)
    if products is None:
        return lp
    Q = sp.csr_array(products + products.T)
    if earlier is not None and earlier.maximize == lp.maximize and _are_same(Q, earlier.Q):
        shared = QuadraticProgram.__new__(QuadraticProgram)
        vars(shared).update(vars(lp), Q=earlier.Q)
        return shared
    return QuadraticProgram(Q, lp)


def is_same(one: LinearProgram, other: LinearProgram) -> bool:
    """Whether all their numbers are, whatever their names."""
    parts = ("maximize", "offset", "c", "lower", "upper", "row_lower", "row_upper")
    if not all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts):
        return False
    return _are_same(one.A, other.A) and _are_same(one.Q, other.Q)


def _are_same(one: Matrix | None, other: Matrix | None) -> bool:
    if one is None or other is None or one is other:
        return one is other
    return one.shape == other.shape and not (one != other).nnz


def _bounds(name: str, given: Any, old: Vector, missing: float) -> Vector:
    if given is None:
        return np.full(old.size, missing)
    return old if _equals(given, old) else inputs.bound_vector(name, given, old.size, missing)


def _equals(given: Any, old: Vector) -> bool:
    return type(given) is np.ndarray and given.shape == old.shape and bool((given == old).all())
