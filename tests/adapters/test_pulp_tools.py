"""The report and the tools on a PuLP problem, in its names."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pulp
import pytest
from pages import promised_lines, run_page
from pulp_models import IS_4, add, constraint, solve, variable, workshop
from pytest import approx

import pdhg_plugin as pdhg
from pdhg_plugin.hosts.registry import model_of

pytestmark = pytest.mark.filterwarnings("ignore:.*PuLP 4:DeprecationWarning")


@pytest.mark.skipif(not hasattr(pulp.LpProblem, "add_variable_dicts"), reason="the page is written for a later PuLP")
def test_the_manuals_code(capsys):
    run_page("docs/pulp.md")
    promised = promised_lines("docs/pulp.md")
    assert promised and capsys.readouterr().out.splitlines() == promised


def test_the_report_takes_objects_names_and_containers():
    w = workshop()
    with pytest.raises(ValueError, match="has not been solved"):
        pdhg.diagnose(w.problem)
    solve(w.problem)
    report = pdhg.diagnose(w.problem)
    assert report[w.desk].partition == "N" == report["make_desk"].partition
    assert report[w.make].partition == {"table": "B1", "chair": "B1", "desk": "N"}
    assert report["make"].partition == {"make_table": "B1", "make_chair": "B1", "make_desk": "N"}
    assert report.range([w.wood, w.labour, w.orders])[0] == approx([5, 10, 0])
    assert report[{"a": {"b": w.desk}}].partition == {"a": {"b": "N"}}
    assert pickle.loads(pickle.dumps(report))[w.desk].partition == "N"
    assert not report.outdated
    for key in (w.table + w.chair, [w.table, w.wood], variable(w.problem, "late"), "absent", 3):
        with pytest.raises(KeyError):
            report[key]


def test_a_comparison_stands_for_its_constraint():
    w = workshop()
    named, unnamed = w.table + w.desk <= 90, w.chair + w.desk <= 25
    w.problem += named, "named"
    w.problem += unnamed
    solve(w.problem)
    report = pdhg.diagnose(w.problem)
    assert report[named].partition == "N"
    assert report[constraint(w.problem, "_C1")].partition == "B1" == report["_C1"].partition
    if IS_4:  # which copies a comparison as it is added
        with pytest.raises(KeyError, match="no name"):
            report[unnamed]


def test_variables_that_share_a_name_are_solved_but_are_no_keys():
    problem = pulp.LpProblem()
    one, other = variable(problem, "x", 1), variable(problem, "x", 2)
    problem += one + other
    solve(problem)
    assert (one.varValue, other.varValue) == (1, 2)
    with pytest.raises(KeyError, match="more than once"):
        pdhg.diagnose(problem)[one]


@pytest.mark.parametrize(
    ("names", "block", "labels"),
    [
        (["ship_a_1", "ship_a_2", "ship_b_1"], "ship", ("a", "1")),
        (["max_flow_a", "max_flow_b"], "max_flow", ("a",)),
        (["ship_(1,_2)", "ship_(1,_3)"], "ship", ("1", "2")),
        (["total_cost", "other"], "total_cost", ()),
    ],
)
def test_names_form_blocks(names, block, labels):
    problem = pulp.LpProblem()
    problem += pulp.lpSum(variable(problem, name, 0) for name in names)
    model = model_of(problem)
    name = model.name("columns", model.locate(names[0]).indices[0])
    assert (str(name), name.block, name.labels) == (names[0], block, labels)
    assert model.locate(block).indices.size == (len(names) if labels else 1)


def test_compare_and_sensitivity():
    w = workshop()
    assert "1705" in str(pdhg.compare(w.problem, "simplex")).replace(",", "")
    ranges = pdhg.sensitivity(w.problem)
    assert ranges[w.wood].bound_range == approx((100, 200))
    assert ranges[w.desk].cost_range == approx((-np.inf, 50))
    assert w.table.varValue is None


def test_explain_and_repair():
    w = workshop()
    w.orders.changeRHS(55)
    assert {"orders", "labour"} <= set(pdhg.explain(w.problem).names)
    assert pdhg.repair(w.problem).moved_by(w.orders) == approx(-5)
    for keep in (w.orders, {"a": {"b": w.orders}}):
        assert pdhg.repair(w.problem, keep=keep).moved_by([w.labour, w.orders]) == approx([10, 0])
    assert pdhg.repair(w.problem, weights={w.orders: 3}).moved_by("labour") == approx(10)


@pytest.mark.parametrize("workers", [0, 2])
def test_solve_many_gives_what_a_solve_would(workers):
    w = workshop()

    def scenarios():
        for wood in (140, 160, -1):
            w.wood.changeRHS(wood)
            yield w.problem
        yield workshop().problem

    results = pdhg.solve_many(scenarios(), ThreadPoolExecutor(workers) if workers else None)
    assert [result[w.table] for result in results] == [approx(20), approx(30), None, approx(20)]
    assert w.table.varValue is None
    w.wood.changeRHS(140)
    solve(w.problem, "HiGHS")
    assert results[0][[w.wood, w.labour]] == approx([w.wood.pi, w.labour.pi])
    assert pickle.loads(pickle.dumps(results[1]))[w.make] == approx({"table": 30, "chair": 20, "desk": 0})


def test_an_entry_that_the_problem_does_not_use_is_absent():
    w, other = workshop(), pulp.LpProblem()
    spare = add(other, variable(other, "spare") <= 1, "spare")
    assert pdhg.solve_many([w.problem])[0][[spare, w.orders]] == approx([np.nan, 0], nan_ok=True)
