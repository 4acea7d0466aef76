"""The transform that presolve returns."""

import numpy as np

from ...basics.arrays import Indices, Matrix, Vector
from ...basics.sparse import clip
from ...lp.problem import altered
from ...lp.quadratic import padded, with_squares_of
from .workspace import Workspace


class Reduction:
    """What is left in a workspace, as an LP, with the records that lead to it."""

    def __init__(self, work: Workspace) -> None:
        rows, columns = work.live_rows.nonzero()[0], work.live_columns.nonzero()[0]
        self.rows, self.columns = work.row_origin[rows].astype(np.int32), work.column_origin[columns].astype(np.int32)
        self._kept_rows, self._kept_columns = rows.astype(np.int32), columns.astype(np.int32)
        self._records, self._source_shape = work.records, work.source.shape
        self._added = work.n - work.source.shape[1]
        self._gone = (~work.live_columns).nonzero()[0].astype(np.int32)
        self._fixed = work.lower[self._gone]  # a record overwrites the value of a column that was not fixed
        self.lp = work.source
        if work.records or (rows.size, columns.size) != work.source.shape:
            self.lp = altered(
                work.source,
                c=work.c[columns],
                A=_matrix(work, rows, columns),
                row_lower=work.row_lower[rows],
                row_upper=work.row_upper[rows],
                lower=work.lower[columns],
                upper=work.upper[columns],
                offset=work.offset,
            )
            held = np.where(work.live_columns | work.is_linear, 0, work.lower)
            self.lp = with_squares_of(self.lp, padded(work.source.Q, work.n), columns, held)
        self._bounds = self.lp.lower, self.lp.upper

    def apply(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        x, y = np.concatenate([x, np.zeros(self._added)]), y.copy()
        for record in self._records:
            record.apply(x, y)
        return clip(x[self._kept_columns], *self._bounds), y[self._kept_rows]

    def undo(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        x = self._undo_primal(x, ray=False)
        return x[: self._source_shape[1]], self._undo_dual(y, x)

    def undo_primal_ray(self, direction: Vector) -> Vector:
        return self._undo_primal(direction, ray=True)[: self._source_shape[1]]

    def undo_dual_ray(self, y: Vector) -> Vector:
        return self._undo_dual(y, None)

    def _undo_primal(self, reduced: Vector, ray: bool) -> Vector:
        x = np.empty(self._source_shape[1] + self._added)
        x[self._kept_columns], x[self._gone] = reduced, 0.0 if ray else self._fixed
        for record in reversed(self._records):
            record.undo_primal(x, ray)
        return x

    def _undo_dual(self, reduced: Vector, x: Vector | None) -> Vector:
        y = np.zeros(self._source_shape[0])
        y[self._kept_rows] = reduced
        for record in reversed(self._records):
            record.undo_dual(y, x)
        return y


def _matrix(work: Workspace, rows: Indices, columns: Indices) -> Matrix:
    if work.value is work.source.A.data and (rows.size, columns.size) == work.source.shape:
        return work.source.A
    starts = np.concatenate([work.starts[rows], work.starts[-1:]])
    if columns.size == work.n:
        return work.matrix(starts, work.column, work.n)
    place = np.empty(work.n, np.int32)
    place[columns] = np.arange(columns.size)
    return work.matrix(starts, place.take(work.column), columns.size)
