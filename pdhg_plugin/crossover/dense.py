"""Dense factorisations by panels, since one call of LAPACK cannot be interrupted. A small matrix is one panel."""

import numpy as np
from scipy.linalg import lapack, qr, solve_triangular

from ..basics.arrays import Indices
from ..basics.clock import Clock

_WORK_AT_ONCE = 4e9  # multiplications between two looks at the clock, about 0.3 s
_QR_SLOWNESS = 8  # for each multiplication, beside LU
_CLEARLY_REGULAR = 1e-4  # with no smaller pivot, LU is trusted to have found the rank
_STRONG = 0.01  # of a panel's first pivot; a weaker column waits, as there may be better ones outside the panel


class DenseLU:
    """Of a matrix with at least as many rows as columns. `rows` are those of the pivots."""

    def __init__(self, matrix: np.ndarray, clock: Clock) -> None:
        self.clock, (height, count) = clock, matrix.shape
        self._lu = lu = np.array(matrix, order="F")
        self._swaps, self._width = np.zeros(count, np.int32), _width(matrix)
        for start in range(0, count, self._width):
            clock.check()
            end = min(start + self._width, count)
            lu[start:, start:end], swaps, _ = lapack.dgetrf(lu[start:, start:end])
            self._swaps[start:end] = start + swaps
            for others in lu[:, :start], lu[:, end:]:
                if others.size:
                    lapack.dlaswp(others, self._swaps, start, end - 1, overwrite_a=True)
            if end < count:
                corner, beside = lu[start:end, start:end], lu[start:end, end:]
                beside[:] = solve_triangular(corner, beside, lower=True, unit_diagonal=True, check_finite=False)
                lu[end:, end:] -= (beside.T @ lu[end:, start:end].T).T
        rows = list(range(height))
        for k, other in enumerate(self._swaps.tolist()):
            rows[k], rows[other] = rows[other], rows[k]
        self.rows: Indices = np.array(rows[:count], int)
        self.least_pivot = float(abs(lu.diagonal()).min(initial=np.inf))

    def solve(self, b: np.ndarray, transposed: bool = False) -> np.ndarray:
        """For a square matrix, and one right-hand side or a column of `b` for each."""
        if not self.least_pivot > 0:
            raise np.linalg.LinAlgError("Singular matrix")
        if b.ndim == 2 and b.shape[1] > self._width:
            return np.hstack([self.solve(part, transposed) for part in np.array_split(b, 2, axis=1)])
        self.clock.check()
        solution: np.ndarray = lapack.dgetrs(self._lu, self._swaps, b, trans=int(transposed))[0]
        return solution


def dense_pivots(block: np.ndarray, least_pivot: float, clock: Clock) -> tuple[Indices, Indices]:
    """The rows and columns of a largest nonsingular part. LU is tried first, since QR takes several times as long."""
    if block.shape[0] < block.shape[1]:
        return dense_pivots(block.T, least_pivot, clock)[::-1]
    columns, factors = np.arange(block.shape[1]), DenseLU(block, clock)
    if factors.least_pivot < _CLEARLY_REGULAR:
        columns = _independent_columns(block, least_pivot, clock)
        factors = DenseLU(block[:, columns], clock)
    return factors.rows, columns


def _independent_columns(block: np.ndarray, least_pivot: float, clock: Clock) -> Indices:
    """QR with column pivoting, on a panel of the longest columns at a time. The others lose their part along it."""
    found, left = [], np.arange(block.shape[1])
    while left.size > (width := _width(block, _QR_SLOWNESS)):
        clock.check()
        longest = np.argsort(-np.linalg.norm(block, axis=0), kind="stable")[:width]
        Q, R, order = qr(block[:, longest], mode="economic", pivoting=True, check_finite=False)
        count = np.count_nonzero(abs(R.diagonal()) >= max(least_pivot, _STRONG * abs(R[0, 0])))
        if not count:
            break
        taken, Q = longest[order[:count]], Q[:, :count]
        found += left[taken].tolist()
        block, left = np.delete(block, taken, axis=1), np.delete(left, taken)
        block -= Q @ (Q.T @ block)
    else:
        R, order = qr(block, mode="r", pivoting=True, check_finite=False)
        found += left[order[: np.count_nonzero(abs(R.diagonal()) >= least_pivot)]].tolist()
    return np.array(found, int)


def _width(matrix: np.ndarray, slowness: float = 1) -> int:
    return max(int(_WORK_AT_ONCE / slowness / max(matrix.size, 1)), 32)
