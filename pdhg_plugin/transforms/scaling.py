"""Diagonal preconditioning."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Matrix, Vector
from ..basics.clock import Clock
from ..basics.sparse import (
    clip,
    column_maxima,
    inverse_root,
    magnitudes,
    nearest_power_of_two,
    norm,
    product,
    row_maxima,
    scaled,
    transposed_product,
    with_values,
)
from ..lp.problem import LinearProgram, altered
from ..lp.quadratic import with_squares_of
from ..lp.residuals import finite_size, violation
from ..lp.rounding import FLOOR, row_units

GEOMETRIC_PASSES, RUIZ_PASSES = 4, 10  # the paper and PDLP take 10 of Ruiz's
SETTLED = 0.1  # "auto" ends Ruiz's passes when no scale moves by more than this share
ROUNDING = 1e-13  # a violation below this share of its terms says nothing of the size of x
FAR_NEARER = 100  # as in an LP whose variables are all shifted by a large amount, some of them downwards


class ScaledMatrix(NamedTuple):
    """`A` is `rows * source * columns`. It depends on the matrix alone, so a re-solve can keep it."""

    rows: Vector
    columns: Vector
    A: Matrix

    @classmethod
    def of(cls, A: Matrix, method: str, clock: Clock) -> "ScaledMatrix":
        """ "paper" is Lu and Yang's preconditioner. "auto" scales by powers of 2, which changes no digit."""
        rows, columns = np.ones(A.shape[0]), np.ones(A.shape[1])
        if method == "paper":
            rows, columns = _ruiz(A, rows, columns, RUIZ_PASSES, 0, clock)
            rows, columns = _by_norms(A, rows, columns, 2)
        elif method == "auto":
            if A.nnz and np.ptp(abs(A.data)) > 0:
                rows, columns = _geometric(A, GEOMETRIC_PASSES, clock)
                rows, columns = _ruiz(A, rows, columns, RUIZ_PASSES, SETTLED, clock)
            rows, columns = map(nearest_power_of_two, _by_norms(A, rows, columns, 1))
        return cls(rows, columns, scaled(A, rows, columns))


class Scaling:
    """The source's x is `origin + x_unit * x`, and its y is `y_unit * y`.

    "auto" also brings the costs and the right-hand sides to a norm near 1, and moves the origin into the bounds, so
    that small differences between large values keep their digits.
    """

    def __init__(self, source: LinearProgram, method: str, clock: Clock, matrix: ScaledMatrix | None = None) -> None:
        (m, n), self.bounds = source.shape, (source.lower, source.upper)
        self.rows, self.columns = np.arange(m, dtype=np.int32), np.arange(n, dtype=np.int32)
        self.matrix = matrix or ScaledMatrix.of(source.A, method, clock)
        self.row_scale, self.column_scale = rows, columns = self.matrix.rows, self.matrix.columns
        self.origin, primal_size, dual_size = np.zeros(n), 1.0, 1.0
        if method == "auto":
            self.origin = _origin(source, rows)
            source = _moved(source, self.origin)
            primal_size = _usable(_primal_size(source, self.origin, rows, columns))
            dual_size = _usable(_dual_size(source, primal_size, columns))
        self.x_unit, self.y_unit = columns * primal_size, rows * dual_size
        self.objective_unit = primal_size * dual_size
        self.lp = altered(
            source,
            A=self.matrix.A,
            c=source.c * columns / dual_size,
            Q=None if source.Q is None else scaled(source.Q, columns * (primal_size / dual_size), columns),
            row_lower=source.row_lower * rows / primal_size,
            row_upper=source.row_upper * rows / primal_size,
            lower=source.lower / self.x_unit,
            upper=source.upper / self.x_unit,
            offset=source.offset / self.objective_unit,
        )

    def apply(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return (x - self.origin) / self.x_unit, y / self.y_unit

    def undo(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        lower, upper = self.bounds
        inside = clip(self.origin + x * self.x_unit, lower, upper)
        # What rests on a bound must rest on it exactly, in spite of rounding.
        return np.where(x == self.lp.lower, lower, np.where(x == self.lp.upper, upper, inside)), y * self.y_unit

    def undo_primal_ray(self, direction: Vector) -> Vector:
        return direction * self.column_scale

    def undo_dual_ray(self, y: Vector) -> Vector:
        return y * self.row_scale


def _origin(lp: LinearProgram, rows: Vector) -> Vector:
    """The point of the box nearest to 0, or the corner nearest to 0 if the rows are far nearer to their sides there."""
    nearest = clip(np.zeros(lp.c.size), lp.lower, lp.upper)
    corner = np.where(abs(lp.lower) <= abs(lp.upper), lp.lower, lp.upper)
    corner = np.where(np.isfinite(corner), corner, 0.0)
    if (corner == nearest).all():
        return nearest
    return corner if FAR_NEARER * _to_sides(lp, corner, rows) < _to_sides(lp, nearest, rows) else nearest


def _to_sides(lp: LinearProgram, x: Vector, rows: Vector) -> float:
    activity = product(lp.A, x)
    return norm(rows * finite_size(np.minimum(abs(activity - lp.row_lower), abs(activity - lp.row_upper))))


def _moved(lp: LinearProgram, origin: Vector) -> LinearProgram:
    if not origin.any():
        return lp
    activity = product(lp.A, origin)
    rows = {"row_lower": lp.row_lower - activity, "row_upper": lp.row_upper - activity}
    offset = lp.offset + float((lp.c * origin).sum())
    moved = altered(lp, lower=lp.lower - origin, upper=lp.upper - origin, offset=offset, **rows)
    return with_squares_of(moved, lp.Q, np.arange(origin.size), origin)


def _primal_size(lp: LinearProgram, origin: Vector, rows: Vector, columns: Vector) -> float:
    """The violations at the start, not |b|: one slack row of 1e12 would shrink all the others to nothing."""
    violations = violation(np.zeros(rows.size), lp.row_lower, lp.row_upper)
    rounding = ROUNDING * product(magnitudes(lp.A), abs(origin)) if origin.any() else 0
    violations[violations <= rounding] = 0
    rounding = rounding + FLOOR * row_units(lp)
    if (is_real := violations > rounding).any():
        return norm(rows * violations * is_real)
    # The start is feasible but for rounding, so the smaller bounds give the scale.
    sides = (side * rows * (abs(side) > rounding) for side in (lp.row_lower, lp.row_upper))
    sizes = abs(np.concatenate([*sides, lp.lower / columns, lp.upper / columns]))
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return np.partition(sizes, sizes.size // 4)[sizes.size // 4] if sizes.size else norm(rows * violations)


def _dual_size(lp: LinearProgram, primal_size: float, columns: Vector) -> float:
    """The norm of the costs, and of what the squares add to them where x has its size."""
    if lp.Q is None:
        return norm(columns * lp.c)
    return np.hypot(norm(columns * lp.c), primal_size * norm(columns**2 * lp.Q.diagonal()) / np.sqrt(columns.size))


def _usable(size: float) -> float:
    return float(nearest_power_of_two(size)) if 0 < size < np.inf else 1.0


def _geometric(A: Matrix, passes: int, clock: Clock) -> tuple[Vector, Vector]:
    """Bring the geometric mean of each row, then of each column, to 1."""
    pattern, logs = with_values(A, np.ones(A.nnz)), with_values(A, np.log(abs(A.data)))
    row_ones, column_ones = np.ones(A.shape[0]), np.ones(A.shape[1])
    row_counts, column_counts = np.maximum(np.diff(A.indptr), 1), np.maximum(transposed_product(pattern, row_ones), 1)
    row_logs, column_logs = product(logs, column_ones), transposed_product(logs, row_ones)
    columns = np.zeros(A.shape[1])
    for _ in range(passes):
        clock.check()
        rows = -(row_logs + product(pattern, columns)) / row_counts
        columns = -(column_logs + transposed_product(pattern, rows)) / column_counts
    return np.exp(rows), np.exp(columns)


def _ruiz(A: Matrix, rows: Vector, columns: Vector, passes: int, settled: float, clock: Clock) -> tuple[Vector, Vector]:
    """Bring the largest entry of each row and column towards 1, until no scale moves by more than `settled`."""
    sizes = magnitudes(A)
    for _ in range(passes):
        clock.check()
        values = scaled(sizes, rows, columns).data
        row_change, column_change = inverse_root(row_maxima(A, values)), inverse_root(column_maxima(A, values))
        rows, columns = rows * row_change, columns * column_change
        if max(abs(row_change - 1).max(initial=0), abs(column_change - 1).max(initial=0)) <= settled:
            break
    return rows, columns


def _by_norms(A: Matrix, rows: Vector, columns: Vector, order: int) -> tuple[Vector, Vector]:
    """Pock and Chambolle's pass: divide each row and column by the root of its norm."""
    powers = scaled(A, rows, columns)
    np.abs(powers.data, out=powers.data)
    powers.data **= order
    row_norms, column_norms = product(powers, np.ones(columns.size)), transposed_product(powers, np.ones(rows.size))
    return rows * inverse_root(row_norms ** (1 / order)), columns * inverse_root(column_norms ** (1 / order))
