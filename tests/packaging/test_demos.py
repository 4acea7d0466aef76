"""What `make demo` and the getting-started code print is right."""

import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pages import promised_lines, run_page

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_cvxpy_demo(capsys):
    problem = runpy.run_path(EXAMPLES / "demo_cvxpy.py")["problem"]
    printed, cost = capsys.readouterr().out, problem.value
    assert f"optimal, at a cost of {cost:,.2f}" in printed
    assert "stage report" in printed
    assert cost == pytest.approx(problem.solve(solver="SCIPY"))


def test_the_pyomo_demo(capsys):
    model = runpy.run_path(EXAMPLES / "demo_pyomo.py")["m"]
    printed, cost = capsys.readouterr().out, model.cost()
    assert f"optimal, at a cost of {cost:,.2f}" in printed
    assert "stage report" in printed
    pyo.SolverFactory("highs").solve(model)
    assert cost == pytest.approx(model.cost())


def test_the_code_on_the_cvxpy_page(capsys):
    names = run_page("docs/cvxpy.md")
    assert capsys.readouterr().out.splitlines() == promised_lines("docs/cvxpy.md")
    assert list(names["table"].partition[["food[0]", "food[1]", "food[2]"]]) == ["B1", "B1", "N"]
    assert names["table"].price[["fed[0]", "fed[1]"]].tolist() == pytest.approx(names["fed"].dual_value, abs=1e-4)
    assert names["food"].value == pytest.approx([3, 3, 0], abs=1e-4)
