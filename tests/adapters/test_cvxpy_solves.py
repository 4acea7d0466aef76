"""Values, duals, rays, statuses, options and refusals, as a CVXPY user meets them."""

import dataclasses

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp
from cvxpy_support import FREIGHT, VERSION, close, dense, diet, needs, solve, stopped, transport

import pdhg_cvxpy
import pdhg_plugin as pdhg


@pytest.mark.parametrize("name", ["PDHG", pytest.param("pdhg", marks=needs(1, 9)), pdhg_cvxpy.PDHG()])
def test_the_solver_is_found(name):
    model = diet()
    close(model.problem.solve(solver=name), 16)
    assert model.problem.solver_stats.solver_name == "PDHG"


def test_it_is_listed_once_however_often_it_registers():
    pdhg_cvxpy.solver.register()
    assert cp.installed_solvers().count("PDHG") == 1


def test_solver_path_moves_on_from_a_refusal():
    problem = cp.Problem(cp.Minimize(cp.norm(cp.Variable(2) - 2) + 1))
    close(problem.solve(solver_path=["PDHG", "CLARABEL"]), 1)
    model = diet()
    model.problem.solve(solver_path=[("PDHG", {"tol": 1e-9}), "CLARABEL"])
    assert model.problem.solver_stats.extra_stats.options.tol == 1e-9


@pytest.mark.parametrize("sense", [1, -1], ids=["minimise", "maximise"])
@pytest.mark.parametrize("seed", range(4))
def test_a_planted_optimum_with_every_kind_of_row(seed, sense):
    """Six independent active rows fix the point, and their weights in the cost are the duals."""
    rng = np.random.default_rng(seed)
    A, best, prices = rng.normal(size=(5, 6)) + 3 * np.eye(5, 6), rng.normal(size=6), rng.uniform(1, 2, 6)
    x = cp.Variable(6)
    rows = [A[:2] @ x <= A[:2] @ best, A[2:4] @ x >= A[2:4] @ best, A[4] @ x == A[4] @ best, 2 * x[5] >= 2 * best[5]]
    idle = [x <= best + 1, cp.sum(x) >= best.sum() - 1]
    cost = A.T @ (prices[:5] * [-1, -1, 1, 1, -1]) + 2 * prices[5] * np.eye(6)[5]
    goal = cp.Minimize(cost @ x + 7) if sense == 1 else cp.Maximize(-cost @ x - 7)
    problem = cp.Problem(goal, idle + rows)
    close(solve(problem), sense * (cost @ best + 7))
    close(problem.solution.opt_val, problem.value)
    close(x.value, best)
    close(np.hstack([row.dual_value for row in rows]), prices)
    close(np.hstack([row.dual_value for row in idle]), 0)


def test_a_matrix_keeps_its_shape_in_values_and_duals():
    x, floor = cp.Variable((2, 3)), np.arange(6.0).reshape(2, 3)
    above = x >= floor
    solve(cp.Problem(cp.Minimize(cp.sum(cp.multiply(FREIGHT, x))), [above]))
    close(x.value, floor)
    close(above.dual_value, FREIGHT)


def test_a_constraint_listed_twice_has_its_whole_dual():
    x = cp.Variable(2, nonneg=True)
    row = x[0] + x[1] >= 1
    solve(cp.Problem(cp.Minimize(3 * x[0] + 4 * x[1]), [row, row]))
    close(row.dual_value, 3)


GRID = np.arange(9.0).reshape(3, 3)
ATTRIBUTES = [
    {"nonneg": True},
    {"nonpos": True},
    {"pos": True},
    {"bounds": [1, 2]},
    {"bounds": [None, 2]},
    {"bounds": [-GRID / 10, GRID / 5]},
    {"symmetric": True},
    {"diag": True},
    {"sparsity": ([0, 1, 2], [1, 2, 0])},
    pytest.param({"nonneg": True, "bounds": [1, 2]}, marks=needs(1, 7)),
    pytest.param({"nonpos": True, "bounds": [-2, -1]}, marks=needs(1, 7)),
    pytest.param({"nonneg": True, "bounds": [-1, 2]}, marks=needs(1, 7)),
    pytest.param({"nonneg": True, "symmetric": True}, marks=needs(1, 7)),
]


@pytest.mark.filterwarnings("ignore:.*sparse CVXPY expression")
@pytest.mark.parametrize("attributes", ATTRIBUTES, ids="-".join)
def test_attributes_of_variables_agree_with_clarabel(attributes):
    x, cost = cp.Variable((3, 3), **attributes), np.random.default_rng(0).normal(size=(3, 3))
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, x))), [x <= 5, x >= -5])
    problem.solve(solver="CLARABEL")
    expected = dense(x.value)
    for _ in range(2):  # the second solve takes CVXPY's cached route
        solve(problem, warm_start=False)
        close(dense(x.value), expected)


@needs(1, 9)
def test_bounds_that_hold_parameters():
    floor = cp.Parameter(2)
    x = cp.Variable(2, bounds=[floor, None])
    problem = cp.Problem(cp.Minimize(cp.sum(x)))
    for floor.value in ([1, 2], [-3, 5]):
        solve(problem)
        close(x.value, floor.value)


def test_complex_variables_and_their_duals():
    z = cp.Variable(2, complex=True)
    fixed = z == np.array([1 + 2j, 3 - 1j])
    close(solve(cp.Problem(cp.Minimize(cp.sum(cp.real(z) + 2 * cp.imag(z))), [fixed])), 6)
    close(z.value, [1 + 2j, 3 - 1j])
    close(fixed.dual_value, -1 - 2j)


def test_no_rows_and_infinite_sides():
    x = cp.Variable(2, bounds=[1, 3])
    close(solve(cp.Problem(cp.Maximize(x[0] - x[1]))), 2)
    rows = [x <= [np.inf, 2], x[0] + x[1] <= np.inf]
    close(solve(cp.Problem(cp.Maximize(cp.sum(x)), rows)), 5)
    close(rows[0].dual_value, [0, 1])
    solve(cp.Problem(cp.Maximize(cp.sum(x)), [x <= [-np.inf, 2]]), "infeasible")


@needs(1, 9)
def test_a_nonlinear_constant_leaves_an_lp():
    """The largest circle in the triangle with sides 3, 4 and 5 has radius 1."""
    centre, radius, side = cp.Variable(2), cp.Variable(), np.array([3.0, 4])
    rows = [centre >= radius, side @ centre + radius * cp.norm(side, 2) <= 12]
    close(solve(cp.Problem(cp.Maximize(radius), rows)), 1)


def test_bisection_of_a_quasiconvex_problem():
    x, y = cp.Variable(), cp.Variable(pos=True)
    problem = cp.Problem(cp.Minimize(x / y), [x >= 1, y <= 2, y >= 0.1])
    assert problem.solve(solver="PDHG", qcp=True) == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_an_infeasible_problem_and_its_proof(sense):
    x = cp.Variable(2)
    A, b = np.array([[-1.0, -2], [1, 0], [0, 2]]), np.array([-10.0, 3, 4])  # the rows sum to 0 <= -3
    rows = A @ x <= b
    problem = cp.Problem(sense(x[0]), [rows])
    assert solve(problem, "infeasible") == (np.inf if sense is cp.Minimize else -np.inf)
    assert x.value is None
    assert problem.solver_stats.extra_stats.dual_ray is not None
    if VERSION >= (1, 9):  # older versions drop the ray
        assert rows.dual_value[0] > 0
        close(rows.dual_value / rows.dual_value[0], [1, 1, 1])


def test_an_unbounded_problem_and_its_ray():
    x = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Maximize(x[0]), [x[0] == 2 * x[1] + 1])
    assert solve(problem, "unbounded") == np.inf
    ray = problem.solver_stats.extra_stats.primal_ray
    assert ray[1] > 0
    close(ray / ray[1], [2, 1])


def test_statistics_and_the_multipliers_of_native_bounds():
    model = diet()
    solve(model.problem)
    statistics = model.problem.solver_stats
    result = statistics.extra_stats
    assert isinstance(result, pdhg.Result)
    assert (statistics.num_iters, statistics.solve_time) == (result.iterations, result.seconds)
    assert 0 <= statistics.setup_time <= statistics.solve_time
    close(result.reduced_costs, [0, 0, 3])


def test_changing_values_in_place_leaves_the_result():
    model = diet()
    solve(model.problem)
    model.x.value[:] = model.fed.dual_value[:] = -1
    close(model.problem.solver_stats.extra_stats.x, [2, 4, 0])
    close(model.problem.solver_stats.extra_stats.y, [1, 1])


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"max_iter": 3}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda record: True}, "interrupted"),
    ],
)
def test_a_limit_gives_the_best_point_and_lasts_one_call(options, status):
    model = transport()
    result = stopped(model.problem, **options)
    assert result.status == status
    close(model.ship.value.ravel("F"), result.x)
    close(solve(model.problem), model.least)


def ending_as(monkeypatch, **fields):
    run = pdhg.solver.run
    monkeypatch.setattr(pdhg.solver, "run", lambda *given: dataclasses.replace(run(*given), **fields))


def test_a_stall_is_a_limit(monkeypatch):
    ending_as(monkeypatch, status=pdhg.Status.STALLED)
    assert stopped(diet().problem).status == "stalled"


def test_a_numerical_error_raises_with_its_advice(monkeypatch):
    ending_as(monkeypatch, status=pdhg.Status.NUMERICAL_ERROR, message="Rescale the model.")
    with pytest.raises(cp.SolverError, match="Rescale the model"):
        solve(diet().problem)


def test_an_undecided_failure_keeps_its_status(monkeypatch):
    ending_as(monkeypatch, status=pdhg.Status.INFEASIBLE_OR_UNBOUNDED, x=None, y=None, reduced_costs=None)
    with pytest.warns(UserWarning, match="infeasible or unbounded"):
        solve(diet().problem, "infeasible_or_unbounded")


def test_nothing_is_printed_unasked(capfd):
    solve(diet().problem)
    assert capfd.readouterr() == ("", "")


def test_verbose_prints_the_log_and_the_citation(capsys):
    solve(diet().problem, verbose=True, bibtex=True, use_quad_obj=False)
    printed = capsys.readouterr().out
    assert pdhg.Status.OPTIMAL.advice in printed
    assert VERSION < (1, 7) or "arXiv:2407.16144" in printed


def test_progress_shows_a_bar(capsys):
    pytest.importorskip("tqdm")
    solve(transport().problem, progress=True)
    assert "PDHG" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"max_iters": 5}, "'max_iters'; did you mean 'max_iter'"), ({"tol": -1}, "tol must be"), ({"x0": [1, 2]}, "x0")],
)
def test_a_bad_option_is_refused_and_the_problem_stays_as_it_was(options, cause):
    model = diet()
    solve(model.problem)
    with pytest.raises(ValueError, match=cause):
        solve(model.problem, **options)
    close(model.x.value, [2, 4, 0])
    assert list(pdhg.diagnose(model.problem)[model.x].partition) == ["B1", "B1", "N"]


NOT_LINEAR = {
    "norm": (lambda x: (cp.sum_squares(x) + cp.norm(x), []), "SOC"),
    "square under a maximum": (lambda x: (cp.max(cp.square(x)), []), "SOC"),
    "quadratic row": (lambda x: (x[0], [cp.sum_squares(x) <= 1]), "SOC"),
    "exponential": (lambda x: (cp.exp(x[0]) - x[0], []), "ExpCone"),
    "complex abs": (lambda x: (x[0], [cp.abs(x[0] + 1j * x[1]) <= 1]), "SOC"),
    "integer": (lambda x: (x[0], [x >= cp.Variable(integer=True), x >= 0]), "mixed-integer"),
    "finite set": (lambda x: (x[0], [cp.FiniteSet(x, [1, 2]), x >= 1.5]), "mixed-integer"),
}


@pytest.mark.filterwarnings("ignore::FutureWarning")  # from FiniteSet
@pytest.mark.parametrize("kind", NOT_LINEAR)
def test_what_is_not_an_lp_is_refused_with_the_cause(kind):
    x, (build, cause) = cp.Variable(2), NOT_LINEAR[kind]
    cost, rows = build(x)
    problem = cp.Problem(cp.Minimize(cost), rows)
    for attempt in (solve, solve, pdhg.lower):
        with pytest.raises(cp.SolverError, match=cause):
            attempt(problem)
    assert x.value is None


def test_nan_is_refused():
    x = cp.Variable(2)
    with pytest.raises(ValueError, match=r"(?i)nan"):
        solve(cp.Problem(cp.Minimize(x[0]), [sp.csr_matrix([[1, np.nan]]) @ x >= 1]))
