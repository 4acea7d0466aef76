"""The chains' step: its matrix, its safety, and what it gains in whole solves."""

import numpy as np
import pytest
import scipy.sparse as sp
from reference import is_dual_ray, is_primal_ray, kkt_error
from scipy.optimize import milp
from stores import inventory, power_system, shuffled, trend_filter

import pdhg_plugin as pdhg
from pdhg_plugin.lp.problem import altered
from pdhg_plugin.pdhg.chains import Band, Chains
from pdhg_plugin.pdhg.saddle import Saddle
from pdhg_plugin.pdhg.weights import safe_sizes
from pdhg_plugin.transforms import pipeline


def least_cost(lp):
    return milp(lp.c, constraints=(lp.A, lp.row_lower, lp.row_upper), bounds=(lp.lower, lp.upper)).fun


def random_rows(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(30, 50)) * (rng.random((30, 50)) < 0.15) + np.eye(30, 50)
    A[:, -1] = 1  # a column that reaches along the whole chain
    return rng, sp.csr_array(A)


@pytest.mark.parametrize("width", [1, 2, 5])
def test_the_pieces_fit_the_band_and_add_up_to_their_columns(width):
    _, A = random_rows(width)
    chains = Chains.of(A, Band(20, width))
    added = np.zeros((50, 20))
    np.add.at(added, chains.columns, chains.pieces.toarray())
    np.testing.assert_array_equal(added.T, A.toarray()[:20])
    assert max(np.ptp(piece.nonzero()[0]) for piece in chains.pieces.toarray()) == width


@pytest.mark.parametrize("width", [1, 2, 5])
def test_the_price_step_solves_with_the_chains_matrix(width):
    rng, A = random_rows(width)
    chains = Chains.of(A, Band(20, width))
    C, s, shortfalls = chains.pieces.toarray().T, rng.lognormal(size=chains.columns.size), rng.normal(size=20)
    np.testing.assert_allclose(chains.price_step(s)(shortfalls), np.linalg.solve(C / s @ C.T, shortfalls), rtol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_any_weights_give_safe_steps_with_chains(seed):
    """The step is safe where no eigenvalue of sigma A tau A' is above 1."""
    rng, A = random_rows(seed)
    chains = Chains.of(A, Band(20, 1 + seed % 3))
    saddle = Saddle(pdhg.LinearProgram(np.ones(50), A, 1), chains=chains)
    tau, sigma, _ = safe_sizes(saddle, rng.lognormal(0, 2, 50), rng.lognormal(0, 2, chains.columns.size + 10))
    s, others = chains.split(sigma)
    product = (A * tau @ A.T).toarray()
    stepped = np.r_[chains.price_step(s)(product[:20]), others[:, None] * product[20:]]
    assert 0.6 < np.linalg.eigvals(stepped).real.max() <= 1 + 1e-9


@pytest.mark.parametrize("presolve", [True, False])
def test_a_long_chain_takes_far_fewer_steps_than_it_has_links(presolve):
    lp, prices = inventory(6000)
    result = pdhg.solve(lp, presolve=presolve, polish=False, max_iter=2000)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.y, prices, atol=1e-6)


@pytest.mark.parametrize(
    "lp",
    [
        power_system(1000)[0],
        power_system(1000, spill="inequality", cascade=True, cyclic=False)[0],
        shuffled(power_system(1000, sized=True)[0])[0],
        trend_filter(1500),
    ],
    ids=["cyclic", "cascade with spill", "sized and shuffled", "second differences"],
)
def test_diagonal_steps_need_more_than_twice_as_many(lp, monkeypatch):
    result = pdhg.solve(lp, polish=False, max_iter=20_000)
    assert result.objective == pytest.approx(least_cost(lp), rel=1e-7)
    assert kkt_error(lp, result.x, result.y) < 1e-6
    monkeypatch.setattr(pipeline, "find_chains", lambda lp, clock: None)
    assert pdhg.solve(lp, polish=False, max_iter=2 * result.iterations).status == "iteration_limit"


def test_a_store_that_runs_dry_is_proved_infeasible_in_fewer_steps_than_it_has_links():
    """The plants make 2.9 at most where the mean load is 3.5, and the inflow is 0.1."""
    lp = power_system(3000)[0]
    short = altered(lp, upper=np.r_[np.full(9000, 2.9), lp.upper[9000:]])
    result = pdhg.solve(short, polish=False, max_iter=1500)
    assert result.status == "infeasible"
    assert is_dual_ray(short, result.dual_ray)


@pytest.mark.parametrize("days", [1500, 3000, 3200])
def test_a_gain_from_one_end_of_a_chain_to_the_other_is_proved_unbounded(days):
    """Stock from day 0 costs 7 by the last day, when it sells for 8."""
    lp = inventory(days)[0]
    selling = pdhg.LinearProgram(np.r_[lp.c[:-1], -8], A_eq=lp.A, b_eq=1)
    result = pdhg.solve(selling, presolve=False, polish=False, max_iter=20_000)
    assert result.status == "unbounded"
    assert is_primal_ray(selling, result.primal_ray)


def test_a_warm_start_saves_steps():
    lp = power_system(1000, spill="inequality")[0]
    cold = pdhg.solve(lp, polish=False)
    moved = altered(lp, c=lp.c * np.random.default_rng(0).uniform(1, 1 + 1e-5, lp.c.size))
    warm = pdhg.solve(moved, polish=False, x0=cold.x, y0=cold.y)
    assert warm.objective == pytest.approx(least_cost(moved), rel=1e-7)
    assert 0 < warm.iterations < cold.iterations


def test_a_slack_row_of_a_chain_has_no_price_and_settles_in_stage_one():
    """Its price in the engine is only near 0, and changes its sign to the end."""
    lp, rows = power_system(600, stores=2, spill="inequality")
    flooded = altered(lp, row_upper=lp.row_upper + 30 * np.isin(np.arange(lp.shape[0]), rows[0]))
    result = pdhg.solve(flooded, polish=False, presolve=False)
    is_slack = (flooded.A @ result.x < flooded.row_upper - 1e-3)[rows[0]]
    assert is_slack.sum() > 300
    assert not result.y[rows[0][is_slack]].any()
    assert result._changes.rows[rows[0][is_slack]].max() < result.iterations / 2
    assert pdhg.diagnose(result).stage == 2
