import os
import platform
import signal
import subprocess
import sys
from importlib.metadata import version

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure

import pdhg_plugin as pdhg
from pdhg_plugin.analysis import clarabel, compare, highs

# Maximise 3 a + 5 b + 7: the optimum is 43 at (2, 6), with prices (0, 1.5, 1).
UNIQUE = pdhg.LinearProgram([3, 5], A_ub=[[1, 0], [0, 2], [3, 2]], b_ub=[4, 12, 18], offset=7, maximize=True)
INFEASIBLE = pdhg.LinearProgram([1, 1], A_ub=[[1, 1], [-1, -1]], b_ub=[1, -2])
UNBOUNDED = pdhg.LinearProgram([-1, 0], A_ub=[[1, -1]], b_ub=[1])


def dense_lp():
    rng = np.random.default_rng(0)
    return pdhg.LinearProgram(rng.random(30), A_ub=rng.random((20, 30)), b_ub=1 + rng.random(20), maximize=True)


@pytest.fixture
def highs_answers(monkeypatch):
    """Have HiGHS's answer altered, as if it had gone wrong."""
    real = highs.run
    monkeypatch.setattr(compare, "in_worker", lambda work: work())
    return lambda **changes: monkeypatch.setattr(highs, "run", lambda *args: real(*args)._replace(**changes))


def test_a_unique_optimum_is_the_same_by_every_method(capfd):
    comparison = pdhg.compare(UNIQUE, ["simplex", "ipm", "pdlp", "clarabel"], presolve=False)
    assert (comparison.verdict, comparison.differences) == ("same", [])
    frame = comparison.to_dataframe()
    assert frame.index.tolist() == ["PDHG", "HiGHS simplex", "HiGHS ipm", "HiGHS pdlp", "Clarabel"]
    assert frame.objective.tolist() == pytest.approx([43] * 5)
    assert (frame[["primal_error", "dual_error", "gap"]] < 1e-7).all(axis=None)
    assert (frame.iterations[1:] > 0).all() and not frame.by_presolve.any()
    for run in comparison.runs:
        assert run.y == pytest.approx([0, 1.5, 1], abs=1e-6)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("polish", [True, False])
def test_inexactness_is_not_taken_for_a_tie(polish):
    assert pdhg.compare(dense_lp(), polish=polish).verdict == "same"  # random data has one optimum


def test_a_tie_is_equally_optimal_and_names_what_differs():
    x, other = cp.Variable(2, nonneg=True, name="x"), cp.Variable(name="other")
    problem = cp.Problem(cp.Minimize(cp.sum(x) + other), [cp.sum(x) >= 2, other >= 1])
    comparison = pdhg.compare(problem, presolve=False)
    assert comparison.verdict == "equally_optimal"
    assert sorted((entry.kind, entry.name) for entry in comparison.differences) == [
        ("variable", "x[0]"),
        ("variable", "x[1]"),
    ]
    assert sorted(entry.highs for entry in comparison.differences) == [0, 2]
    assert "x[1]" in str(comparison) and "x[1]" in comparison._repr_html_()
    assert "vertex=True" in comparison.reason
    assert problem.status is None and x.value is None


def test_prices_that_differ_have_the_constraints_names():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.same = pyo.Constraint(expr=m.x == m.y)
    m.first, m.second = (pyo.Constraint(expr=m.x + m.y >= 2) for _ in range(2))
    m.cost = pyo.Objective(expr=m.x + m.y)
    comparison = pdhg.compare(m, presolve=False)
    assert comparison.verdict == "equally_optimal"
    assert sorted(entry[:2] for entry in comparison.differences) == [("price", "first"), ("price", "second")]
    assert m.x.value is None


def test_a_solved_problem_keeps_its_solution_and_its_report():
    x = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Maximize(x @ [1, 2]), [cp.sum(x) <= 1])
    problem.solve(solver="PDHG")
    before = x.value.copy(), pdhg.diagnose(problem).delta
    assert pdhg.compare(problem, max_iter=0, presolve=False).verdict == "undecided"
    assert (x.value == before[0]).all() and pdhg.diagnose(problem).delta == before[1]


@pytest.mark.parametrize(("lp", "status"), [(INFEASIBLE, "infeasible"), (UNBOUNDED, "unbounded")])
def test_both_find_no_optimum(lp, status):
    comparison = pdhg.compare(lp)
    assert (comparison.verdict, comparison.differences) == ("same", [])
    assert comparison.to_dataframe().status.tolist() == [status] * 3
    assert status in str(comparison)


def test_a_limit_on_either_side_decides_nothing():
    assert pdhg.compare(dense_lp(), max_iter=1).verdict == "undecided"
    comparison = pdhg.compare(dense_lp(), highs_options={"simplex_iteration_limit": 1}, methods="simplex")
    assert (comparison.verdict, comparison.runs[1].status) == ("undecided", "iteration_limit")


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-6])
def test_a_loose_tolerance_is_no_disagreement(tol):
    assert pdhg.compare(dense_lp(), tol=tol, polish=False).verdict in ("same", "equally_optimal")


@pytest.mark.parametrize(
    "wrong",
    [{"x": np.array([2.0, 5.0])}, {"x": np.array([12.0, 0.0])}, {"status": "infeasible", "x": None, "y": None}],
    ids=["a worse point", "the same objective at an infeasible point", "another status"],
)
@pytest.mark.parametrize("offset", [0, 1e12])
def test_a_real_disagreement(highs_answers, wrong, offset):
    highs_answers(**wrong)
    lp = pdhg.LinearProgram(UNIQUE.c, A_ub=UNIQUE.A, b_ub=UNIQUE.row_upper, offset=offset, maximize=True)
    assert pdhg.compare(lp).verdict == "disagree"


def test_errors_are_recomputed_from_the_point(highs_answers):
    highs_answers(x=np.array([2.0, 7.0]))  # 2 over on the second row and on the third
    run = pdhg.compare(UNIQUE).runs[1]
    assert run.objective == 48
    assert run.primal_error == pytest.approx(np.hypot(2, 2) / (1 + np.linalg.norm([4, 12, 18])))


def test_it_says_when_presolve_did_the_work():
    lp = pdhg.LinearProgram([1, 2], A_eq=np.eye(2), b_eq=[1, 1])
    assert "Presolve did all the work for PDHG and HiGHS simplex" in str(pdhg.compare(lp, "simplex"))
    assert "Presolve" not in str(pdhg.compare(lp, presolve=False))


def test_it_shows_what_a_colleague_needs():
    comparison = pdhg.compare(UNIQUE, ["simplex", "clarabel"], tol=1e-6)
    text = " ".join(str(comparison).split())
    assert text.startswith("PDHG, HiGHS and Clarabel: the same answer") and "3 rows, 2 columns and 4 nonzeros" in text
    assert all(part in text for part in ("PDHG 1e-06", "HiGHS simplex 1e-07", "Clarabel 1e-06", "end to end"))
    programs = {"PDHG": version("pdhg-plugin"), "HiGHS": version("highspy"), "Clarabel": version("clarabel")}
    assert all(f"{name} {number}" in text for name, number in programs.items()) and platform.python_version() in text


def test_end_to_end_counts_the_lowering_for_every_solver():
    x = cp.Variable(nonneg=True)
    runs = pdhg.compare(cp.Problem(cp.Minimize(x), [x >= 1])).runs
    assert [run.solver for run in runs] == ["PDHG", "HiGHS simplex", "HiGHS ipm"]
    lowering = runs[0].end_to_end - runs[0].seconds
    assert lowering > 0 and all(run.end_to_end > lowering + run.seconds for run in runs[1:])


def test_pivots_are_not_counted_as_interior_point_iterations():
    once = np.r_[np.kron(np.eye(12), np.ones(12)), np.kron(np.ones(12), np.eye(12))]
    tie = pdhg.LinearProgram(np.arange(144) % 5 // 4, A_eq=once, b_eq=np.ones(24))
    comparison = pdhg.compare(tie, "ipm", presolve=False)
    without = pdhg.compare(tie, "ipm", presolve=False, highs_options={"run_crossover": "off"}).runs[1]
    assert comparison.runs[1].crossover_pivots > 3 and without.crossover_pivots == 0
    assert comparison.runs[1].iterations == pytest.approx(without.iterations, abs=2)
    assert "pivots of crossover" in " ".join(str(comparison).split())


@pytest.mark.parametrize("maximize", [False, True])
def test_clarabel_gets_every_kind_of_row_and_bound(maximize):
    """Each variable has a row of its own or none, so it goes to the side that its cost favours."""
    sign, inf = -1 if maximize else 1, np.inf
    rows = np.eye(5, 8), [1, 2, -inf, 4, -inf], [1, inf, 3, 5, inf]
    bounds = [-inf, -inf, -inf, -inf, 6, -inf, 8, 0], [inf, inf, inf, inf, inf, 7, 8, 9]
    lp = pdhg.LinearProgram.from_ranges(sign * np.array([1, 2, -3, 4, 5, -6, 7, -8]), *rows, *bounds, 0, maximize)
    answer = clarabel.solve(lp, tol=1e-9, time_limit=None)
    assert answer.x == pytest.approx([1, 2, 3, 4, 6, 7, 8, 9])
    assert sign * answer.y == pytest.approx([1, 2, -3, 4, 0], abs=1e-6)


@pytest.mark.parametrize("lp", [INFEASIBLE, UNBOUNDED])
def test_clarabel_finds_no_optimum_either(lp):
    assert pdhg.compare(lp, "clarabel").verdict == "same"


def test_a_solver_that_crashes_costs_only_its_own_answer(monkeypatch):
    monkeypatch.setattr(clarabel, "solve", lambda *arguments, **keywords: os._exit(1))
    comparison = pdhg.compare(UNIQUE, ["clarabel", "simplex"])
    assert ([run.status for run in comparison.runs], comparison.verdict) == (["optimal", "crashed", "optimal"], "same")


ENDLESS = """
import signal, numpy as np, pdhg_plugin as pdhg
signal.signal(signal.SIGINT, signal.default_int_handler)
rng = np.random.default_rng(0)
A = rng.normal(size=(200, 200)) @ np.diag(np.logspace(0, -9, 200)) @ rng.normal(size=(200, 200))
lp = pdhg.LinearProgram(rng.random(200), A_eq=A, b_eq=A @ rng.random(200))
options = {"kkt_tolerance": 1e-10, "time_limit": 300.0, "output_flag": True, "presolve": "off"}
try:
    pdhg.compare(lp, "hipdlp", highs_options=options, max_iter=1)
except pdhg.Interrupted as interruption:
    raise SystemExit(interruption.result.status)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_highs_ends_with_its_caller_and_ctrl_c_keeps_our_result(name):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", ENDLESS], text=True, **pipes) as child:
        assert "HiGHS" in child.stdout.readline()
        child.send_signal(signal.Signals[name])
        errors = child.communicate(timeout=100)[1]  # the pipes close only once the workers have ended
    assert errors == "iteration_limit\n" if name == "SIGINT" else child.returncode == -signal.SIGKILL


@pytest.mark.parametrize(("coefficient", "bound"), [(2e-11, 1), (3e16, 6e16)])
def test_highs_gets_very_small_and_very_large_coefficients(coefficient, bound):
    comparison = pdhg.compare(pdhg.LinearProgram([1, 0], A_ub=[[coefficient, 1]], b_ub=[bound], maximize=True))
    assert comparison.verdict == "same"
    assert comparison.runs[1].objective == pytest.approx(bound / coefficient)


@pytest.mark.parametrize(("upper", "verdict"), [(np.inf, "undecided"), (1, "same")])
def test_a_coefficient_that_highs_must_drop_is_named_and_is_no_disagreement(upper, verdict):
    comparison = pdhg.compare(pdhg.LinearProgram([-1, 1], A_ub=[[1e-14, 1]], b_ub=[1], upper=upper))
    assert comparison.verdict == verdict and "left out 1 coefficient" in comparison.reason


def test_highs_may_have_any_number_of_threads_in_a_comparison_and_after_it():
    assert {pdhg.compare(UNIQUE, highs_options={"threads": n}).verdict for n in (2, 1, 3)} == {"same"}
    own = highs.configured("simplex", {"threads": 2})
    own.addVar(0, 1)
    own.run()
    own.resetGlobalScheduler(True)
    assert own.getModelStatus().name == "kOptimal"


def test_a_result_stands_as_our_run():
    result = pdhg.solve(UNIQUE)
    assert pdhg.compare(result).result is result


def test_an_lp_without_rows():
    assert pdhg.compare(pdhg.LinearProgram([1.0])).verdict == "same"


def test_the_plot_has_a_bar_for_each_solver():
    comparison, ax = pdhg.compare(UNIQUE, ["simplex", "ipm"]), Figure().subplots()
    assert comparison.plot(ax) is ax
    assert [bar.get_width() for bar in ax.patches] == [run.seconds for run in comparison.runs]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"methods": "barrier"}, "'barrier'; the methods are simplex"),
        ({"methods": []}, "at least one"),
        ({"highs_options": {"speed": 11}}, "speed=11"),
        ({"toll": 1e-3}, "did you mean 'tol'"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pdhg.compare(UNIQUE, **arguments)


def test_titles_and_labels_are_in_words():
    tie = pdhg.LinearProgram([1, 1], A_eq=[[1, 1]], b_eq=[2])
    for comparison in pdhg.compare(tie, presolve=False), pdhg.compare(dense_lp(), max_iter=1):
        ax = comparison.plot(Figure().subplots())
        texts = [ax.get_title(), str(comparison).splitlines()[0], *(label.get_text() for label in ax.texts)]
        assert "_" not in "".join(texts)


def test_a_vertex_is_not_advised_to_one_who_has_it(highs_answers):
    tie = pdhg.LinearProgram([1, 1], A_eq=[[1, 1]], b_eq=[2])
    highs_answers(x=np.array([0.5, 1.5]))
    assert "vertex=True" in pdhg.compare(tie).reason
    assert "vertex=True" not in pdhg.compare(tie, vertex=True).reason
