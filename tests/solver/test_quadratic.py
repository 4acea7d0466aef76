"""Each part of the engine with squares, on QPs whose optimum is known."""

import numpy as np
import pytest
import scipy.sparse as sp
from reference import INF, sparse_lp
from squares import KINDS, clarabel_objective, factor, is_flat_ray, planted_qp, with_random_squares
from stores import power_system

import pdhg_plugin as pdhg
from pdhg_plugin import solver
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.driver.cache import Cache
from pdhg_plugin.lp.certificates import proves_unbounded
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.lp.problem import altered
from pdhg_plugin.transforms import chains
from pdhg_plugin.transforms.presolve import presolve

STEPS_ALONE = {"presolve": False, "polish": False}
both_ways = pytest.mark.parametrize("options", [{}, STEPS_ALONE], ids=["default", "steps alone"])


def free(c, **rows):
    return pdhg.LinearProgram(c, lower=-INF, **rows)


def covering_qp(rows, columns, kind):
    lp, x, y = sparse_lp(rows, columns, 3)
    F = sp.csr_array(factor(np.random.default_rng(0), columns, kind) / 10)
    return pdhg.QuadraticProgram(F.T @ F, altered(lp, c=lp.c - F.T @ (F @ x))), x, y


@both_ways
def test_a_qp_by_hand(options):
    """The most of 4 x + 4 y - x^2 - y^2 with x + y <= 2 and y <= 0.5. There the gradient is (1, 3)."""
    lp = pdhg.LinearProgram([4, 4], A_ub=[[1, 1]], b_ub=[2], upper=[INF, 0.5], maximize=True)
    result = pdhg.solve(pdhg.QuadraticProgram(-2 * np.eye(2), lp), **options)
    found = np.r_[result.x, result.y, result.reduced_costs, result.objective, result.dual_objective]
    np.testing.assert_allclose(found, [1.5, 0.5, 1, 0, 2, 5.5, 5.5], atol=1e-6)


@both_ways
@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
@pytest.mark.parametrize("noise", [0, 1])
def test_least_squares_in_any_units(size, noise, options):
    """The gradient at the optimum is only rounding. Without noise, so is the objective."""
    rng = np.random.default_rng(0)
    X = size * rng.normal(size=(60, 12))
    target = X @ rng.normal(size=12) + noise * size * rng.normal(size=60)
    qp, x = (
        pdhg.QuadraticProgram(X.T @ X, free(-X.T @ target, offset=target @ target / 2)),
        np.linalg.lstsq(X, target, rcond=None)[0],
    )
    assert Judge(qp).verdict(x, np.zeros(0)).error <= 1e-8 < Judge(qp).verdict(x + 1e-5, np.zeros(0)).error
    result = pdhg.solve(qp, max_iter=10_000, **options)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, x, atol=1e-7)


@both_ways
@pytest.mark.parametrize("size", [1e-10, 1, 1e10])
def test_the_least_variance_in_any_units(size, options):
    F = np.random.default_rng(0).normal(size=(80, 30))
    weights = np.linalg.solve(F.T @ F, np.ones(30))
    qp = pdhg.QuadraticProgram(size * F.T @ F, free(np.zeros(30), A_eq=np.ones(30), b_eq=1))
    result = pdhg.solve(qp, max_iter=10_000, **options)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, weights / weights.sum(), atol=1e-7)


@both_ways
def test_an_optimum_at_zero_is_reached_from_afar(options):
    result = pdhg.solve(pdhg.QuadraticProgram([[2, 1], [1, 2]], free([0, 0])), x0=[3, -7], max_iter=5000, **options)
    assert result.status == "optimal" and abs(result.x).max() < 1e-8


@both_ways
@pytest.mark.parametrize("Q", [[[1e-9, 0], [0, 1]], [[1 + 1e-6, -1], [-1, 1]]])
def test_a_slight_square_bounds_what_the_lp_leaves_unbounded(Q, options):
    qp = pdhg.QuadraticProgram(Q, pdhg.LinearProgram([-1, -1]))
    result = pdhg.solve(qp, max_iter=100_000, **options)
    assert result.status == "optimal" and not proves_unbounded(qp, np.ones(2))
    np.testing.assert_allclose(result.x, np.linalg.solve(Q, [1, 1]), rtol=1e-5)


@both_ways
@pytest.mark.parametrize("size", [1e-8, 1, 1e8])
def test_a_ray_runs_along_the_valley(size, options):
    qp = pdhg.QuadraticProgram(size * np.outer([1, -2], [1, -2]), pdhg.LinearProgram([-1, -1]))
    result = pdhg.solve(qp, max_iter=100_000, **options)
    assert result.status == "unbounded" and is_flat_ray(qp, result.primal_ray)
    np.testing.assert_allclose(result.primal_ray, [1, 0.5])


@pytest.mark.parametrize(
    ("options", "cause"), [({"vertex": True}, "need not lie at a vertex"), ({"algorithm": "plain"}, "for LPs")]
)
def test_what_is_for_lps_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        pdhg.solve(pdhg.QuadraticProgram([[1]], free([1])), **options)


def test_the_shadow_learns_a_flat_valley():
    """The condition number is 40,000, and so would the steps be at a fixed rate."""
    Q = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(300, 300))
    result = pdhg.solve(pdhg.QuadraticProgram(Q, free(np.full(300, -2))), max_iter=10_000, **STEPS_ALONE)
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, np.arange(1, 301) * np.arange(300, 0, -1), rtol=1e-6)


def test_chains_save_steps_with_squares_too(monkeypatch):
    qp = with_random_squares(power_system(200)[0], "own", 1e-4)
    result = pdhg.solve(qp, tol=1e-6, **STEPS_ALONE)
    assert result.objective == pytest.approx(clarabel_objective(qp), rel=1e-5)
    monkeypatch.setattr(chains, "LEAST_ROWS", INF)
    assert pdhg.solve(qp, tol=1e-6, max_iter=result.iterations, **STEPS_ALONE).status == "iteration_limit"


@pytest.mark.parametrize("kind", ["own", "mixed"])
def test_the_working_set_shrinks(kind):
    qp, x, _ = covering_qp(200, 3000, kind)
    result = pdhg.solve(qp, **STEPS_ALONE)
    assert min(record.working_columns for record in result.history) < 1500
    np.testing.assert_allclose(result.x, x, atol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_the_polish_alone_follows_a_change_of_the_squares(kind):
    (qp, x, y), cache = covering_qp(40, 120, kind), Cache()
    assert solver.run(qp, pdhg.Options.parse({"x0": x, "y0": y}), cache=cache).iterations == 0
    for share in 1.01, 1.02:
        changed = pdhg.QuadraticProgram(share * qp.Q, altered(qp, Q=None))
        result = solver.run(changed, pdhg.Options.parse({"x0": x, "y0": y}), cache=cache)
        assert (result.iterations, result.ended_by) == (0, "polish")
        assert result.objective == pytest.approx(clarabel_objective(changed), rel=1e-7)


def test_a_checkpoint_goes_on_and_knows_its_squares(tmp_path):
    (qp, x, _), path = covering_qp(40, 120, "low rank"), tmp_path / "run.npz"
    whole = pdhg.solve(qp, polish=False)
    assert pdhg.solve(qp, polish=False, checkpoint=path, max_iter=whole.iterations // 2).status == "iteration_limit"
    with pytest.raises(ValueError, match="another model"):
        pdhg.solve(pdhg.QuadraticProgram(qp.Q, qp), checkpoint=path)
    result = pdhg.solve(qp, polish=False, checkpoint=path)
    assert result.status == "optimal" and result.iterations < 1.4 * whole.iterations
    np.testing.assert_allclose(result.x, x, atol=1e-5)


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]])
def test_presolve_takes_out_the_column_without_a_square(order):
    """t = u - 3, as a modelling layer writes (u - 3)^2. A row holds u <= 1, and v is fixed at 2 in (t + v)^2."""
    A, Q = np.array([[1, -1, 0], [0, 2, 0], [0, 0, 1]]), np.array([[4, 0, 2], [0, 0, 0], [2, 0, 2]])
    lp = pdhg.LinearProgram.from_ranges(np.zeros(3), A[:, order], [-3, -INF, 2], [-3, 2, 2], -INF)
    qp = pdhg.QuadraticProgram(Q[order][:, order], lp)
    assert presolve(qp, Clock()).lp.shape == (0, 1)
    result = pdhg.solve(qp)
    np.testing.assert_allclose(np.r_[result.x[order], result.y, result.objective], [-2, 1, 2, -4, -2, 0, 4], atol=1e-7)


def test_forced_bounds_hand_their_prices_back():
    """A stock that starts at 0 may double in each period, and so stays 0, though the squares would have it rise."""
    growth = sp.eye_array(30) - 2 * sp.eye_array(30, k=-1)
    qp = pdhg.QuadraticProgram(
        np.eye(31) + 1,
        pdhg.LinearProgram(
            np.r_[np.zeros(30), 6], A_ub=sp.hstack([growth, np.zeros((30, 1))]), b_ub=0, lower=np.r_[np.zeros(30), -INF]
        ),
    )
    result = pdhg.solve(qp)
    np.testing.assert_allclose(result.x, np.r_[np.zeros(30), -3], atol=1e-7)
    assert result.reduced_costs.min() > -1e-5 and result.y[0] < -1e9


@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_extreme_squares_give_no_false_ray(size):
    qp = planted_qp(0, 0, "mixed")[0]
    result = pdhg.solve(
        pdhg.QuadraticProgram(
            size * qp.Q, altered(qp, Q=None, lower=np.maximum(qp.lower, -9), upper=np.minimum(qp.upper, 9))
        ),
        max_iter=3000,
    )
    assert result.status in ("optimal", "iteration_limit", "stalled", "numerical_error")
