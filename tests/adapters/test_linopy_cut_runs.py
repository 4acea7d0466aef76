"""What the model holds after a run that ends early: at a limit, by an error, by Ctrl-C or for want of memory."""

import itertools
import logging

import numpy as np
import pytest
from linopy_models import answer, covering, dispatch, linopy
from mishaps import is_cut_short

import pdhg_plugin as pdhg


def press_ctrl_c(record):
    raise KeyboardInterrupt


def solve_directly(m, **options):
    return m.solve("pdhg", **options)


def solve_by_a_solver(m, **options):
    linopy.solvers.Solver.from_name("pdhg", options=options).solve(m, assign=True)
    return m.status, m.termination_condition


def assert_holds_its_best_point(m):
    result, x = m.solver.result, m.variables["x"]
    assert x.solution.values[x.mask.values] == pytest.approx(result.x)
    assert [m.objective.value, m.objective.expression.solution.item()] == pytest.approx([result.objective] * 2)
    duals = np.concatenate([m.constraints[name].dual.values for name in ("least", "most", "exactly")])
    assert duals[~np.isnan(duals)] == pytest.approx(result.y)


@pytest.mark.parametrize("solve", [solve_directly, solve_by_a_solver])
@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ({"max_iter": 3}, ("warning", "iteration_limit")),
        ({"time_limit": 0}, ("warning", "time_limit")),
        ({"callback": lambda record: True}, ("aborted", "user_interrupt")),
    ],
)
def test_a_cut_runs_point_replaces_the_old_answer_and_is_not_ok(options, ending, solve, caplog):
    m = covering(1, scaled=True)
    solve(m)
    with caplog.at_level(logging.INFO, "linopy"):
        caplog.clear()
        assert solve(m, warm_start=False, **options) == ending == (m.status, m.termination_condition)
    assert "successful" not in caplog.text and "assign_best_point" in caplog.text
    assert_holds_its_best_point(m)


def test_a_sparse_model_shows_a_cut_runs_point():
    with linopy.options as options:
        options.set_value(semantics="v1")
        m = covering(1, sparse=True)
        assert m.solve("pdhg", max_iter=3) == ("warning", "iteration_limit")
        assert_holds_its_best_point(m)


@pytest.mark.parametrize("solve", [solve_directly, solve_by_a_solver])
def test_ctrl_c_leaves_the_model_aborted_with_the_best_point(solve):
    m = covering(1)
    solve(m)
    with pytest.raises(pdhg.Interrupted):
        solve(m, warm_start=False, callback=press_ctrl_c)
    assert (m.status, m.termination_condition) == ("aborted", "user_interrupt")
    assert_holds_its_best_point(m)


@pytest.mark.parametrize("solve", [solve_directly, solve_by_a_solver])
def test_a_cut_runs_point_is_not_shown_after_a_run_without_one(solve):
    m = dispatch()
    solve(m, time_limit=0)
    m.constraints["balance"].update(rhs=500)
    assert solve(m) == ("warning", "infeasible")
    assert not hasattr(m.variables["power"], "solution")


@pytest.mark.parametrize("solve", [solve_directly, solve_by_a_solver])
@pytest.mark.parametrize("options", [{"callback": lambda record: 1 / 0}, {"tol": 5}])
def test_a_solve_that_raises_leaves_the_model_unsolved(options, solve):
    m = dispatch()
    solve(m)
    m.constraints["balance"].update(rhs=10)
    with pytest.raises((ZeroDivisionError, ValueError)):
        solve(m, **options)
    assert (m.status, m.termination_condition, m.objective.value) == ("initialized", "", None)
    assert not hasattr(m.variables["power"], "solution")
    with pytest.raises(ValueError, match="first"):
        pdhg.diagnose(m)


def test_a_long_lived_solver_does_not_answer_a_refused_model_with_the_one_before():
    solver, whole = linopy.solvers.Solver.from_name("pdhg", dispatch()), dispatch()
    solver.solve()
    whole.add_variables(integer=True)
    for model in (whole, None):
        with pytest.raises(ValueError, match="integer"):
            solver.solve(model)
        assert solver.result is None


@pytest.mark.parametrize(("is_long_lived", "error"), [(False, KeyboardInterrupt), (True, MemoryError)])
def test_a_solve_cut_short_at_any_point_leaves_one_whole_answer_or_none_and_spoils_no_other(is_long_lived, error):
    m = linopy.Model()
    make = m.add_variables(0, name="make")
    hours = m.add_constraints(1 * make <= 60, name="hours")
    m.add_objective(1 * make, sense="max")
    solver = linopy.solvers.Solver.from_name("pdhg", m, track_updates=True)
    solve = (lambda: solver.solve(m, assign=True)) if is_long_lived else (lambda: m.solve("pdhg"))
    solve()
    for call in itertools.count():
        before, rate = answer(m), 2 + call % 3
        hours.update(lhs=rate * make)
        right = pytest.approx([60 / rate, 60 / rate, 1 / rate])
        was_cut = is_cut_short(solve, error, call, ["pdhg_linopy", "hosts"])
        has_not_begun = call < 2 and answer(m) == pytest.approx(before)
        assert has_not_begun or m.status != "ok" or answer(m) == right
        solve()
        assert answer(m) == right
        if not was_cut:
            break
    assert call > 30
