"""Notes for the stage report: when each column and row last changed its state, and which of them kept moving."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Indices, Vector
from ..basics.sparse import norm
from ..lp.problem import LinearProgram
from ..lp.residuals import Point


class Trace(NamedTuple):
    """Its vectors have an entry for each column, and then for each row."""

    states: Indices
    changed_at: Indices  # the step at which the state last changed
    movement: Vector  # the steps so far, shared among the entries that moved
    x: Vector  # the point from which the next move counts
    y: Vector
    iteration: int  # of that point

    @classmethod
    def begin(cls, lp: LinearProgram, start: Point) -> "Trace":
        size = sum(lp.shape)
        return cls(_states(lp, start), np.zeros(size, int), np.zeros(size, np.float32), start.x, start.y, 0)

    def with_states(self, lp: LinearProgram, iteration: int, point: Point) -> "Trace":
        """Take in one point, or a stack of consecutive ones that starts at `iteration`."""
        states = _states(lp, point)
        if states.ndim == 1:
            return self._replace(states=states, changed_at=np.where(states != self.states, iteration, self.changed_at))
        changes = states != np.vstack([self.states, states[:-1]])
        last_change = iteration + len(states) - 1 - changes[::-1].argmax(axis=0)
        return self._replace(states=states[-1], changed_at=np.where(changes.any(axis=0), last_change, self.changed_at))

    def with_move(self, iteration: int, point: Point, fall: float) -> "Trace":
        """Share out the steps since the last move. They count the less, the further the residual fell in them.

        A polish takes no steps, and counts as much as all those before it.
        """
        steps = (iteration - self.iteration) / max(fall, 1) or iteration
        movement = self.movement + _shares(self.x, self.y, point, steps)
        return self._replace(movement=movement, x=point.x, y=point.y, iteration=iteration)


def _shares(x: Vector, y: Vector, end: Point, steps: float) -> Vector:
    """These steps, shared among the entries that made the move from (x, y) to `end`.

    Each entry's move is taken as a share of the whole x or y, so that a drift of x shows beside a y at rest.
    """
    moves = np.empty(x.size + y.size)
    for side, now, before in ((moves[: x.size], end.x, x), (moves[x.size :], end.y, y)):
        np.subtract(now, before, out=side)
        side *= 1 / (float(norm(now)) or 1)

    # The fourth power picks out the fastest. A near tie keeps only a few entries moving, so such a move counts for
    # more: the concentration is 1 for a single entry, and 1 / sqrt(k) for k equal ones.
    powers = np.square(np.square(moves, out=moves), out=moves)
    if not 0 < (total := powers.sum()) < np.inf:
        return np.zeros(powers.size, np.float32)
    concentration = norm(powers) / total
    return (powers * (steps * concentration / total)).astype(np.float32)


def _states(lp: LinearProgram, point: Point) -> Indices:
    """Lu and Yang's partition. 1: held at the lower side; 2: held at the upper side; 4: strictly inside; 0: a tie.

    The comparisons are exact, since a projection leaves exact zeros.
    """
    x, y, activity, reduced = point
    kinds = (
        ((x == lp.lower) & (reduced > 0), y > 0),
        ((x == lp.upper) & (reduced < 0), y < 0),
        ((lp.lower < x) & (x < lp.upper), (y == 0) & (lp.row_lower < activity) & (activity < lp.row_upper)),
    )
    lower, upper, inside = (np.concatenate(kind, axis=-1).view(np.int8) for kind in kinds)
    return lower + 2 * upper + 4 * inside
