"""A primal-dual point on the scaled minimisation, where all of the paper's quantities are measured."""

from functools import cached_property

import numpy as np

from ..basics.arrays import Vector
from ..basics.clock import Clock
from ..basics.sparse import spectral_norm
from ..lp.problem import LinearProgram, costs_at, minimisation
from ..transforms.base import Composition
from ..transforms.ei_rows import EIRows
from ..transforms.scaling import Scaling


class ScaledPoint:
    """`x` and `y` on `lp`, which is the user's whole LP as the plain algorithm sees it."""

    def __init__(self, source: LinearProgram, x: Vector, y: Vector, scaling: str) -> None:
        ordered = EIRows(minimisation(source))
        self._transform = Composition([ordered, Scaling(ordered.lp, scaling, Clock())])
        self._sense = -1.0 if source.maximize else 1.0
        self.source, self.lp = source, self._transform.lp
        self.rows = self._transform.rows  # the source's row behind each row of lp; free rows have none
        self.x, self.y = self.scaled(x, y)
        self.activity = self.lp.A @ self.x
        self.reduced_costs = costs_at(self.lp, self.x) - self.lp.A.T @ self.y

    def scaled(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return self._transform.apply(x, self._sense * y)

    @cached_property
    def column_units(self) -> Vector:
        """What one unit of each scaled x is worth in the source."""
        return self._transform.undo_primal_ray(np.ones(self.x.size))

    @cached_property
    def matrix_norm(self) -> float:
        """The spectral norm of A, or 1 if A is zero."""
        return spectral_norm(self.lp.A, 1e-8) if self.lp.A.nnz else 1.0

    def move(self, step: float) -> tuple[Vector, Vector]:
        """A proximal step of x and of y, each with the other held still."""
        lp = self.lp
        dx = np.clip(-step * self.reduced_costs, lp.lower - self.x, lp.upper - self.x)
        dy = np.clip(-self.y, step * (lp.row_lower - self.activity), step * (lp.row_upper - self.activity))
        return dx, dy

    def in_source_rows(self, values: np.ndarray, of_free_rows: object) -> np.ndarray:
        spread = np.full(self.source.shape[0], of_free_rows, dtype=values.dtype)
        spread[self.rows] = values
        return spread


def length(*parts: Vector) -> float:
    """The 2-norm of the parts laid end to end, without overflow."""
    return float(np.hypot.reduce(np.concatenate(parts), initial=0.0))


def largest(*parts: Vector) -> float:
    return float(abs(np.concatenate(parts)).max(initial=0.0))
