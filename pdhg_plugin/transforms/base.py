"""What every transform offers, and their composition."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..basics.arrays import Indices, Vector
from ..lp.problem import LinearProgram


class Transform(Protocol):
    """A map from one minimisation to another, `lp`.

    No method changes its arguments, and only the last of a composition keeps its `lp`.
    """

    lp: LinearProgram
    rows: Indices  # the source's row behind each row of `lp`
    columns: Indices  # the source's column behind each column of `lp`; ~i for a new slack of row i

    def apply(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A point of the source as a point of `lp`. An optimum stays an optimum."""

    def undo(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """A point of `lp` as a point of the source."""

    def undo_primal_ray(self, direction: Vector) -> Vector: ...

    def undo_dual_ray(self, y: Vector) -> Vector: ...


class Composition:
    """One or more transforms, applied first to last and undone last to first."""

    def __init__(self, transforms: Sequence[Transform]) -> None:
        self.transforms, self.lp = transforms, transforms[-1].lp
        self.rows, self.columns = transforms[0].rows, transforms[0].columns
        for transform in transforms[1:]:
            sources = np.concatenate([self.columns, ~self.rows[::-1]])  # so that ~i, from the end, finds row i's slack
            self.rows, self.columns = self.rows[transform.rows], sources[transform.columns]
        for transform in transforms[:-1]:  # the way back needs none of the LPs in between, which take much memory
            del transform.lp

    def apply(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        for transform in self.transforms:
            x, y = transform.apply(x, y)
        return x, y

    def undo(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        for transform in reversed(self.transforms):
            x, y = transform.undo(x, y)
        return x, y

    def undo_primal_ray(self, direction: Vector) -> Vector:
        for transform in reversed(self.transforms):
            direction = transform.undo_primal_ray(direction)
        return direction

    def undo_dual_ray(self, y: Vector) -> Vector:
        for transform in reversed(self.transforms):
            y = transform.undo_dual_ray(y)
        return y
