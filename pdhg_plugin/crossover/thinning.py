"""Brings most entries of a very wide face to their bounds at once, so that few are left to push.

In a tied assignment PDHG spreads each person thinly over hundreds of jobs. Half of such small shares can be dropped,
and the others then grow to meet the rows again. That takes a least-squares solve, and can be repeated.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..basics.arrays import Matrix, Vector
from ..basics.clock import Clock
from ..basics.sparse import clip, magnitudes, norm, product, row_maxima, transposed_product, with_values

_SMALL_SHARE = 1 / 6  # of each of its rows, for an entry to be dropped
_LEAST_GAIN = 0.1  # the share of the entries that must be small, for a pass to be worth its cost
_DROPPED = (0.5, 0.25, 0.1)  # the share of the small ones; after a failure the next is tried
_CORRECTIONS, _CG_STEPS = 5, 200
_ACCURACY = 1e-13  # beside the terms of the rows


def thinned(columns: Matrix, z: Vector, lower: Vector, upper: Vector, size: float, clock: Clock) -> Vector:
    """A point with the same `columns.T @ z` and more entries on their bounds, or else z. `size` is a typical value."""
    z, rng, shares = z.copy(), np.random.default_rng(0), list(_DROPPED)
    while shares:
        inside = np.flatnonzero((lower < z) & (z < upper))
        part = _Part(columns[inside], lower[inside], upper[inside], size, clock)
        small = part.is_small(z[inside])
        if small.sum() <= _LEAST_GAIN * inside.size:
            break
        found = part.without(small & (rng.random(inside.size) < shares[0]), z[inside])
        if found is None:
            shares.pop(0)
        else:
            z[inside] = found
    return z


class _Part:
    """The entries that are still between their bounds. `columns` has a row for each."""

    def __init__(self, columns: Matrix, lower: Vector, upper: Vector, size: float, clock: Clock) -> None:
        self.columns, self.lower, self.upper, self.size, self.clock = columns, lower, upper, size, clock
        self.sizes = magnitudes(columns)

    def is_small(self, z: Vector) -> Vector:
        room = self._room(z)
        row_totals = transposed_product(self.sizes, room)
        shares = room * row_maxima(self.columns, self.sizes.data / row_totals[self.columns.indices])
        return (shares <= _SMALL_SHARE) & (np.isfinite(self.lower) | np.isfinite(self.upper))

    def without(self, dropped: Vector, z: Vector) -> Vector | None:
        """The point with these entries on their nearer bounds and the rows as they were, if one is easily found."""
        rows = transposed_product(self.columns, z)
        allowed = _ACCURACY * norm(transposed_product(self.sizes, abs(z)))
        z = np.where(dropped, np.where(z - self.lower <= self.upper - z, self.lower, self.upper), z)
        for _ in range(_CORRECTIONS):
            self.clock.check()
            move = self._least_move(self._room(z), rows - transposed_product(self.columns, z), allowed)
            if move is None:
                return None
            wanted = z + move
            z = clip(wanted, self.lower, self.upper)
            if (z == wanted).all():
                return z
        return None

    def _room(self, z: Vector) -> Vector:
        room = np.minimum(z - self.lower, self.upper - z)
        return np.where(np.isfinite(room), room, abs(z) + self.size)

    def _least_move(self, weights: Vector, shortfall: Vector, allowed: float) -> Vector | None:
        """The move that makes up the rows' shortfall, in which each entry takes part in proportion to its weight."""
        columns, shape = self.columns, (shortfall.size, shortfall.size)
        diagonal = transposed_product(with_values(columns, columns.data**2), weights)
        diagonal[diagonal == 0] = 1
        normal = LinearOperator(
            shape, lambda y: transposed_product(columns, weights * product(columns, y)), dtype=float
        )
        jacobi = LinearOperator(shape, lambda y: y / diagonal, dtype=float)
        y, failed = cg(normal, shortfall, rtol=0, atol=allowed, maxiter=_CG_STEPS, M=jacobi)
        return None if failed else weights * product(columns, y)
