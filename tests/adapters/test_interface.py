"""The one interface that adapters use: what they may import, the memory, and names."""

import ast

import numpy as np
import pytest
from cvxpy_support import diet
from pages import ROOT
from pyomo_models import kernel_workshop, workshop

import pdhg_plugin as pdhg
from pdhg_plugin import hosts
from pdhg_plugin.hosts import BoundRows, Memory, Options
from pdhg_plugin.hosts.registry import model_of

DEFAULTS = Options.parse({})


def cover(need, costs=(1, 2)):
    """The first constraint becomes a bound. For a need of 5, x = (3, 2) and the duals are (-1, 2)."""
    return BoundRows(pdhg.LinearProgram.from_ranges(costs, [[1, 0], [1, 1]], [-np.inf, need], [3, np.inf], upper=9))


def test_adapters_import_only_the_interface_and_the_public_names():
    allowed = {"pdhg_plugin": pdhg.__all__, "pdhg_plugin.hosts": hosts.__all__}
    imported = []
    for file in (ROOT / "adapters").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("pdhg_plugin"):
                imported += [(node.module, alias.name) for alias in node.names]
            elif isinstance(node, ast.Import):
                imported += [(alias.name, "") for alias in node.names if alias.name.startswith("pdhg_plugin.")]
    assert imported
    assert [(module, name) for module, name in imported if name not in allowed.get(module, ())] == []


def test_a_solve_answers_in_the_constraints_as_written():
    solved = Memory().solve(cover(5), None, DEFAULTS)
    assert [*solved.result.x, *solved.duals, *solved.reduced_costs] == pytest.approx([3, 2, -1, 2, 0, 0], abs=1e-7)


def test_a_start_follows_the_match_and_yields_to_a_guess():
    memory = Memory()
    memory.solve(cover(5), "before", DEFAULTS)
    places = {"before": (np.array([1, -1]), np.array([0, 1]))}
    options = memory.solve(cover(5), "after", DEFAULTS, match=places.get).result.options
    assert [*options.x0, *options.y0] == pytest.approx([2, 0, 2])
    assert memory.solve(cover(6), None, DEFAULTS, x=np.array([np.nan, 7])).result.options.x0 == pytest.approx([3, 7])
    assert memory.solve(cover(6), None, DEFAULTS, warm=False).result.options.x0 is None


def test_another_shape_starts_cold_without_a_match():
    memory = Memory()
    memory.solve(cover(5), None, DEFAULTS)
    assert memory.solve(BoundRows(pdhg.LinearProgram([1])), None, DEFAULTS).result.options.x0 is None


def test_an_error_withdraws_the_answer_and_keeps_the_start():
    memory = Memory()
    solved = memory.solve(cover(5), None, DEFAULTS)
    with pytest.raises(ValueError, match="x0"):
        memory.solve(cover(6), None, Options.parse({"x0": [1]}))
    assert memory.answer is solved
    with pytest.raises(ZeroDivisionError):
        memory.solve(cover(6), None, Options.parse({"callback": lambda record: 1 / 0}))
    assert memory.answer is None
    assert memory.solve(cover(6), None, DEFAULTS).result.options.x0 == pytest.approx([3, 2])


def test_an_adapter_must_say_whether_its_model_has_changed():
    class Silent(hosts.Model):
        pass

    assert not hosts.Model(cover(5)).has_changed
    with pytest.raises(NotImplementedError, match="Silent"):
        _ = Silent(cover(5)).has_changed


def same_place(one, other):
    return one.kind == other.kind and list(one.indices) == list(other.indices)


def test_cvxpys_objects_are_found_whole_by_name():
    food = diet()
    model = model_of(food.problem)
    assert same_place(model.locate("food"), model.locate(food.x))
    assert same_place(model.locate("constraints[0]"), model.locate(food.problem.constraints[0]))


@pytest.mark.parametrize("build", [workshop, kernel_workshop])
def test_pyomos_components_are_found_whole_by_name(build):
    m = build()
    model = model_of(m)
    assert same_place(model.locate("make"), model.locate(m.make))
    assert same_place(model.locate("wood"), model.locate(m.wood))
