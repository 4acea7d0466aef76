"""The step with x'Qx / 2 in the objective. Q is split into `diag(own) + H`.

A column's *own* square involves no other column. It is taken implicitly, at the new x, and so any step size is safe:

    x+ = clip((x - tau (c + H w - A'y)) / (1 + tau own))

H couples columns. Its gradient is taken at a *shadow* w, which follows x at some rate:

    w+ = (w + rate (2 x+ - x)) / (1 + rate)

With H = F'F, that is PDHG with more rows F, whose prices are -F w and whose step size is the rate. F is never formed.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ..basics.arrays import Matrix, Vector
from ..basics.operator import Operator
from ..basics.sparse import per_entry


class Squares:
    def __init__(self, Q: Matrix, real: Any) -> None:
        is_alone = np.diff(Q.indptr) == 1
        self.own, self.H, self.real = Q.diagonal() * is_alone, Q, real
        if is_alone.any():
            self.H = Q.copy()
            self.H.data[per_entry(Q, is_alone)] = 0
            self.H.eliminate_zeros()
        self.coupling = Operator.of(self.H, self.H)

    @cached_property
    def magnitudes(self) -> Operator:
        """|H|, entry by entry."""
        return self.coupling.magnitudes(self.real)

    def times(self, x: Vector) -> Vector:
        """Q x."""
        return self.own * x + self.coupling.times(x) if self.H.nnz else self.own * x
