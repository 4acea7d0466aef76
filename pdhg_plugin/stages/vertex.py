"""Sees at little cost that a point blends several optima. `ties` finds every tie, but solves LPs to do so."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import structural_rank

from ..basics.arrays import Mask
from ..basics.sparse import magnitudes, product
from .run import Run

_DENSE_ENTRIES = 10_000  # the rank of a matrix of this size takes about a millisecond


def is_a_blend(run: Run, helpers: Mask) -> bool:
    """Whether the variables between their bounds can move with every tight row, and Q x, kept. A no proves nothing.

    A move of `helpers` alone does not count. Any other exists exactly if the user's variables outnumber the rank that
    they add to the helpers' columns.
    """
    if not run.converged:
        return False
    A, between = run.accuracy.lp.A, (run.standing.slack & ~run.constant)[: run.x.size]
    tight = (~run.standing.slack | run.constant)[run.x.size :]
    if (level := run.accuracy.level_rows).shape[0]:
        A, tight = sp.vstack([A, level], format="csr"), np.r_[tight, np.ones(level.shape[0], bool)]
    rows = np.flatnonzero(tight & (product(magnitudes(A), between.astype(float)) > 0))
    own, added = np.count_nonzero(between & ~helpers), np.flatnonzero(between & helpers)
    if 0 < rows.size * (own + added.size) <= _DENSE_ENTRIES:
        active = A[rows][:, np.flatnonzero(between)].toarray()
        rank, of_helpers = _rank(active), _rank(active[:, helpers[between]])
    else:
        rank, of_helpers = rows.size, added.size
        if own + added.size > rank and added.size:
            of_helpers = structural_rank(A[rows][:, added]) if rows.size else 0
    return bool(own > rank - of_helpers)


def _rank(matrix: np.ndarray) -> int:
    return int(np.linalg.matrix_rank(matrix)) if matrix.size else 0
