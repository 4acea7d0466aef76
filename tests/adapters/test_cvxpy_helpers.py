"""The variables and constraints that CVXPY adds are shown as the user's own expressions."""

import pickle
import re

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_support import close

import pdhg_plugin as pdhg
from pdhg_cvxpy import layout

w, t, loss = cp.Variable(3, name="w"), cp.Variable(name="t"), cp.Variable(3, name="loss")
RETURNS, WEIGHT = np.random.default_rng(0).normal(size=(40, 3)), cp.Parameter(name="weight", value=2, nonneg=True)


def names_in(objective, *constraints):
    lp = pdhg.lower(cp.Problem(cp.Minimize(cp.sum(objective)), list(constraints)))
    return [*lp.column_names, *lp.row_names]


@pytest.mark.parametrize(
    ("expression", "name"),
    [
        (cp.pos(loss - t), "pos(loss - t)[2]"),
        (cp.norm1(w), "norm1(w)[2]"),
        (cp.norm1(w), "norm1(w)[2] (piece 2)"),
        (cp.pos(RETURNS @ w - t), "pos([...] @ w - t)[39]"),
        (cp.norm1(cp.diff(w, 2)), "norm1(diff(w, 2))[0]"),
        (cp.maximum(w[0], WEIGHT * (t + w[1])), "maximum(w[0], weight * (t + w[1]))"),
        (cp.sum_largest(w[1:], 1), "sum_largest(w[1:], 1).threshold"),
        (-cp.min(w), "-min(w)"),
        (cp.abs(cp.cumsum(w)), "cumsum(w)[1]"),
        (cp.abs(sum(w[k % 3] + t for k in range(100))), "abs(... w, t ...)"),
        (cp.abs(cp.imag(cp.Variable(2, complex=True, name="z"))), "abs(imag(z))[1]"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_helper_has_the_text_of_its_expression(expression, name):
    names = names_in(expression)
    assert name in names and len(set(names)) == len(names)


@pytest.mark.parametrize(
    ("constraint", "text"),
    [
        (cp.sum(w) >= 1, "sum(w) >= 1"),
        (w[0] - 2 * t <= WEIGHT, "w[0] - 2 * t <= weight"),
        (cp.Constant(3) == cp.sum(w), "sum(w) == 3"),
        (cp.NonNeg(t + w[1]), "t + w[1] >= 0"),
        (sum(w[k % 3] + t for k in range(100)) <= 1, "on w, t"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_constraint_without_a_label_is_quoted_as_it_was_written(constraint, text):
    assert f"constraints[0] ({text})" in names_in(t, constraint)


def test_a_label_is_the_name_and_equal_texts_are_numbered():
    miss = cp.abs(w - 1)
    miss.label = "miss"
    names = names_in(miss, cp.norm1(RETURNS @ w) <= 9, cp.norm1(2 * RETURNS @ w) <= 9)
    assert {"miss[0]", "norm1([...] @ w)#1[0]", "norm1([...] @ w)#2[0]"} <= set(names)


@pytest.mark.filterwarnings("ignore:.*not DPP")
@pytest.mark.parametrize("dpp", [True, False])
def test_each_helper_holds_the_value_of_its_own_expression(dpp):
    """The atoms have the same shape, so only the values can tell whether they were mixed up."""
    x, scale = cp.Variable(3, name="x"), WEIGHT if dpp else WEIGHT * WEIGHT
    terms = {"abs(x - 1)": cp.abs(x - 1), "pos(x - 4)": cp.pos(x - 4), "abs(x + 2)": cp.abs(x + 2)}
    total = cp.sum(terms["abs(x - 1)"] + terms["pos(x - 4)"])
    problem = cp.Problem(cp.Maximize(-scale * total - t), [x == [3, 5, 9], cp.sum(terms["abs(x + 2)"]) <= t])
    problem.solve(solver="PDHG")
    for table in (pdhg.diagnose(problem).to_dataframe(), problem.solver_stats.extra_stats.to_dataframe()):
        values = table.set_index("name")["value"]
        for text, term in terms.items():
            close([values[f"{text}[{k}]"] for k in range(3)], term.value)


def test_a_pickled_report_keeps_its_expressions():
    x = cp.Variable(3, name="x")
    problem = cp.Problem(cp.Minimize(cp.norm1(RETURNS @ x - cp.Parameter(value=1, name="goal"))))
    problem.solve(solver="PDHG", polish=False)
    report = pdhg.diagnose(problem)
    assert pickle.loads(pickle.dumps(report)).held_up_by == report.held_up_by != []


def test_a_plain_solve_traces_nothing(monkeypatch):
    traced, origins = [], layout.origins
    monkeypatch.setattr(layout, "origins", lambda *given: traced.append(1) or origins(*given))
    problem = cp.Problem(cp.Minimize(cp.norm1(w - 1)))
    problem.solve(solver="PDHG")
    assert not traced
    assert "norm1(w - 1)" in str(pdhg.diagnose(problem).columns) and traced == [1]


def portfolio():
    x, level = cp.Variable(3, nonneg=True, name="x"), cp.Variable(name="level")
    budget = cp.sum(x) == 1
    budget.label = "budget"
    return cp.Problem(cp.Minimize(level + cp.sum(cp.pos(RETURNS @ x - level)) / 8), [budget])


def test_the_report_groups_an_expression_and_takes_its_name():
    problem = portfolio()
    problem.solve(solver="PDHG", polish=False)
    report = pdhg.diagnose(problem)
    kinds = {block.name: block.kind for block in report.held_up_by}
    assert kinds["pos([...] @ x - level)"] == "expression" and len(kinds) == len(report.held_up_by)
    assert report["pos([...] @ x - level)"].partition.shape == (40,)
    for key in [*report.to_dataframe().name, *(block.where for block in report.held_up_by)]:
        assert len(report[key].to_dataframe()) >= 1


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_cut_runs_result_has_the_users_names():
    problem = portfolio()
    problem.solve(solver="PDHG", max_iter=2, polish=False)
    result = problem.solver_stats.extra_stats
    assert "budget" in result.lp.row_names and not re.search(r"var\d|constraint \d", str(result))


@pytest.mark.parametrize("size", [2, 300])
@pytest.mark.parametrize("tied", [False, True])
def test_a_tie_among_helpers_alone_is_no_tie(size, tied):
    """The norm is slack, so its helpers are free to move. If the gains are equal, so is x."""
    x = cp.Variable((size, 2), nonneg=True)
    gain = cp.sum(x[:, 0]) + (1 if tied else 2) * cp.sum(x[:, 1])
    problem = cp.Problem(cp.Maximize(gain), [cp.sum(x, axis=1) == 1, cp.sum(cp.abs(x - 3)) <= 20 * size])
    problem.solve(solver="PDHG", presolve=False, polish=False)
    assert ("Several solutions tie" in str(pdhg.diagnose(problem))) == tied
    comparison = pdhg.compare(problem, "simplex", presolve=False, polish=False)
    assert comparison.verdict == ("equally_optimal" if tied else "same")
    assert all(difference.name.startswith(x.name()) for difference in comparison.differences)


def test_a_report_says_when_a_parameter_has_changed_since():
    floor = cp.Parameter(3, value=np.ones(3))
    problem = cp.Problem(cp.Minimize(cp.sum(w)), [w >= floor])
    problem.solve(solver="PDHG")
    floor.value = np.ones(3)
    assert not pdhg.diagnose(problem).outdated
    floor.value[0] = 2
    assert pdhg.diagnose(problem).outdated and "an older solve" in str(pdhg.diagnose(problem))


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_a_limit_with_room_has_the_value_of_its_expression(sense):
    x, target = cp.Variable(3, name="x"), np.array([0.5, -0.25, 0.125])
    limits = [cp.norm1(x) <= 2, cp.max(cp.abs(x)) <= 0.75, cp.min(x) >= -1, cp.sum(cp.pos(x)) + x[0] <= 9]
    miss = cp.norm1(x - target)
    problem = cp.Problem(sense(miss if sense is cp.Minimize else -miss), limits)
    problem.solve(solver="PDHG")
    values, ranges = [0.875, 0.5, -0.25, 1.125], pdhg.sensitivity(problem)
    close([ranges[limit].value for limit in limits], values)
    table = pdhg.diagnose(problem).to_dataframe()
    own = table[table.name.str.startswith("constraints")].sort_values("name")
    close(own.value, values)
    close(own.slack, [1.125, 0.25, 0.75, 7.875])
