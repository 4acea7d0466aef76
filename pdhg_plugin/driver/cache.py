"""What the solves of one model pass on to each other."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Mask, Matrix, Vector
from ..basics.clock import Clock
from ..basics.sparse import clip
from ..kernels import costs
from ..lp.problem import LinearProgram
from ..lp.residuals import Point
from ..pdhg.saddle import Saddle
from ..transforms.base import Composition
from ..transforms.ei_rows import EIRows
from ..transforms.scaling import ScaledMatrix, Scaling

USUAL_STEPS = 3000  # the work of a cold solve over that of one step, until one has been made
SAME_SUM = 1e-13  # sums of the same terms in another order differ by less than this share


class Scaled(NamedTuple):
    """All that follows from one matrix, the kinds of its rows, and the method of scaling."""

    A: Matrix
    kinds: Mask
    method: str
    matrix: ScaledMatrix
    saddle: Saddle


class Cache:
    """Holds what was worked out for the latest matrix alone, so it does not grow.

    Each field is replaced whole, and is tested against the LP before it is used. So a solve that is cut short, or two
    that run at once, cannot leave it wrong.
    """

    def __init__(self) -> None:
        self.scaled: Scaled | None = None
        self.cold_steps: float = USUAL_STEPS
        # Of the starts that the polish alone has had: the farthest that it finished, and the nearest that it did not.
        self.farthest_success, self.nearest_failure = 0.0, math.inf
        self.optimum_residual = 0.0  # of the last optimum, in the model as it was then

    def transformed(self, lp: LinearProgram, method: str, clock: Clock) -> tuple[Composition, Scaling, Saddle]:
        """Without presolve, whose reductions depend on the costs and the bounds too."""
        old, rows, kinds = self.scaled, EIRows(lp), _kinds(lp)
        if old and _are_same(old.A, lp.A) and old.method == method and np.array_equal(old.kinds, kinds):
            scaling = Scaling(rows.lp, method, clock, old.matrix)
            saddle = old.saddle.with_data_of(scaling.lp)
        else:
            scaling = Scaling(rows.lp, method, clock)
            saddle = Saddle(scaling.lp)
            self.scaled = Scaled(lp.A, kinds, method, scaling.matrix, saddle)
        return Composition([rows, scaling]), scaling, saddle

    def is_too_far(self, distance: float) -> bool:
        """Whether the polish alone has failed from starts like this one. Each turn of a loop is much like the last."""
        return distance > max(self.nearest_failure / 2, self.farthest_success)

    def note_try(self, distance: float, has_finished: bool) -> None:
        if has_finished:
            self.farthest_success = max(self.farthest_success, distance)
        else:
            self.nearest_failure, self.farthest_success = min(self.nearest_failure, distance), self.farthest_success / 2

    def cold_work(self, lp: LinearProgram) -> float:
        """What solving this LP without a start should take. The model may have grown since that was last done."""
        return self.cold_steps * _step_work(lp)

    def note_cold_work(self, lp: LinearProgram, work: float) -> None:
        self.cold_steps = work / _step_work(lp)

    def note_optimum(self, lp: LinearProgram, x: Vector, y: Vector) -> None:
        self.optimum_residual = _residual(lp, x, y)

    def is_untouched(self, lp: LinearProgram, x: Vector, y: Vector) -> bool:
        """Whether this point is exact, or misses the conditions of an optimum just as the last optimum did."""
        residual = _residual(lp, x, y)
        return residual == 0 or math.isclose(residual, self.optimum_residual, rel_tol=SAME_SUM)


def _residual(lp: LinearProgram, x: Vector, y: Vector) -> float:
    """The sum of the roots of all misses. Roots keep a small new miss from vanishing beside large old ones."""
    point = Point.of(lp, x, y)
    columns = clip(-point.reduced, lp.lower - x, lp.upper - x)
    rows = clip(-y, lp.row_lower - point.activity, lp.row_upper - point.activity)
    return float(np.sqrt(abs(columns)).sum() + np.sqrt(abs(rows)).sum())


def _are_same(one: Matrix, other: Matrix) -> bool:
    """A host that reads its model again, if only for a new cost, makes a new matrix with the old entries."""
    parts = ("shape", "indptr", "indices", "data")
    return one is other or all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)


def _step_work(lp: LinearProgram) -> float:
    return costs.step_of(costs.nonzeros(lp), sum(lp.shape))


def _kinds(lp: LinearProgram) -> Mask:
    return np.array([lp.row_lower > -np.inf, lp.row_upper < np.inf, lp.row_lower == lp.row_upper])
