"""What a problem holds after a run that ends early: by an error, by Ctrl-C or for want of memory."""

import itertools

import cvxpy as cp
import pytest
from cvxpy_support import close, diet, solve, stopped, transport
from mishaps import is_cut_short

import pdhg_plugin as pdhg


def failing_with(error):
    def callback(record):
        raise error

    return callback


@pytest.mark.parametrize("error", [ValueError, MemoryError, KeyboardInterrupt])
def test_a_run_that_raises_leaves_the_old_values_without_a_status(error):
    model = diet()
    solve(model.problem)
    model.need.value = [12, 6]
    with pytest.raises(error):
        solve(model.problem, callback=failing_with(error), warm_start=False)
    assert (model.problem.status, model.problem.value, model.problem.solver_stats) == (None, None, None)
    close(model.x.value, [2, 4, 0])
    if error is not KeyboardInterrupt:
        with pytest.raises(ValueError, match="raised an error"):
            pdhg.diagnose(model.problem)
    close(solve(model.problem), 18)


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_solve_cut_short_while_it_compiles_leaves_no_status(error):
    model = diet()
    solve(model.problem)
    model.need.value = [12, 6]
    assert is_cut_short(lambda: solve(model.problem), error, 0, ["pdhg_cvxpy/sweeps"])
    assert (model.problem.status, model.problem.value) == (None, None)


def test_another_solvers_status_does_not_outlast_a_run_that_raises():
    problem = diet().problem
    problem.solve(solver="CLARABEL")
    with pytest.raises(ValueError, match="tol"):
        solve(problem, tol=5)
    assert problem.status == "optimal"
    with pytest.raises(ValueError, match="mine"):
        solve(problem, callback=failing_with(ValueError("mine")))
    assert problem.status is None


@pytest.mark.parametrize("solver", ["PDHG", "CLARABEL"])
def test_a_warning_of_cvxpys_points_at_the_users_line(solver):
    pytest.importorskip("cvxpy.utilities.warn")  # older releases point at themselves
    with pytest.warns(UserWarning, match="inaccurate") as caught:
        transport().problem.solve(solver=solver, max_iter=1)
    assert {warning.filename for warning in caught} == {__file__}


def test_the_point_of_an_interrupted_run_is_loaded_on_request():
    def press_ctrl_c(record):
        if record.iteration:
            raise KeyboardInterrupt

    model = transport()
    with pytest.raises(pdhg.Interrupted) as caught:
        solve(model.problem, callback=press_ctrl_c, polish=False)
    stopped(model.problem, max_iter=0, polish=False)
    close(model.ship.value.ravel("F"), caught.value.result.x)


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_solve_cut_short_at_any_point_spoils_no_other(error):
    make, hours = cp.Variable(2, nonneg=True), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Maximize(2 * make[0] + make[1]), [hours * cp.sum(make) <= 60])
    solve(problem)
    for call in itertools.count():
        hours.value = 2 + call % 3
        was_cut = is_cut_short(lambda: solve(problem), error, call, ["pdhg_cvxpy", "hosts", "bound_rows", "kept"])
        close(solve(problem), 120 / hours.value)
        if not was_cut:
            break
    assert call > 30
