"""Solves through PuLP: answers, statuses, keywords, re-solves, cut runs and copies."""

import copy
import gc
import json
import pickle
import weakref
from decimal import Decimal

import pulp
import pytest
from mishaps import is_cut_short
from pulp_models import IS_4, add, answer, random_problem, solve, variable, workshop
from pytest import approx

import pdhg_plugin as pdhg

pytestmark = pytest.mark.filterwarnings("ignore:.*PuLP 4:DeprecationWarning")
OPTIMAL = ("Optimal", True)
SLOW = {"polish": False, "presolve": False}


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
@pytest.mark.parametrize("seed", range(3))
def test_values_prices_and_slacks_are_those_of_highs(seed, sense):
    (ours, *parts), (theirs, *their_parts) = random_problem(seed, sense), random_problem(seed, sense)
    assert solve(ours) == solve(theirs, "HiGHS") == OPTIMAL
    assert answer(*parts) == approx(answer(*their_parts), abs=1e-6)
    assert ours.solver.result.objective == approx(theirs.objective.value())


def test_infeasible_and_unbounded_problems_keep_their_plan():
    w = workshop()
    solve(w.problem)
    w.orders.changeRHS(51)
    assert solve(w.problem) == ("Infeasible", False)
    w.orders.changeRHS(10)
    w.desk.lowBound = None
    assert solve(w.problem) == ("Unbounded", False)
    assert [w.table.varValue, w.chair.varValue] == approx([20, 30])


@pytest.mark.parametrize("objective", [None, 4])
def test_a_problem_without_costs_is_solved_and_its_placeholder_is_no_column(objective):
    problem = pulp.LpProblem()
    x, y = variable(problem, "x", 0, 1), variable(problem, "y", Decimal("0.5"), 1)
    problem += x + y == 2
    if objective:
        problem += objective
    assert solve(problem) == solve(problem) == OPTIMAL
    assert [x.varValue, y.varValue, problem.solver.result.objective] == approx([1, 1, objective or 0])
    assert pdhg.lower(problem).column_names == ("x", "y")
    assert not pdhg.diagnose(problem).outdated


def test_an_empty_problem_and_a_constraint_without_terms():
    problem = pulp.LpProblem()
    assert solve(problem) == OPTIMAL
    x = variable(problem, "x", 2, 3)
    need = add(problem, x - x >= -1, "need")
    assert solve(problem) == OPTIMAL
    assert 2 <= x.varValue <= 3 and need.slack == 1
    need.changeRHS(1)
    assert solve(problem) == ("Infeasible", False)


def test_integers_are_refused_unless_relaxed_or_fixed():
    w = workshop()
    w.table.cat = pulp.LpInteger
    w.wood.changeRHS(141)
    for attempt in (solve, pdhg.sensitivity):
        with pytest.raises(pulp.PulpSolverError, match=r"'make_table' is an integer.*mip=False"):
            attempt(w.problem)
    assert solve(w.problem, mip=False) == OPTIMAL
    assert w.table.varValue == approx(20.5) == pdhg.solve_many([w.problem])[0][w.table]
    w.table.bounds(20.5, 20.5)
    with pytest.raises(pulp.PulpSolverError):
        solve(w.problem)
    w.table.bounds(19, 19)
    assert solve(w.problem) == OPTIMAL
    assert (w.table.varValue, w.problem.objective.value()) == approx((19, 1695))


def test_special_ordered_sets_are_refused():
    w = workshop()
    if IS_4:
        w.problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", {w.table: 1, w.chair: 2})
    else:
        w.problem.sos1["one"] = {w.table: 1, w.chair: 2}
    with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
        solve(w.problem)


def test_a_bad_number_is_named_and_leaves_no_optimum_behind():
    w = workshop()
    solve(w.problem)
    w.chair.upBound = float("nan")
    with pytest.raises(ValueError, match="a bound of make_chair is NaN"):
        solve(w.problem)
    assert IS_4 or w.problem.status == pulp.LpStatusNotSolved
    assert w.table.varValue == approx(20)
    with pytest.raises(ValueError, match="raised an error"):
        pdhg.diagnose(w.problem)


def test_pulps_keywords_and_ours(tmp_path, capsys):
    w, log = workshop(), tmp_path / "run.log"
    solver = pulp.getSolver("PDHG", msg=False, timeLimit=30, threads=1, gapRel=0.1, options=["tol=1e-6"], logPath=log)
    w.problem.solve(solver.copy(), vertex=True)
    options = w.problem.solver.result.options
    assert (options.time_limit, options.threads, options.tol, options.vertex) == (30, 1, 1e-6, True)
    assert "optimal" in log.read_text() and not capsys.readouterr().out
    w.problem.solve(pulp.getSolver("PDHG", threads=0))
    assert "optimal" in capsys.readouterr().out


@pytest.mark.parametrize("keywords", [{"toll": 1}, {"timeLimit": -1}, {"warmStart": "no"}, {"options": "tol=1"}])
def test_a_mistake_in_the_keywords_is_refused_at_once(keywords):
    with pytest.raises(ValueError, match="option"):
        pulp.getSolver("PDHG", **keywords)


def test_a_solver_survives_json_and_pickling():
    solver = pulp.getSolver("PDHG", msg=False, timeLimit=9, tol=1e-6, warmStart=False)
    workshop().problem.solve(solver)
    for twin in (pulp.getSolverFromDict(json.loads(json.dumps(solver.toDict()))), pickle.loads(pickle.dumps(solver))):
        assert twin.toDict() == solver.toDict() and twin.result is None


EDITS = {
    "side": lambda w: w.wood.changeRHS(150),
    "small step": lambda w: w.wood.changeRHS(140.0001),
    "sense of a constraint": lambda w: setattr(w.orders, "sense", pulp.LpConstraintLE),
    "sense": lambda w: setattr(w.problem, "sense", pulp.LpMinimize),
    "coefficient": lambda w: w.wood.addInPlace(w.table),
    "cost": lambda w: w.problem.setObjective(w.problem.objective + 9 * w.desk),
    "bound": lambda w: setattr(w.table, "upBound", 5),
    "constraint": lambda w: add(w.problem, w.table - w.chair >= 1, "more"),
    "variable": lambda w: w.wood.addInPlace(-1 * variable(w.problem, "bought", 0, 8)),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_re_solve_is_warm_and_sees_the_edit(edit):
    w, fresh = workshop(), workshop()
    solve(w.problem)
    EDITS[edit](w), EDITS[edit](fresh)
    assert pdhg.diagnose(w.problem).outdated
    w.problem.resolve()
    assert solve(fresh.problem, "HiGHS") == OPTIMAL
    assert w.problem.objective.value() == approx(fresh.problem.objective.value(), rel=1e-9)
    result = w.problem.solver.result
    assert result.options.x0[list(result.lp.column_names).index("make_chair")] == approx(30)


def test_warm_start_takes_the_values_or_nothing():
    w = workshop()
    solve(w.problem)
    w.table.setInitialValue(7)
    solve(w.problem, warmStart=True)
    assert sorted(w.problem.solver.result.options.x0) == approx([0, 7, 30])
    solve(w.problem, warmStart=False)
    assert w.problem.solver.result.options.x0 is None


def test_a_cut_run_keeps_the_plan_until_its_point_is_asked_for():
    problem, x, rows = random_problem(0)
    solve(problem)
    plan = answer(x, rows)
    rows[2].changeRHS(3)
    assert solve(problem, max_iter=3, **SLOW) == ("IterationLimit" if IS_4 else "Not Solved", False)
    assert answer(x, rows) == plan
    point = sorted(problem.solver.result.x)
    assert solve(problem, max_iter=0, **SLOW)[1] is False
    assert sorted(each.varValue for each in x) == approx(point)
    assert solve(problem) == OPTIMAL


def test_a_cut_run_loads_a_feasible_point_and_does_not_call_it_optimal():
    w = workshop()
    for each in w.make.values():
        each.setInitialValue(6)
    assert solve(w.problem, timeLimit=0, warmStart=True, **SLOW) == ("TimeLimit" if IS_4 else "Not Solved", True)
    assert w.wood.slack == approx(80)


def test_after_ctrl_c_the_next_solve_goes_on():
    def press(record):
        if record.iteration:
            raise KeyboardInterrupt

    problem, *_ = random_problem(1)
    with pytest.raises(pdhg.Interrupted) as caught:
        solve(problem, callback=press, **SLOW)
    assert IS_4 or problem.status == pulp.LpStatusNotSolved
    assert "interrupted" in str(pdhg.diagnose(problem))
    assert solve(problem) == OPTIMAL
    assert problem.solver.result.options.x0 == approx(caught.value.result.x)


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_solve_that_is_cut_anywhere_leaves_one_whole_plan(error):
    w, call = workshop(), 0
    solver = pulp.getSolver("PDHG", msg=False)
    while True:
        w.wood.changeRHS(140)
        assert solve(w.problem) == OPTIMAL and w.table.varValue == approx(20)
        w.wood.changeRHS(160)
        if not is_cut_short(lambda: w.problem.solve(solver), error, call, ["pdhg_pulp", "lp_constraint.py"]):
            break
        assert [w.table.varValue, w.chair.varValue, w.orders.slack] in (approx([20, 30, 40]), approx([30, 20, 40]))
        call += 1
    assert call > 10 and w.table.varValue == approx(30)


def test_copies_hold_the_answer_and_nothing_of_ours():
    w = workshop()
    solve(w.problem)
    assert "pdhg" not in json.dumps(w.problem.toDict()).lower()
    twins = [w.problem.deepcopy(), pulp.LpProblem.fromDict(w.problem.toDict())[1]]
    if not IS_4:  # which cannot pickle a problem
        assert b"pdhg" not in pickle.dumps(w.problem).lower()
        twins += [pickle.loads(pickle.dumps(w.problem)), copy.deepcopy(w.problem)]
    for twin in twins:
        assert twin.variablesDict()["make_table"].varValue == approx(20)
        assert solve(twin) == OPTIMAL
        assert twin.solver.result.options.x0 is None
    assert w.problem.solver.name == "PDHG"


def test_nothing_keeps_a_problem_alive():
    problem = workshop().problem
    solve(problem)
    kept = [problem.solver, pdhg.diagnose(problem), pdhg.solve_many([problem])]
    reference = weakref.ref(problem)
    del problem
    gc.collect()
    assert reference() is None and kept[2][0]["make_table"] == approx(20)
