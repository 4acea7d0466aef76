"""Neutral units: a scaling of the LP that comes out the same, whatever units the modeller chose.

The paper's scaling has no such property, so what is judged under it can change with the units.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..basics.arrays import Matrix, Vector
from ..basics.sparse import dot, product, scaled, transposed_product, with_values
from ..lp.problem import LinearProgram, altered
from ..lp.residuals import finite_size

_SETTLED = 1e-2  # in logarithms: no unit is more than about 1% from what its neighbours ask of it


class Units(NamedTuple):
    """What 1 in neutral units is worth in the modeller's."""

    columns: Vector
    rows: Vector
    objective: float

    @property
    def prices(self) -> Vector:
        return self.objective / self.rows

    def convert(self, lp: LinearProgram) -> LinearProgram:
        return altered(
            lp,
            A=scaled(lp.A, 1 / self.rows, self.columns),
            c=lp.c * self.columns / self.objective,
            Q=None if lp.Q is None else scaled(lp.Q, self.columns / self.objective, self.columns),
            row_lower=lp.row_lower / self.rows,
            row_upper=lp.row_upper / self.rows,
            lower=lp.lower / self.columns,
            upper=lp.upper / self.columns,
            offset=0.0,
        )


def neutral_units(lp: LinearProgram, most_passes: int) -> Units:
    """The units that bring the coefficients, costs and right-hand sides nearest to 1, in logarithms."""
    A, sides = lp.A, _largest_finite(lp.row_lower, lp.row_upper)
    if lp.Q is not None:  # its rows say how large x is, as equations Q x = -c would
        squared = lp.Q.diagonal() != 0
        A, sides = sp.vstack([A, lp.Q[squared]]), np.r_[sides, abs(lp.c[squared])]
    with_sides = sp.hstack([A, sp.csr_array(sides[:, None])], format="csr")
    data = sp.vstack([with_sides, sp.csr_array(np.r_[lp.c, 0.0][None])], format="csr")
    rows, columns = _fitted_logarithms(data, most_passes)
    shift = columns[-1]
    if not sides.any():  # then only the bounds say how large x is
        bounds = _largest_finite(lp.lower, lp.upper)
        shift = np.mean(columns[:-1][bounds > 0] - np.log(bounds[bounds > 0])) if bounds.any() else 0.0
    rows, columns = np.exp(rows - shift), np.exp(columns - shift)
    objective = float(rows[-1]) if lp.Q is None else _typical_term(lp.c, lp.Q, columns[:-1])
    return Units(columns[:-1], rows[: lp.shape[0]], objective)


def _typical_term(c: Vector, Q: Matrix, x: Vector) -> float:
    """The geometric mean of the objective's linear terms and squares."""
    terms = abs(np.r_[c * x, Q.diagonal() * x**2])
    return float(np.exp(np.log(terms[terms > 0]).mean()))


def _largest_finite(lower: Vector, upper: Vector) -> Vector:
    return np.maximum(finite_size(lower), finite_size(upper))


def _fitted_logarithms(A: Matrix, most_passes: int) -> tuple[Vector, Vector]:
    """Curtis and Reid's fit: r and s with the least sum of (log |a_ij| + s_j - r_i)^2.

    Each r_i is a mean over its row, which leaves equations in s alone. Conjugate gradients solve those.
    """
    pattern, logs = with_values(A, np.ones(A.nnz)), with_values(A, np.log(abs(A.data)))
    row_ones, column_ones = np.ones(A.shape[0]), np.ones(A.shape[1])
    row_counts, column_counts = np.maximum(np.diff(A.indptr), 1), np.maximum(transposed_product(pattern, row_ones), 1)
    row_means = product(logs, column_ones) / row_counts

    columns, direction, last_size = np.zeros(A.shape[1]), np.zeros(A.shape[1]), 1.0
    residual = transposed_product(pattern, row_means) - transposed_product(logs, row_ones)
    for _ in range(most_passes):
        wanted = residual / column_counts
        if abs(wanted).max() <= _SETTLED:
            break
        size = dot(wanted, residual)
        direction, last_size = wanted + size / last_size * direction, size
        image = column_counts * direction - transposed_product(pattern, product(pattern, direction) / row_counts)
        step = size / dot(direction, image)
        columns += step * direction
        residual -= step * image
    return row_means + product(pattern, columns) / row_counts, columns
