"""Random QPs, Clarabel as the oracle, and checks from first principles."""

import numpy as np
import pytest
import scipy.sparse as sp
from reference import INF, cone, highs, is_primal_ray, planted_lp, random_lp

import pdhg_plugin as pdhg
from pdhg_plugin.lp.problem import altered

KINDS = "own", "mixed", "low rank", "full"


def factor(rng, size, kind):
    """F, of small whole numbers. F'F is singular, unless the kind is "full"."""
    own = np.diag(rng.integers(1, 4, size) * (rng.random(size) < 0.5))
    if kind == "own":
        return own
    if kind == "mixed":
        return np.vstack(
            [own, rng.integers(-2, 3, (size // 3 + 1, size)) * (rng.random((size // 3 + 1, size)) < 3 / size)]
        )
    dense = rng.integers(-2, 3, (size // 4 + 1, size))
    return dense if kind == "low rank" else np.vstack([dense, np.eye(size)])


def in_other_units(lp, F, rng, spread):
    """The QP with squares |F x|^2 / 2, with rows and columns rescaled by up to 10**spread, and those scales."""
    R, C = (10 ** rng.uniform(-spread, spread, size) for size in lp.shape)
    rows = R[:, None] * lp.A.toarray() * C, lp.row_lower * R, lp.row_upper * R
    scaled = pdhg.LinearProgram.from_ranges(lp.c * C, *rows, lp.lower / C, lp.upper / C, lp.offset)
    return pdhg.QuadraticProgram((F * C).T @ (F * C), scaled), R, C


def planted_qp(seed, spread, kind, weight=1.0):
    """A QP and an optimum of it: the costs are such that the gradient there is that of a planted LP."""
    rng, (lp, x, y) = np.random.default_rng(seed), planted_lp(seed, 0)
    F = np.sqrt(weight) * factor(rng, x.size, kind)
    qp, R, C = in_other_units(altered(lp, c=lp.c - F.T @ (F @ x)), F, rng, spread)
    return qp, x / C, y / R


def random_qp(seed, spread, kind):
    """A QP of any status, that status, and its optimal objective. The oracles see the whole numbers."""
    rng, lp = np.random.default_rng(seed), random_lp(seed)
    if rng.random() < 0.3:
        lp = altered(lp, c=rng.integers(-2, 3, lp.c.size) + 0.0, upper=np.full(lp.c.size, INF))
    F = factor(rng, lp.c.size, kind)
    qp = in_other_units(lp, F, rng, spread)[0]
    if not highs(altered(lp, c=0 * lp.c)):
        return qp, "infeasible", None
    sides = (np.r_[cone(side), np.zeros(len(F))] for side in (lp.row_lower, lp.row_upper))
    box = np.maximum(cone(lp.lower), -1), np.minimum(cone(lp.upper), 1)
    steepest = highs(pdhg.LinearProgram.from_ranges(lp.c, np.vstack([lp.A.toarray(), F]), *sides, *box))[0]
    if lp.c @ steepest < -1e-7:
        return qp, "unbounded", None
    return qp, "optimal", clarabel_objective(pdhg.QuadraticProgram(F.T @ F, lp))


def with_random_squares(lp, kind="mixed", weight=0.01):
    F = factor(np.random.default_rng(0), lp.c.size, kind)
    return pdhg.QuadraticProgram(weight * sp.csr_array(F.T) @ sp.csr_array(F), lp)


def clarabel_objective(qp):
    clarabel, n = pytest.importorskip("clarabel"), qp.c.size
    M = sp.vstack([qp.A, sp.eye_array(n)], "csr")
    lower, upper = np.r_[qp.row_lower, qp.lower], np.r_[qp.row_upper, qp.upper]
    equal = lower == upper
    below, above = (upper < INF) & ~equal, (lower > -INF) & ~equal
    rows, sides = sp.vstack([M[equal], M[below], -M[above]]), np.r_[upper[equal], upper[below], -lower[above]]
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(below.sum() + above.sum())]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    Q = sp.csc_matrix((n, n) if qp.Q is None else sp.triu(qp.Q))
    found = clarabel.DefaultSolver(Q, qp.c, sp.csc_matrix(rows), sides, cones, settings).solve()
    assert str(found.status) == "Solved"
    return found.obj_val + qp.offset


def dense_squares(qp):
    return np.zeros((qp.c.size,) * 2) if qp.Q is None else qp.Q.toarray()


def objective(qp, x):
    return qp.c @ x + x @ dense_squares(qp) @ x / 2 + qp.offset


def tangent(qp, x):
    """x is optimal for this LP exactly if it is for the QP."""
    return altered(qp, c=qp.c + dense_squares(qp) @ x, Q=None)


def is_flat_ray(qp, d):
    Q = dense_squares(qp)
    return is_primal_ray(qp, d) and (abs(Q @ d) <= 1e-9 * (abs(Q) @ abs(d))).all()
