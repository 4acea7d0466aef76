"""Quadratic objectives in CVXPY, against Clarabel and against optima worked out by hand."""

from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_support import close, solve, stopped

import pdhg_plugin as pdhg

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(12, 5)), 3 * RNG.normal(size=12)
COSTS = {
    "least squares": lambda x: cp.sum_squares(A @ x - B),
    "lasso": lambda x: cp.sum_squares(A @ x - B) + 2 * cp.norm1(x),
    "huber": lambda x: cp.sum(cp.huber(A @ x - B, 0.5)),
    "form": lambda x: cp.quad_form(x, A.T @ A) - B @ A @ x,
    "square of a hinge": lambda x: cp.sum(cp.square(cp.pos(B - A @ x))) + cp.sum(x**2) + 7,
}


def tracking(maximise=False):
    """x is at its cap of 1, which is worth 2 (target - weight), while that is positive. y is at 2."""
    x, y = cp.Variable(name="x"), cp.Variable(name="y")
    weight, target = cp.Parameter(nonneg=True, value=1), cp.Parameter(value=3)
    cap, cost = x <= 1, weight * cp.square(x) - 2 * target * x + cp.square(y - 2)
    problem = cp.Problem(cp.Maximize(-cost) if maximise else cp.Minimize(cost), [cap, x + y <= 10])
    return SimpleNamespace(problem=problem, x=x, y=y, weight=weight, target=target, cap=cap)


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("kind", COSTS)
def test_values_and_prices_are_clarabels(kind, maximise):
    x = cp.Variable(5)
    rows, cost = [cp.sum(x) == 1, x >= -0.1, x[0] + x[1] <= 0.2], COSTS[kind](x)
    problem = cp.Problem(cp.Maximize(-cost) if maximise else cp.Minimize(cost), rows)

    def answer():
        return np.hstack([problem.value, x.value, *(row.dual_value for row in rows)])

    solve(problem)
    ours = answer()
    close(pdhg.solve(pdhg.lower(problem)).objective, problem.value)
    problem.solve(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    np.testing.assert_allclose(ours, answer(), atol=1e-5)


@pytest.mark.parametrize("maximise", [False, True])
def test_a_change_of_the_squares_alone_is_a_change(maximise):
    model = tracking(maximise)
    for weight in (1, 2, 2, 6, 0, 12, 1):
        model.weight.value = weight
        solve(model.problem)
        close([model.x.value, model.cap.dual_value], [3 / max(weight, 3), max(6 - 2 * weight, 0)])
        report = pdhg.diagnose(model.problem)
        assert not report.outdated
        close(report.range(model.cap), [model.cap.dual_value] * 2)
    model.weight.value = 5
    assert pdhg.diagnose(model.problem).outdated


def test_a_sweep_of_the_costs_shares_q_and_starts_warm():
    x, target = cp.Variable(5), cp.Parameter(5)
    problem, seen = cp.Problem(cp.Minimize(cp.quad_form(x, A.T @ A) - 2 * target @ x)), []
    for best in RNG.normal(size=(4, 5)):
        target.value = A.T @ A @ best
        solve(problem)
        close(x.value, best)
        seen.append(problem.solver_stats.extra_stats)
    assert all(result.lp.Q is seen[0].lp.Q and result.options.warm for result in seen[1:])
    assert all(isinstance(result.lp, pdhg.QuadraticProgram) for result in seen)


def test_scenarios_have_their_own_squares_and_prices():
    model = tracking()

    def scenarios():
        for model.weight.value in (1, 2, 6):
            yield model.problem

    close([[each[model.x], each[model.cap]] for each in pdhg.solve_many(scenarios())], [[1, 4], [1, 2], [0.5, 0]])


def test_a_checkpoint_tells_one_q_from_another(tmp_path):
    x, weight = cp.Variable(5), cp.Parameter(nonneg=True, value=1)
    problem = cp.Problem(cp.Minimize(weight * cp.sum_squares(x) + cp.norm1(A @ x - B)))
    stopped(problem, max_iter=3, polish=False, checkpoint=tmp_path / "run.npz")
    weight.value = 2
    with pytest.raises(ValueError, match="checkpoint"):
        solve(problem, checkpoint=tmp_path / "run.npz")
    weight.value = 1
    close(solve(problem, checkpoint=tmp_path / "run.npz"), problem.solve(solver="CLARABEL"))


def test_a_matrix_that_is_only_declared_semidefinite_is_refused():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(np.array([[1.0, 2], [2, 1]])))), [cp.abs(x) <= 1])
    for attempt in (solve, solve, pdhg.lower):
        with pytest.raises(ValueError, match="not convex"):
            attempt(problem)
    assert x.value is None and problem.status is None


def test_a_refused_vertex_leaves_the_last_answer():
    model = tracking()
    solve(model.problem)
    with pytest.raises(ValueError, match="quadratic"):
        solve(model.problem, vertex=True)
    assert model.problem.status == "optimal" and pdhg.diagnose(model.problem)[model.cap].partition == "B1"


def test_helpers_are_named_for_their_expressions():
    x = cp.Variable(name="x")
    lp = pdhg.lower(cp.Problem(cp.Minimize(cp.sum_squares(x - 1) + cp.square(x + 2) + cp.huber(x))))
    values = dict(zip(lp.column_names, pdhg.solve(lp).x, strict=True))
    expected = {"x": -1 / 3, "sum_squares(x - 1).argument": -4 / 3, "square(x + 2).argument": 5 / 3}
    expected |= {"huber(x).inner": -1 / 3, "huber(x).outer": 0, "huber(x).abs_outer": 0}
    assert values == pytest.approx(expected, abs=1e-6)
