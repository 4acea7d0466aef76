"""What each column and row had to do with a slow run: how long it kept moving, and whether it is out of scale."""

import numpy as np

from ..basics.arrays import Vector
from ..basics.sparse import product, transposed_product, with_values
from ..lp.problem import LinearProgram
from .run import Run

_FAR_FROM_ONE = np.log(3000)


def delays(run: Run) -> Vector:
    """Each entry's share of the wait. They add up to 1, or are all 0 if there was none."""
    movement = run.result._movement
    waits = _waits(run) if movement is None else np.concatenate(movement)
    return waits / (waits.sum() or 1.0)


def _waits(run: Run) -> Vector:
    """Each step of Stage I is shared equally among the entries that were still to be identified."""
    ends = run.identified_at.copy()
    if run.stage == 1:
        # Those that a further step would move fastest are not done, however long ago they last changed.
        dx, dy = run.point.move(run.step)
        speeds = abs(np.r_[dx, run.point.in_source_rows(dy, 0.0)])
        ends[speeds > speeds.max(initial=0) / 2] = run.result.iterations
    times, place, counts = np.unique(ends, return_inverse=True, return_counts=True)
    waiting = counts[::-1].cumsum()[::-1]
    return np.cumsum(np.diff(times, prepend=0) / waiting)[place]


def typical_coefficients(lp: LinearProgram) -> tuple[Vector, Vector]:
    """The mean logarithm of the sizes of each entry's coefficients, and their number."""
    (rows, columns), logs = lp.shape, with_values(lp.A, np.log(abs(lp.A.data)))
    counts = np.r_[np.bincount(lp.A.indices, minlength=columns), np.diff(lp.A.indptr)]
    sums = np.r_[transposed_product(logs, np.ones(rows)), product(logs, np.ones(columns))]
    return sums / np.maximum(counts, 1), counts


def out_of_scale(means: Vector, counts: Vector) -> Vector:
    """A weight on the entries whose typical coefficient is far from 1: the sum of squares that a new unit removes."""
    return np.where(abs(means) > _FAR_FROM_ONE, counts * means**2, 0.0)
