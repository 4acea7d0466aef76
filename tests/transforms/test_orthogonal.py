"""Fits on nearly dependent columns. The same fit on a well conditioned basis of their span gives the right value."""

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebvander
from reference import INF, dual_ray, highs, is_dual_ray, is_primal_ray, kkt_error, primal_ray

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.lp.options import Options
from pdhg_plugin.lp.problem import altered
from pdhg_plugin.transforms.orthogonal import orthogonalised
from pdhg_plugin.transforms.pipeline import transformed

M = 60
T, ONES = np.linspace(0, 1, M), np.ones(M)
PLACES = np.random.default_rng(0).random((M, 2))
GROUPS = np.eye(4)[np.arange(M) % 4]
READINGS = np.sin(7 * T) + 0.1 * np.random.default_rng(1).standard_t(3, M)
DESIGNS = {  # as a user writes it, and well conditioned
    "clock times": (np.c_[1.6e9 + 590 * T, ONES], np.c_[T, ONES]),
    "coordinates": (np.c_[[5e5, 4.2e6] + 300 * PLACES, ONES], np.c_[PLACES, ONES]),
    "years": (np.vander(1990 + 30 * T, 3), chebvander(2 * T - 1, 2)),
    "powers": (np.vander(T, 11), chebvander(2 * T - 1, 10)),
    "one dummy too many": (np.c_[GROUPS, ONES, 2000 + T], np.c_[GROUPS, T]),
}


def fit(X, loss="absolute", bound=INF, penalty=0.0):
    """The coefficients come first, then the columns above the residuals, then those above the coefficients."""
    m, k = X.shape
    above = np.ones((m, 1)) if loss == "minimax" else np.eye(m)
    rise, fall = (0.9, 0.1) if loss == "quantile" else (1, 1)
    blank = np.zeros((m, k))
    A = np.block([[rise * X, -above, blank], [-fall * X, -above, blank]])
    if penalty:
        A = np.block(
            [[A], [np.r_[np.eye(k), -np.eye(k)], np.zeros((2 * k, above.shape[1])), -np.tile(np.eye(k), (2, 1))]]
        )
    sides = np.r_[rise * READINGS, -fall * READINGS, np.zeros(A.shape[0] - 2 * m)]
    c = np.r_[np.zeros(k), np.ones(above.shape[1]), np.full(k, penalty)]
    limit = np.r_[np.full(k, bound), np.full(c.size - k, INF)]
    return pdhg.LinearProgram.from_ranges(c, A, -INF, sides, -limit, limit)


def optimum(lp):
    return lp.c @ highs(lp)[0]


@pytest.mark.parametrize("loss", ["absolute", "minimax", "quantile"])
@pytest.mark.parametrize("bound", [INF, 1e12])
@pytest.mark.parametrize("design", DESIGNS)
def test_a_fit_is_solved(design, loss, bound):
    written, sound = DESIGNS[design]
    result = pdhg.solve(fit(written, loss, bound), max_iter=30_000, tol=1e-6)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(fit(sound, loss)), rel=1e-5)


@pytest.mark.parametrize(("bound", "penalty"), [(INF, 1e-2), (INF, 1e-5), (1e3, 0), (30, 0), (1e3, 1e-4)])
def test_a_fit_whose_coefficients_are_held_back_is_solved(bound, penalty):
    lp = fit(np.vander(T, 9), bound=bound, penalty=penalty)
    result = pdhg.solve(lp, max_iter=30_000)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(lp), rel=1e-6)


@pytest.mark.parametrize(("bound", "penalty"), [(INF, 0), (INF, 1e-4), (100, 0)])
def test_optima_map_both_ways(bound, penalty):
    lp = fit(np.vander(T, 8), bound=bound, penalty=penalty)
    change = orthogonalised(lp, Clock())
    assert np.linalg.cond(change.lp.A[: 2 * M, :8].toarray()) < 100
    x, y = change.undo(*highs(change.lp))
    assert kkt_error(lp, x, y) < 1e-7
    assert (abs(x) == bound).any() == (bound < INF)
    assert kkt_error(change.lp, *change.apply(x, y)) < 1e-7


def test_an_error_in_z_is_not_blown_up_on_the_way_back():
    lp = fit(DESIGNS["clock times"][0], bound=1e6)
    change, rng = orthogonalised(lp, Clock()), np.random.default_rng(0)
    x, y = change.undo(*(exact * (1 + 1e-9 * rng.uniform(-1, 1, exact.size)) for exact in highs(change.lp)))
    assert x[1] == 1e6
    assert (lp.A @ x - lp.row_upper).max() < 1e-7
    assert abs(lp.A.T @ y)[0] < 1e-14 * (abs(lp.A).T @ abs(y))[0]


@pytest.mark.parametrize("bound", [INF, 1e4])
def test_a_band_that_no_curve_fits_is_proved_so(bound):
    lp = pdhg.LinearProgram.from_ranges(np.zeros(7), np.vander(T, 7), READINGS - 0.01, READINGS + 0.01, -bound, bound)
    change = orthogonalised(lp, Clock())
    assert is_dual_ray(lp, change.undo_dual_ray(dual_ray(change.lp)))
    assert pdhg.solve(lp, max_iter=30_000).status == "infeasible"


@pytest.mark.parametrize("lower", [-INF, [0, -INF, -INF, -INF, -INF, -INF, -INF]])
def test_a_curve_that_may_rise_for_ever_is_proved_so(lower):
    X = np.vander(T, 7)
    lp = pdhg.LinearProgram.from_ranges(-X.mean(axis=0), X, READINGS, np.where(T < 0.03, 9, INF), lower)
    change = orthogonalised(lp, Clock())
    assert is_primal_ray(lp, change.undo_primal_ray(primal_ray(change.lp)))
    assert pdhg.solve(lp, max_iter=30_000).status == "unbounded"


def test_a_cost_along_dependent_columns_is_unbounded():
    lp = fit(DESIGNS["one dummy too many"][0])
    assert pdhg.solve(altered(lp, c=lp.c + np.eye(lp.c.size)[0]), max_iter=30_000).status == "unbounded"


def test_columns_that_share_no_rows_stay_sparse():
    lp = fit(np.c_[GROUPS, 2000 + T])
    assert orthogonalised(lp, Clock()).lp.A.nnz == lp.A.nnz


@pytest.mark.parametrize("X", [chebvander(2 * T - 1, 10), np.c_[GROUPS, ONES], np.ones((M, 2))])
def test_sound_columns_are_left_alone_even_if_some_are_redundant(X):
    assert orthogonalised(fit(X), Clock()) is None


@pytest.mark.parametrize("polish", [True, False])
def test_nothing_is_factorised_without_the_polish(polish):
    chain = transformed(fit(DESIGNS["powers"][0]), Options.parse({"polish": polish}), Clock())[0]
    assert (np.linalg.cond(chain.lp.A[:, :11].toarray()) < 100) == polish
