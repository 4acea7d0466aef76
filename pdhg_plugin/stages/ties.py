"""Which values and prices differ among the optima, and by how much.

Take any optimal pair (x, y). The optimal values are the feasible ones that are complementary to y, and the optimal
prices are the feasible ones that are complementary to x. So each is a polyhedron that is known from one point, be it
a vertex or not, and our own solver can explore it. The optima of a QP also agree in Q x, and so in their gradient.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Indices, Mask, Matrix, Vector
from ..lp.problem import LinearProgram
from ..lp.result import Result
from ..lp.status import Status
from ..solver import solve
from .accuracy import Accuracy, Shares, Sizes
from .point import largest
from .units import neutral_units

_TOLERANCE = 1e-10  # of every solve here
_ACCEPTABLE = 1e-8  # for one that stalls short of that
_UNIT_PASSES = 1000
_LEAST_MOVE = 1e-7  # beside a move of 1 in another entry


class Limits(NamedTuple):
    lower: Vector
    upper: Vector

    def of_cone(self) -> "Limits":
        """Drop the limits that a short move does not meet."""
        return Limits(np.where(self.lower == 0, 0.0, -np.inf), np.where(self.upper == 0, 0.0, np.inf))


class Face:
    """The optima of one side, as the moves d from a known one: d within `own`, and M d within `coupled`.

    The move 0 is exactly feasible, so rounding cannot make the face empty.
    """

    def __init__(self, M: Matrix, own: Limits, coupled: Limits, time_limit: float | None) -> None:
        self.M, self.own, self.coupled, self.time_limit = M, own, coupled, time_limit

    @cached_property
    def unique(self) -> Mask:
        """Push a random objective both ways over the cone of moves, on the entries that have not moved so far.

        If neither push moves one, then with probability 1 nothing does. Entries that have moved lose their box,
        so that they cannot hold the others back, and a few rounds are enough.
        """
        own, coupled, random = self.own.of_cone(), self.coupled.of_cone(), np.random.default_rng(0)
        pinned = own.lower == own.upper
        two_way, still = own.lower == -own.upper, ~pinned
        while still.any():
            weights = random.uniform(1, 2, still.size) * np.where(own.upper == 0, -1, 1)
            weights[two_way] *= random.choice([-1, 1], two_way.sum())
            before = still.sum()
            for sign in (1, -1):
                box = Limits(*np.where(still, np.clip(own, -1, 1), own))
                move = self._furthest(sign * weights * still, box, coupled).x
                assert move is not None  # the objective is on boxed entries only
                still &= abs(move) <= _LEAST_MOVE * max(1.0, largest(move))
            if still.sum() == before:
                break
        return pinned | still

    def reach(self, entries: Indices) -> Vector:
        """The least and the greatest move of each entry, as two rows."""
        own = Limits(*np.where(self.unique, 0.0, self.own))
        limits = np.array(own)
        reach, known = limits.copy(), limits == 0
        for entry in entries:
            for side, sign in enumerate((-1.0, 1.0)):
                if not known[side, entry]:
                    direction = np.zeros(own.lower.size)
                    direction[entry] = sign
                    move = self._furthest(direction, own, self.coupled).x
                    reach[side, entry] = sign * np.inf if move is None else move[entry]
                    known[side, entry] = True
                    if move is not None:
                        known |= move == limits  # an entry seen on its own limit needs no solve
        return reach[:, entries]

    def _furthest(self, direction: Vector, own: Limits, coupled: Limits) -> Result:
        lp = LinearProgram.from_ranges(direction, self.M, *coupled, *own, maximize=True)
        return _solved(lp, Status.UNBOUNDED, time_limit=self.time_limit)


class Ties:
    """The optimal values and prices of `lp`, found from a point that need not be accurate, or even optimal.

    All the work is done in neutral units, so that the modeller's own have no say in what counts as a tie.
    """

    def __init__(self, lp: LinearProgram, x: Vector, y: Vector, time_limit: float | None) -> None:
        self.lp, self.units = lp, neutral_units(lp, _UNIT_PASSES)
        x0, y0 = x / self.units.columns, y / self.units.prices
        result = _solved(self.units.convert(lp), None, x0=x0, y0=y0, time_limit=time_limit)
        assert result.x is not None and result.y is not None
        self.x, self.y = result.x * self.units.columns, result.y * self.units.prices

        at = Accuracy(lp, self.x, self.y, self.units, _TOLERANCE)
        columns = _moves(at.x, Limits(at.lp.lower, at.lp.upper), at.reduced_costs, at.columns, at.column_sizes)
        rows = _moves(at.activity, Limits(at.lp.row_lower, at.lp.row_upper), at.y, at.rows, at.row_sizes)
        level = at.level_rows
        coupled = Limits(*(np.pad(side, (0, level.shape[0])) for side in rows.of_values))
        self.values = Face(sp.vstack([at.lp.A, level], format="csr"), columns.of_values, coupled, time_limit)
        self.prices = Face(-at.lp.A.T.tocsr(), rows.of_prices, columns.of_prices, time_limit)

    def value_range(self, columns: Indices) -> Vector:
        ends = self.x[columns] + self.values.reach(columns) * self.units.columns[columns]
        return np.clip(ends, self.lp.lower[columns], self.lp.upper[columns])

    def price_range(self, rows: Indices) -> Vector:
        moves = self.prices.reach(rows) * self.units.prices[rows]
        return np.sort(self.y[rows] + (-moves if self.lp.maximize else moves), axis=0)


class _Moves(NamedTuple):
    of_values: Limits
    of_prices: Limits


def _moves(value: Vector, bounds: Limits, price: Vector, shares: Shares, sizes: Sizes) -> _Moves:
    """A value with a price stays where it is. A price may be positive only at the lower bound, and so on."""
    above, below, priced = value - bounds.lower, bounds.upper - value, shares.has_price
    at_lower, at_upper = (room <= shares.noise * sizes.values for room in (above, below))
    price = np.where(priced, price, 0.0)
    return _Moves(
        Limits(np.where(priced | at_lower, 0.0, -above), np.where(priced | at_upper, 0.0, below)),
        Limits(np.where(at_upper, -np.inf, np.minimum(-price, 0)), np.where(at_lower, np.inf, np.maximum(-price, 0))),
    )


def _solved(lp: LinearProgram, also_expected: Status | None, **options: Any) -> Result:
    result = solve(lp, tol=_TOLERANCE, **options)
    errors = (result.primal_error, result.dual_error, result.gap)
    accurate = result.status == Status.STALLED and all(error is not None and error <= _ACCEPTABLE for error in errors)
    if not (accurate or result.status in (Status.OPTIMAL, also_expected)):
        raise RuntimeError(f"ties need accurate optima, but a further solve for them ended as {result.status}")
    return result
