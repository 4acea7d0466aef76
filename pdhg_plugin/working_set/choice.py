"""Chooses the part of the LP to step on. A wrong choice costs only time, since the whole LP is what is judged."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Indices, Mask, Vector
from ..basics.sparse import norm
from ..kernels import costs
from ..lp.residuals import Point
from ..pdhg.saddle import Saddle
from ..pdhg.weights import Weights
from .part import Part, Whole

# Tuned on wide LPs: transport, covering and allocation.
SPARE = 0.35  # settled entries that are kept all the same, for each one that moves
FEWEST_MOVING, LEAST_MOVING_SHARE = 300, 0.03  # so many count as moving in any case, since a miss costs more
GROWTH, DECAY = 1.5, 0.8  # of the spare entries: after a bad miss, and at a restart without a miss
BAD_MISS, MISS_AT_RESTART = 1, 0.1  # the gradient of the entries left out, over that of the kept ones
SAVING = 0.8  # a new set's step must cost at most this share of the present one's
ROOMY_WORK = 1_000_000  # where a step costs more, a set must be about half the LP or less, for its copy takes memory
PATIENCE = 5  # the work between two choices of a set, over the work of one
BACK_OFF = 1.5  # the factor by which the run's work must grow, from a set that is given up to the next


class WorkingSet(NamedTuple):
    part: Part | Whole
    due: float  # the work of the run from which it may shrink again
    spare: float = SPARE
    last_restart: tuple[Vector, Vector] | None = None  # its x and y
    x_move: float = 0.0  # between the last two restarts that were checked
    y_move: float = 0.0

    @classmethod
    def whole(cls, saddle: Saddle, may_shrink: bool) -> "WorkingSet":
        can_save = SAVING * costs.step(saddle) > costs.step_of(0, 0)
        return cls(Whole(saddle), PATIENCE * costs.cut(saddle, 0) if may_shrink and can_save else math.inf)

    def centred_on(self, point: Point, weights: Weights, work: float) -> "WorkingSet":
        """Start afresh around a point that the steps did not lead to. `weights` are of the whole LP."""
        afresh = self._replace(part=Whole(self.part.whole), last_restart=None)
        return afresh if self.due == math.inf else afresh._shrunk(point, weights, work)

    def grown(self, point: Point, weights: Weights, work: float) -> "WorkingSet":
        """Keep all that it has, and take in what would move at this point."""
        return self._replace(part=Whole(self.part.whole))._shrunk(point, weights, work, kept=self.part)

    def revised(self, point: Point, weights: Weights, at_restart: bool, work: float) -> "WorkingSet":
        """Price the whole LP. Grow the set if it misses too much, or shrink it at a restart.

        `point` is of the whole LP, and `weights` are of the part.
        """
        new = self._after_restart(point) if at_restart else self
        miss = _miss(self.part, point, weights.balance) if isinstance(self.part, Part) else 0
        if miss > BAD_MISS:
            return new._after_bad_miss(point, self.part.extend_weights(weights), work)
        if at_restart and miss > MISS_AT_RESTART:
            return new.grown(point, self.part.extend_weights(weights), work)
        if not (at_restart and new.x_move + new.y_move):
            return new
        new = new._replace(spare=max(SPARE, self.spare * DECAY))
        return new._shrunk(point, self.part.extend_weights(weights), work) if work >= self.due else new

    def _after_bad_miss(self, point: Point, weights: Weights, work: float) -> "WorkingSet":
        """Each bad miss cuts an epoch short. So a set that had to be given up is not tried again soon."""
        new = self._replace(spare=self.spare * GROWTH).grown(point, weights, work)
        return new._replace(due=max(new.due, BACK_OFF * work)) if isinstance(new.part, Whole) else new

    def _after_restart(self, point: Point) -> "WorkingSet":
        new = self._replace(last_restart=(point.x, point.y))
        if self.last_restart is None:
            return new
        x, y = self.last_restart
        return new._replace(x_move=norm(point.x - x), y_move=norm(point.y - y))

    def _shrunk(self, point: Point, weights: Weights, work: float, kept: Part | Whole | None = None) -> "WorkingSet":
        """Take what moves, what is nearest to moving and all of `kept`, if that makes the step cheaper."""
        whole, (x, y, activity, reduced) = self.part.whole, point
        column_margins = np.maximum(reduced * (x == whole.lp.lower), -reduced * (x == whole.lp.upper))
        row_margins = np.minimum(activity - whole.lp.row_lower, whole.lp.row_upper - activity) * (y == 0)
        # The weights tell how fast each margin can shrink, for a move of length 1.
        column_speeds = whole.column_sums(weights.rows) / norm(weights.rows)
        row_speeds = whole.magnitudes.times(weights.columns) / norm(weights.columns)
        columns = _unsettled(column_margins, column_speeds, self.y_move, self.spare)
        rows = _unsettled(row_margins, row_speeds, self.x_move, self.spare)
        if isinstance(kept, Part):
            rows[kept.rows] = columns[kept.columns] = True
        rows, columns = rows.nonzero()[0], columns.nonzero()[0]

        limit = min(SAVING * costs.step(self.part.saddle), ROOMY_WORK + costs.step(whole) / 2)
        if not _expected_step(whole, rows, columns) < limit:
            return self._replace(due=work + PATIENCE * costs.check(whole))
        part = Part(whole, rows, columns, x, weights)
        new = self._replace(due=work + PATIENCE * costs.cut(whole, costs.nonzeros(part.saddle.lp)))
        return new._replace(part=part) if costs.step(part.saddle) < limit else new


def _expected_step(whole: Saddle, rows: Indices, columns: Indices) -> float:
    """The work of a step on this part, before it is cut out."""
    in_rows, in_columns = np.diff(whole.A.indptr)[rows].sum(), np.diff(whole.AT.indptr)[columns].sum()
    share = (in_rows / max(whole.A.nnz, 1)) * (in_columns / max(whole.A.nnz, 1))
    return costs.step_of(share * costs.product(whole), rows.size + columns.size) + costs.chain_solve(whole)


def _miss(part: Part, point: Point, balance: float) -> float:
    """The worse of the columns' and the rows'. The weights stay out of it: they would hide whatever has rested."""
    worst, moves = 0.0, part.whole.gradient_move(point, 1 / balance, balance)
    for move, kept in zip(moves, (part.columns, part.rows), strict=True):
        inside = norm(move[kept])
        move[kept] = 0
        if outside := norm(move):
            worst = max(worst, outside / inside if inside else math.inf)
    return worst


def _unsettled(margins: Vector, speeds: Vector, last_move: float, spare: float) -> Mask:
    """The entries with no margin, those whose margin the last epoch's move could use up, and the next nearest."""
    distances = np.divide(margins, speeds, out=np.zeros(margins.size), where=margins > 0)
    moving = int(np.count_nonzero(margins <= 0))
    count = int(moving + spare * max(moving, FEWEST_MOVING, LEAST_MOVING_SHARE * margins.size))
    if count >= margins.size:
        return np.ones(margins.size, bool)
    return distances <= max(last_move, np.partition(distances, count)[count])
