"""For the polish, coupled squares become squares of single columns: with H = F'F, new columns t = F (x - x0)."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import lapack

from ..basics.arrays import Matrix, Vector
from ..basics.sparse import product, scaled, with_values
from ..lp.problem import altered
from ..lp.residuals import Point
from ..pdhg.saddle import Saddle
from . import costs
from .linear.bordered import CannotFactorise, factors_of
from .linear.ordering import LEAST_ALLOWED, Ordering
from .slack_form import SlackForm

SHIFTS = 1e-12, 1e-8  # of the diagonal, since H may be singular, or indefinite by rounding
NEGLIGIBLE = 1e-10  # a row of F whose squares add up to less is only that shift
DENSE_SHARE = 0.2  # of H's entries, from which LAPACK factorises it


class SeparableForm(SlackForm):
    """The gradient at x0 is exact. So an error in F counts only in proportion to the move from there."""

    def __init__(self, source: Saddle, x_units: Vector, y_units: Vector, x0: Vector, allowed: float) -> None:
        assert source.squares
        self.original, lp, H = source, source.lp, source.squares.H
        F, work = _factor(H, min(max(allowed, LEAST_ALLOWED), costs.UNINTERRUPTED))
        self.added = added = F.shape[0]
        sides, free = product(F, x0), np.full(added, np.inf)
        separable = altered(
            lp,
            c=np.append(lp.c + product(H, x0), np.zeros(added)),
            Q=sp.diags_array(np.append(source.squares.own, np.ones(added)), format="csr"),
            A=sp.block_array([[lp.A, None], [F, -sp.eye_array(added)]], format="csr"),
            lower=np.append(lp.lower, -free),
            upper=np.append(lp.upper, free),
            row_lower=np.append(lp.row_lower, sides),
            row_upper=np.append(lp.row_upper, sides),
        )
        t_units = np.sqrt(product(with_values(F, F.data**2), x_units**2))
        super().__init__(Saddle(separable), np.append(x_units, t_units), np.append(y_units, 1 / t_units))
        self.work += work

    def apply(self, point: Point) -> tuple[Vector, Vector]:
        """Of the point with x0."""
        zeros = np.zeros(self.added)
        return super().apply(self.source.point(np.append(point.x, zeros), np.append(point.y, zeros)))

    def undo(self, z: Vector, y: Vector) -> Point:
        point = super().undo(z, y)
        return self.original.point(point.x[: -self.added], point.y[: -self.added])


def _factor(H: Matrix, allowed: float) -> tuple[Matrix, float]:
    """F, and the work of finding it."""
    columns = np.diff(H.indptr).nonzero()[0]
    roots = np.sqrt(H.diagonal()[columns])
    unit = scaled(H[columns][:, columns], 1 / roots, 1 / roots)
    F, work = (_dense_factor if H.nnz >= DENSE_SHARE * columns.size**2 else _sparse_factor)(unit, allowed)
    F = F[product(with_values(F, F.data**2), np.ones(columns.size)) > NEGLIGIBLE]
    placing = sp.csr_array((roots, (np.arange(columns.size), columns)), shape=(columns.size, H.shape[0]))
    return F @ placing, work + costs.assembly(columns.size, H.nnz)


def _dense_factor(H: Matrix, allowed: float) -> tuple[Matrix, float]:
    """Cholesky's, with pivoting, which ends at the rank."""
    if (work := costs.dense_factors(H.shape[0], 0, H.shape[0], H.nnz)) > allowed:
        raise CannotFactorise
    R, order, rank, _ = lapack.dpstrf(H.toarray(), tol=SHIFTS[0])
    return sp.csr_array(np.triu(R[:rank])[:, order.argsort()]), work


def _sparse_factor(H: Matrix, allowed: float) -> tuple[Matrix, float]:
    size, none = H.shape[0], np.zeros(0, int)
    ordering = Ordering(0, size)
    ordering.renew(H.tocsc(), none, none, allowed)
    places = ordering.places(none)
    order = places.argsort()
    for shift in SHIFTS:
        lu = factors_of((H[order][:, order] + shift * sp.eye_array(size)).tocsc(), fills_in=False)
        if lu and ((pivots := lu.U.diagonal()) > 0).all():
            F = scaled(lu.U.tocsr(), 1 / np.sqrt(pivots), np.ones(size))
            return F[:, lu.perm_c[places]], ordering.work + costs.fill(size, lu.nnz)
    raise CannotFactorise
