"""What the model holds after a run that ends early: at a limit, by an error, by Ctrl-C or for want of memory."""

import itertools
import math

import pyomo.environ as pyo
import pytest
from mishaps import is_cut_short
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo_models import ITERATE, close, legacy, new, persistent, planted, values, workshop

import pdhg_plugin

CUT = {"max_iter": 5, "raise_exception_on_nonoptimal_result": False, **ITERATE}
SOLVERS = {"legacy": lambda m: legacy(), "new": lambda m: new(), "persistent": persistent}


def with_a_plan():
    m, best = planted()
    m.x.set_values(dict(enumerate(best.tolist())))
    return m, best.tolist()


@pytest.mark.parametrize("limit", [{}, {"max_iter": 0}, {"max_iter": None, "time_limit": 0}])
@pytest.mark.parametrize("factory", [legacy, new])
def test_an_infeasible_point_replaces_a_plan_only_on_request(factory, limit):
    m, plan = with_a_plan()
    with pytest.raises(util.NoFeasibleSolutionError, match="max_iter=0"):
        factory().solve(m, **CUT | limit)
    assert values(m.x) == plan and m.x[0].stale
    results = factory().solve(m, **CUT | {"max_iter": 0})
    assert not pyo.check_optimal_termination(results)
    assert values(m.x) == results.extra_info.result.x.tolist() != plan


def test_the_point_of_a_cut_run_is_in_the_results_and_bounds_nothing():
    for solve in (lambda m: legacy().solve(m, load_solutions=False, **CUT), lambda m: persistent(m).solve(**CUT)):
        m, plan = with_a_plan()
        results = solve(m)
        assert (results.solver.status, results.solver.termination_condition) == ("aborted", "maxIterations")
        assert (results.problem.lower_bound, results.problem.upper_bound) == (-math.inf, math.inf)
        assert values(m.x) == plan
        m.solutions.load_from(results)
        assert values(m.x) == results.extra_info.result.x.tolist()


def test_the_newer_interface_raises_at_a_limit_or_hands_over_the_point():
    m, _ = planted()
    with pytest.raises(util.NoOptimalSolutionError, match="max_iter"):
        new().solve(m, max_iter=5, **ITERATE)
    results = new().solve(m, load_solutions=False, **CUT)
    assert results.incumbent_objective is None
    results.solution_loader.load_solution()
    assert values(m.x) == results.extra_info.result.x.tolist()


def test_a_feasible_point_of_a_cut_run_is_loaded_as_an_incumbent():
    m = workshop()
    results = new().solve(m, x0=[1, 1, 1], **CUT | {"max_iter": 0})
    assert results.solution_status is SolutionStatus.feasible
    close([*values(m.make), results.incumbent_objective], [1, 1, 1, 11])
    assert results.objective_bound == math.inf


@pytest.mark.parametrize("kind", SOLVERS)
def test_a_solve_that_raises_leaves_no_older_answer_unmarked(kind):
    m = workshop()
    solver = SOLVERS[kind](m)
    solver.solve(m)
    m.hours = 40
    with pytest.raises(ZeroDivisionError):
        solver.solve(m, callback=lambda record: 1 / 0, **ITERATE)
    close(values(m.make), [6, 4, 0])
    assert m.make["table"].stale and len(m.solutions) == 0
    with pytest.raises(ValueError, match="raised an error"):
        pdhg_plugin.diagnose(m)
    with pytest.raises(util.NoSolutionError):
        solver._get_duals()


@pytest.mark.parametrize(
    ("kind", "error"), [("legacy", KeyboardInterrupt), ("new", MemoryError), ("persistent", KeyboardInterrupt)]
)
def test_a_solve_cut_short_at_any_point_leaves_one_whole_plan_and_spoils_no_other(kind, error):
    m = pyo.ConcreteModel()
    m.dual, m.rate = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Param(initialize=1, mutable=True)
    m.make, m.booked = pyo.Var(bounds=(0, None)), pyo.Var()
    m.booked.fix(1)
    m.hours = pyo.Constraint(expr=m.rate * m.make + m.booked <= 60)
    m.output = pyo.Objective(expr=m.make, sense=pyo.maximize)
    solver = SOLVERS[kind](m)
    solver.solve(m)

    def plan(rate):
        return pytest.approx([(60 - rate) / rate, 1 / rate])

    for call in itertools.count():
        old_rate = m.rate.value
        m.rate = m.booked.value = rate = 2 + call % 3
        was_cut = is_cut_short(lambda: solver.solve(m), error, call, ["pdhg_pyomo", "hosts", "bound_rows"])
        assert [m.make.value, m.dual[m.hours]] in (plan(old_rate), plan(rate))
        solver.solve(m)
        assert [m.make.value, m.dual[m.hours]] == plan(rate)
        if not was_cut:
            break
    assert call > 100


def test_a_new_column_is_added_whole_or_not_at_all(monkeypatch):
    m = workshop()
    solver, set_value = persistent(m), type(m.labour).set_value
    m.bench = pyo.Var(bounds=(0, None))

    def press_ctrl_c_at_labour(constraint, expression):
        if constraint is m.labour:
            monkeypatch.undo()
            raise KeyboardInterrupt
        set_value(constraint, expression)

    monkeypatch.setattr(type(m.labour), "set_value", press_ctrl_c_at_labour)
    with pytest.raises(KeyboardInterrupt):
        solver.add_column(m, m.bench, 10, [m.wood, m.labour], [1, 2])
    solver.solve()
    close([m.bench.value, m.profit()], [7, 70])


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
@pytest.mark.parametrize("kind", SOLVERS)
def test_a_solve_cut_short_while_it_reads_the_model_leaves_no_older_answer_unmarked(kind, error):
    m = workshop()
    solver = SOLVERS[kind](m)
    solver.solve(m)
    m.hours = 40
    assert is_cut_short(lambda: solver.solve(m), error, 0, ["remainders"])
    assert m.make["table"].stale and len(m.solutions) == 0
