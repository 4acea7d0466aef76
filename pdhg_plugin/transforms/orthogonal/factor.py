"""Chooses the columns to make orthogonal, and finds their R. Any R would be exact: the choices here are for speed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

from ...basics.arrays import Indices, Matrix, Vector
from ...basics.clock import Clock
from ...basics.sparse import row_maxima
from ...lp.problem import LinearProgram
from ...lp.quadratic import squared_columns

Dense = NDArray[np.float64]

LONG = 30  # entries in a column; in a small LP, a quarter of the rows will do
MAX_COLUMNS = 400  # the factorisation costs about one step for every five columns
MAX_GROWTH = 3  # stored densely, the columns may take this many times the LP's nonzeros,
ALWAYS_AFFORDABLE = 500_000  # and this many entries besides
SAMPLE = 5  # rows for each column, in the first look at the condition number
# The condition numbers from which the change pays: for free columns, and where it turns bounds into dense rows.
CORRELATED, NEARLY_DEPENDENT = 20.0, 100.0
DEPENDENT = 1e-13  # a unit column this close to the span of the others differs from it by rounding only
NEGLIGIBLE = 1e-14  # such an entry of R is made zero, so that columns which share no rows stay sparse
OUTSIZED = 3.0  # times the median row; a larger row, such as one with a big-M, counts as if it had this size


class Factor(NamedTuple):
    columns: Indices
    R: Dense


def triangular_factor(lp: LinearProgram, clock: Clock) -> Factor | None:
    long = _long_columns(lp)
    free = long[(lp.lower[long] == -np.inf) & (lp.upper[long] == np.inf)]
    trials = [(long, NEARLY_DEPENDENT)] if free.size < long.size else []
    for columns, limit in [*trials, (free, CORRELATED)]:
        if columns.size < 2:
            continue
        clock.check()
        block = lp.A[:, columns]
        if _may_be_ill_conditioned(block, limit) and (factor := _factorise(lp, block, columns, limit)):
            return factor
    return None


def _long_columns(lp: LinearProgram) -> Indices:
    """As many long columns without squares as can be afforded, if one of them may take either sign.

    The shortest come first, since each column of Q fills the rows of those before it.
    """
    two_way = (lp.lower < 0) & (lp.upper > 0)
    if two_way.any():
        lengths = np.bincount(lp.A.indices, minlength=lp.c.size)
        long = lengths >= max(min(LONG, lp.shape[0] / 4), 3)
        long &= ~squared_columns(lp)
        for chosen in long, long & two_way, long & (4 * lengths >= lengths.max()):
            columns = chosen.nonzero()[0]
            entries = columns.size * min(lp.shape[0], int(lengths[columns].sum()))
            affordable = columns.size <= MAX_COLUMNS and entries <= MAX_GROWTH * lp.A.nnz + ALWAYS_AFFORDABLE
            if affordable and two_way[columns].any():
                return columns[lengths[columns].argsort(kind="stable")]
    return np.zeros(0, np.intp)


def _may_be_ill_conditioned(block: Matrix, limit: float) -> bool:
    """A cheap first look, at a sample of the rows in which the columns meet."""
    rows, count = (np.diff(block.indptr) > 1).nonzero()[0], block.shape[1]
    if rows.size < count:
        return False
    sample = block[rows[:: max(rows.size // (SAMPLE * count), 1)]].toarray()
    _normalise(sample)
    squares = np.linalg.eigvalsh(sample.T @ sample)
    return bool(squares[-1] >= limit**2 * squares[0])


def _factorise(lp: LinearProgram, block: Matrix, columns: Indices, limit: float) -> Factor | None:
    """R for the independent ones of the columns, unless their condition number is below `limit`."""
    weights = _row_weights(lp, block, columns)
    rows = weights.nonzero()[0]
    dense = block[rows].toarray(order="F")
    dense *= weights[rows, None]
    norms = _normalise(dense)
    sizes = np.maximum(dense.max(axis=1), -dense.min(axis=1))
    dense /= np.maximum(sizes / (OUTSIZED * np.median(sizes)), 1)[:, None]
    R = qr(dense, mode="raw", overwrite_a=True, check_finite=False)[1]
    # Bounds keep x from the far end of a flat valley, as a penalty on x would.
    R = np.vstack([R, np.diag(_typical_side(lp, rows) / (lp.upper[columns] - lp.lower[columns]) / norms)])
    norms *= _normalise(R)
    if not np.isfinite(R).all():
        return None
    # A dependent column stays as it is: its column of Q would be rounding, blown up into a new variable.
    pivoted, order = qr(R, mode="r", pivoting=True)
    kept = np.sort(order[abs(pivoted.diagonal()) > DEPENDENT])
    R = qr(R[:, kept], mode="raw")[1]
    if kept.size < 2 or np.linalg.cond(R) < limit:
        return None
    R[np.triu(abs(R) < NEGLIGIBLE, 1)] = 0
    return Factor(columns[kept], R * norms[kept])


def _row_weights(lp: LinearProgram, block: Matrix, columns: Indices) -> Vector:
    """A row counts by the price of missing it, so that a slight penalty on x does not hide how close the columns are.

    A row with no such price counts as a typical one, unless it has only one of the columns.
    """
    costs, lengths = abs(lp.c), np.diff(block.indptr)
    costs[columns] = 0
    prices = row_maxima(lp.A, costs[lp.A.indices] / abs(lp.A.data)) * (lengths > 0)
    known = prices[(prices > 0) & (lengths > 1)]
    return np.where(prices > 0, np.minimum(prices / (np.median(known) if known.size else 1), OUTSIZED), lengths > 1)


def _typical_side(lp: LinearProgram, rows: Indices) -> float:
    sides = abs(np.concatenate([lp.row_lower[rows], lp.row_upper[rows]]))
    sides = sides[(sides > 0) & (sides < np.inf)]
    return float(np.median(sides)) if sides.size else 1.0


def _normalise(dense: Dense) -> Vector:
    """Bring the columns to norm 1, in place, and return their norms."""
    norms = np.sqrt(np.einsum("ij,ij->j", dense, dense))
    norms[norms == 0] = 1
    dense /= norms
    return norms
