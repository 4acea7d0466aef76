"""A weight for every column and row, and the step sizes that follow from them.

For any positive weights u (columns) and v (rows), and any positive balance w, these step sizes are safe:

    tau_j = u_j / (w sum_i |a_ij| v_i)        sigma_i = w v_i / sum_j |a_ij| u_j

That is Schur's test; docs/algorithm.md has the proof. The run is shortest where each weight is in proportion to how far
its entry has yet to go. The last epoch's move is a good guess at that, so the weights follow it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Vector
from ..basics.sparse import dot, inverse_root, largest_singular_value, norm
from ..lp.quadratic import squared_columns
from ..lp.residuals import Point
from .halving import Halving
from .saddle import Saddle
from .squares import Squares
from .step import StepSizes

# Tuned on Netlib and on energy models.
# A rate is the share of the way to a target that one restart goes, in logarithms.
RISING_RATE = 0.72  # a weight below its target
FALLING_RATE = 0.27  # a weight above it: an entry that has paused will often move again
BALANCE_RATE = 0.8  # also for the rate of a QP's shadow
IDLE_MOVE = 0.07  # an entry at rest counts as moving this share of a typical move, measured by its own step size
LEAST_WEIGHT = 1e-6  # as a share of a typical weight
FIRST_LINK_WEIGHT = 3e-5  # so that news runs far along the chains from the first step
ROUNDING = 1e-15  # of an entry, in each step. It counts as a move, or a side at rest would drive the balance to a limit

LARGEST_CHANGE = 100  # of the balance's target, at one restart
LARGEST_BALANCE = 1e20  # and its inverse is the least, so that step sizes fit in single precision
LARGEST_FIRST_BALANCE = 1e6  # as suggested by a start
RUNAWAY = 100  # one side's residual is this many times the other's, and the least so far, when the balance has run away
TURN_BACK = 3  # the balance's target then lies at least this factor the other way
PATIENCE, FIRST_PATIENCE = 30, 1000  # steps; see `learning_rate`
SLOWEST_SHADOW = 1e-6  # its rate, which a move along which H is flat would take to 0

LONG_LINES = 10  # entries in a typical row or column, from which Schur's test may be far too cautious
TIGHT = 0.95  # a true norm above this share of Schur's bound is not worth finding
NORM_TOLERANCE, NORM_MARGIN = 0.01, 1.03  # an estimate of the norm lies below the truth, so it gets a margin


class Weights(NamedTuple):
    columns: Vector
    rows: Vector
    balance: float  # PDLP's primal weight: it lengthens the steps of y, and shortens those of x
    safe_share: float  # of the longest safe steps, which is taken
    sizes: StepSizes
    halving: Halving  # of the residual

    @classmethod
    def equal(cls, saddle: Saddle, start: Point, safe_share: float) -> "Weights":
        """All weights 1. A start with both an x and a y gives the first balance."""
        (m, n), x_size, y_size = saddle.lp.shape, float(norm(start.x)), float(norm(start.y))
        balance = within(y_size / x_size, LARGEST_FIRST_BALANCE) if x_size and y_size else 1.0
        pieces = np.where(np.diff(saddle.chains.pieces.indptr) > 1, FIRST_LINK_WEIGHT, 1)
        columns, rows = np.ones(n, saddle.real), np.append(pieces, np.ones(m - saddle.chains.size)).astype(saddle.real)
        sizes = _balanced(safe_sizes(saddle, columns, rows), balance, safe_share)
        return cls(columns, rows, balance, safe_share, with_squares(saddle, sizes, columns, 1.0), Halving())

    def on(self, saddle: Saddle, columns: Vector, rows: Vector) -> "Weights":
        """The same state, with these weights on the columns and rows of another LP."""
        sizes = _balanced(safe_sizes(saddle, columns, rows), self.balance, self.safe_share)
        return self._replace(columns=columns, rows=rows, sizes=with_squares(saddle, sizes, columns, self.sizes.rate))

    def after(
        self, saddle: Saddle, start: Point, end: Point, speed: tuple[Vector, Vector], epoch_steps: int, steps: int
    ) -> "Weights":
        """The weights for the next epoch, from the move that the last one made, and the `speed` of its last step."""
        x_residual, y_residual = (float(norm(move)) for move in saddle.gradient_move(end, 1.0, 1.0))
        halving = self.halving.after(math.hypot(x_residual, y_residual), steps)
        learning = learning_rate(halving, steps)

        # How far each entry has yet to go: as far as it came, and as far as its present speed would take it.
        x_speed, y_speed = speed
        prices = saddle.chains.prices
        y_move, y_speed, y = prices(end.y - start.y), prices(y_speed.astype(float)), prices(end.y)
        dx = abs(end.x - start.x) + epoch_steps * (abs(x_speed) + ROUNDING * abs(end.x))
        dy = abs(y_move) + epoch_steps * (abs(y_speed) + ROUNDING * abs(y))
        columns = _followed(self.columns, dx, self.sizes.tau, learning)
        rows = _followed(self.rows, dy, self.sizes.sigma, learning)
        tau, sigma, _ = sizes = safe_sizes(saddle, columns, rows)

        # The best balance makes x and y move equally far, each measured by its own step sizes.
        change = float(np.sqrt(dot(dy, dy / sigma) / dot(dx, dx / tau))) / self.balance
        change = 1.0 if math.isnan(change) else within(change, LARGEST_CHANGE)
        # An extreme balance makes one side's steps too short, and that side's residual grows. So turn it back.
        if x_residual > RUNAWAY * max(y_residual, halving.error):
            change, learning = min(change, 1 / TURN_BACK), 1
        elif y_residual > RUNAWAY * max(x_residual, halving.error):
            change, learning = max(change, TURN_BACK), 1
        balance = within(self.balance * change ** (BALANCE_RATE * learning), LARGEST_BALANCE)
        sizes = _balanced(sizes, balance, self.safe_share)
        sizes = with_squares(saddle, sizes, columns, self.sizes.rate, end.x - start.x, learning)
        return Weights(columns, rows, balance, self.safe_share, sizes, halving)


def learning_rate(halving: Halving, steps: int) -> float:
    """As a share of the full rates, at which the weights change only while the residual goes on halving.

    Weights that change for ever have no proof of convergence. Fixed ones have, and so they are the fallback: the share
    falls like 1/steps, and since the epochs grow geometrically, all further changes together are bounded.
    """
    return min(1, (FIRST_PATIENCE + PATIENCE * halving.steps) / steps)


def safe_sizes(saddle: Saddle, columns: Vector, rows: Vector) -> StepSizes:
    """Step sizes with |sqrt(sigma) A sqrt(tau)| <= 1. Any step is safe for an empty row or column, which gets 1."""
    column_sums, row_sums = saddle.column_sums(rows), saddle.row_sums(columns)
    tau = columns / np.where(column_sums > 0, column_sums, columns)
    sigma = rows / np.where(row_sums > 0, row_sums, rows)
    if saddle.chains.size or saddle.A.nnz < LONG_LINES * (tau.size + sigma.size) or not saddle.has_mixed_signs:
        return StepSizes(tau, sigma)

    # In long rows, entries of both signs cancel, and the true norm may allow steps several times as long.
    matrix, root = saddle.matrix, np.sqrt(tau)
    estimate = largest_singular_value(
        lambda v: root * matrix.transposed_times(sigma * matrix.times(root * v)), tau.size, NORM_TOLERANCE, TIGHT
    )
    true_norm = min(NORM_MARGIN * estimate, 1) if 0 < estimate < TIGHT else 1
    return StepSizes(tau / true_norm, sigma / true_norm)


def with_squares(
    saddle: Saddle, sizes: StepSizes, columns: Vector, rate: float, move: Vector | None = None, learning: float = 0
) -> StepSizes:
    """Shorten the steps of x by `rate * D`, for a diagonal D that bounds H. The last `move` of x teaches the rate."""
    if not (squares := saddle.squares):
        return sizes
    # A column that is in no row has only its square to go by.
    is_in_no_row = (np.diff(saddle.AT.indptr) == 0) & squared_columns(saddle.lp)
    inverse = np.where(is_in_no_row, squares.own, 1 / sizes.tau)
    if squares.H.nnz:
        D = _diagonal_bound(squares, columns)
        if move is not None and (bound := dot(move, D * move)) > 0:
            # The best rate makes x and its shadow move equally far, as the best balance does for x and y.
            best = math.sqrt(max(dot(move, squares.coupling.times(move)) / bound, SLOWEST_SHADOW**2))
            rate *= (best / rate) ** (BALANCE_RATE * learning)
        inverse += rate * D
    return StepSizes((1 / inverse).astype(saddle.real), sizes.sigma, rate)


def _diagonal_bound(squares: Squares, columns: Vector) -> Vector:
    """Schur's test again, and where entries of both signs cancel, the true norm."""
    D = squares.magnitudes.times(columns) / columns
    if squares.H.nnz < LONG_LINES * np.count_nonzero(D):
        return D * NORM_MARGIN**2
    H, root = squares.coupling, inverse_root(D.astype(float))
    estimate = largest_singular_value(lambda v: root * H.times(root * v), D.size, NORM_TOLERANCE, TIGHT)
    return D * (NORM_MARGIN * (estimate if 0 < estimate < TIGHT else 1)) ** 2


def within(ratio: float, largest: float) -> float:
    """Between `largest` and its inverse."""
    return min(max(ratio, 1 / largest), largest)


def _balanced(sizes: StepSizes, balance: float, share: float) -> StepSizes:
    return StepSizes(sizes.tau * (share / balance), sizes.sigma * (share * balance))


def _followed(weights: Vector, moves: Vector, sizes: Vector, learning: float) -> Vector:
    """Weights nearer in shape to `moves`. Their norm stays, for it is the balance that sets x against y."""
    idle = IDLE_MOVE * np.sqrt(dot(moves, moves / sizes) / moves.size) * np.sqrt(sizes)
    target, total = moves + idle, float(norm(weights))
    length = float(norm(target))
    if not 0 < length < math.inf:
        return weights
    target = (target * (total / length)).astype(weights.dtype) + LEAST_WEIGHT * total / math.sqrt(weights.size)
    way = np.log(target / weights)
    followed = weights * np.exp(learning * np.maximum(RISING_RATE * way, FALLING_RATE * way))
    return followed * (total / float(norm(followed)))
