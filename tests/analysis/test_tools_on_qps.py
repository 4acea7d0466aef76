"""The tools on quadratic objectives. Each model is one for which the LP without Q would give another answer."""

import numpy as np
import pytest
from pages import promised_lines, run_page

import pdhg_plugin as pdhg
from pdhg_plugin import LinearProgram, QuadraticProgram


def planted(seed, sign=1):
    """A QP with a singular Q, and its least value, which is at a point chosen first."""
    rng = np.random.default_rng(seed)
    F, A = rng.normal(size=(6, 10)), rng.normal(size=(5, 10))
    x, reduced = np.r_[rng.uniform(1, 2, 7), np.zeros(3)], np.r_[np.zeros(7), rng.uniform(1, 2, 3)]
    y, slack = np.r_[rng.uniform(1, 2, 3), 0, 0], np.r_[0, 0, 0, 1, 1]
    Q = F.T @ F
    c = reduced + A.T @ y - Q @ x
    lp = LinearProgram.from_ranges(sign * c, A, A @ x - slack, None, offset=5, maximize=sign < 0)
    return QuadraticProgram(sign * Q, lp), sign * (c @ x + x @ Q @ x / 2) + 5


@pytest.mark.parametrize("sign", [1, -1])
def test_compare_gives_both_peers_the_squares(sign):
    qp, best = planted(0, sign)
    comparison = pdhg.compare(qp, ["simplex", "ipm", "clarabel"])
    assert [run.solver for run in comparison.runs] == ["PDHG", "HiGHS active set", "Clarabel"]
    assert [run.objective for run in comparison.runs] == pytest.approx([best] * 3)
    assert max(run.error for run in comparison.runs) < 1e-5
    assert comparison.verdict == "same" and "The QP has" in str(comparison)


def test_compare_advises_no_vertex_where_optima_tie():
    qp = QuadraticProgram([[1, 3], [3, 9]], LinearProgram([-3, -9], upper=[2, 9]))
    comparison = pdhg.compare(qp, ["simplex", "clarabel"])
    assert comparison.verdict == "equally_optimal" and "vertex" not in comparison.reason


def test_explain_knows_that_a_square_stops_a_variable():
    lp = LinearProgram([-5, -1, -1], column_names=list("xyz"))
    assert pdhg.explain(QuadraticProgram(np.eye(3), lp)).status == "optimal"
    runaway = pdhg.explain(QuadraticProgram([[1, 0, 0], [0, 1, -2], [0, -2, 4]], lp))
    assert (runaway.status, runaway.names, runaway.irreducible) == ("unbounded", ["y", "z"], True)
    assert runaway.to_dataframe().rate.tolist() == pytest.approx([1, 0.5])


def test_explain_finds_a_conflict():
    lp = LinearProgram.from_ranges([0, 0], [[1, 1], [1, -1], [1, 1]], [3, 0, -np.inf], [np.inf, 1, 2])
    assert pdhg.explain(QuadraticProgram(np.eye(2), lp)).rows.tolist() == [0, 2]


@pytest.mark.parametrize("sign", [1, -1])
def test_repair_takes_the_least_change_with_the_best_objective(sign):
    """Two caps of 1 must give 4 in all. x^2 + 2 y^2 is least at (4, 2), and the linear part plays no part."""
    rows = [[1, 1], [1, 0], [0, 1]], [6, -np.inf, -np.inf], [np.inf, 1, 1]
    lp = LinearProgram.from_ranges([0, 0], *rows, maximize=sign < 0, row_names=["need", "x_cap", "y_cap"])
    mended = pdhg.repair(QuadraticProgram(sign * np.diag([2, 4]), lp), keep=["need"])
    assert (mended.names, mended.result.status) == (["x_cap", "y_cap"], "optimal")
    assert [mended.total, *mended.result.x, mended.result.objective] == pytest.approx([4, 4, 2, sign * 24])
    assert pdhg.solve(mended.lp).objective == pytest.approx(sign * 24)


def test_a_feasible_qp_needs_no_repair():
    qp, best = planted(1)
    mended = pdhg.repair(qp)
    assert not mended.moves and mended.result.objective == pytest.approx(best)


def test_there_are_no_sensitivity_ranges():
    qp, _ = planted(0)
    for target in (qp, pdhg.solve(qp)):
        with pytest.raises(ValueError, match="this objective is quadratic"):
            pdhg.sensitivity(target)


def test_the_code_in_the_manual_prints_what_it_says(capsys):
    run_page("docs/quadratic.md")
    assert capsys.readouterr().out.splitlines() == promised_lines("docs/quadratic.md")
