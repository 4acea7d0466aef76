"""Variables that a host has turned into constants. To the user they are still variables, so they get columns again."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Indices, Mask, Matrix, Vector
from ..basics.sparse import with_values
from ..lp.problem import LinearProgram, altered
from ..lp.quadratic import padded
from ..lp.rounding import SHARE
from .names import Name


class Fixed(NamedTuple):
    name: Callable[[int], Name | str]
    values: Vector
    slopes: Matrix  # a row for the objective, then one for each constraint; NaN where that is not linear in a variable

    @property
    def is_nonlinear(self) -> Mask:
        """Whether the model is not linear in a variable, as where it multiplies another."""
        return np.bincount(self.slopes.indices, np.isnan(self.slopes.data), self.values.size) > 0

    def slopes_in(self, constraints: Indices) -> Matrix:
        return self.slopes[1 + constraints] if self.values.size else sp.csr_array((constraints.size, 0))

    def added_to(self, lp: LinearProgram) -> LinearProgram:
        """With a last column for each, held at its value. A term that is not linear stays in the constants."""
        if not self.values.size:
            return lp
        linear = with_values(self.slopes, np.nan_to_num(self.slopes.data)).copy()
        linear.eliminate_zeros()
        costs, A = linear[[0]].toarray()[0], linear[1:]
        folded, sizes = A @ self.values, abs(A) @ abs(self.values)

        def restored(sides: Vector) -> Vector:
            return np.where(abs(sides + folded) <= SHARE * sizes, 0.0, sides + folded)

        matrix = LinearProgram.from_ranges(np.r_[lp.c, costs], sp.hstack([lp.A, A]), None, None)
        return altered(
            lp,
            c=matrix.c,
            A=matrix.A,
            Q=padded(lp.Q, matrix.c.size),
            row_lower=restored(lp.row_lower),
            row_upper=restored(lp.row_upper),
            lower=np.r_[lp.lower, self.values],
            upper=np.r_[lp.upper, self.values],
            offset=float(lp.offset - costs @ self.values),
        )


NONE_FIXED = Fixed(str, np.zeros(0), sp.csr_array((1, 0)))
