"""A model of what things cost. Every choice is made from counted work, never from the clock, so that runs repeat.

The unit is one entry of a sparse product, about a nanosecond. The figures were fitted to timings on one AMD EPYC core,
and need only be right to a factor of two. A fixed part stands for Python's and NumPy's overhead of the calls.
"""

from ..basics.operator import Operator
from ..lp.problem import LinearProgram
from ..pdhg.saddle import Saddle

DENSE_ENTRY = 0.12  # an entry of a product through BLAS


def nonzeros(lp: LinearProgram) -> int:
    return lp.A.nnz + (0 if lp.Q is None else lp.Q.nnz // 2)


def product(saddle: Saddle) -> float:
    """With the matrix. A step makes two of those, but only one with a QP's H, which therefore counts half."""
    if saddle.squares and saddle.squares.H.nnz:
        return _product(saddle.matrix) + _product(saddle.squares.coupling) / 2 + 4000 + saddle.lp.shape[1]
    return _product(saddle.matrix)


def _product(matrix: Operator) -> float:
    return matrix.rest.nnz + (DENSE_ENTRY * matrix.block.values.size + 5000 if matrix.block else 0)


def step_of(product: float, entries: float) -> float:
    """`entries` counts the rows and the columns."""
    return 6_000 + 1.4 * product + 2 * entries


def step(saddle: Saddle) -> float:
    return step_of(product(saddle), sum(saddle.lp.shape)) + chain_solve(saddle)


def chain_solve(saddle: Saddle) -> float:
    size, width = saddle.chains.size, saddle.chains.width
    return size and 3000 + size * (6 if width == 1 else 20 + width / 2)


def restart(saddle: Saddle) -> float:
    """A new point, new weights and new step sizes."""
    return 100_000 + 10 * product(saddle) + 30 * sum(saddle.lp.shape) + 15 * chain_solve(saddle)


def check(saddle: Saddle) -> float:
    """Measuring a point of the whole LP."""
    squares = 0 if saddle.lp.Q is None else saddle.lp.Q.nnz
    return 150_000 + 2 * product(saddle) + 30 * sum(saddle.lp.shape) + squares


def cut(saddle: Saddle, nonzeros: float) -> float:
    """Choosing a working set, and copying its part of the matrix."""
    return 400_000 + 20 * nonzeros + 10 * sum(saddle.lp.shape)
