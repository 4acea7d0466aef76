"""The explicit calls of both kinds of persistent solver, and Benders decomposition."""

import gc
import pickle
import runpy
import sys
import weakref

import pyomo.environ as pyo
import pytest
from pages import ROOT
from pyomo.contrib.solver.common.base import PersistentSolverBase
from pyomo.contrib.solver.common.util import IncompatibleModelError, NoSolutionError
from pyomo.gdp import Disjunction
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver
from pyomo_models import close, kernel_workshop, new, persistent, values, workshop

import pdhg_plugin as pdhg
from pdhg_plugin.hosts import after_import


def test_libraries_recognise_each_kind():
    assert isinstance(persistent(), PersistentSolver) and persistent().name == "pdhg_persistent"
    assert isinstance(new(), PersistentSolverBase) and not isinstance(pyo.SolverFactory("pdhg"), PersistentSolver)


def test_the_calls_choose_the_constraints_whatever_is_active():
    m = workshop()
    solver = persistent(m)
    m.few = pyo.Constraint(expr=m.make["table"] <= 2)
    steps = [(None, None, 44), ("add", m.few, 38), ("remove", m.few, 44), ("remove", m.labour, 80)]
    for call, constraint, profit in steps:
        if call:
            getattr(solver, f"{call}_constraint")(constraint)
        solver.solve()
        close(m.profit(), profit)


def test_the_objective_is_the_one_that_was_set():
    m = workshop()
    solver = persistent(m)
    m.stools = pyo.Objective(expr=m.make["stool"], sense=pyo.maximize)
    close(solver.solve().problem.lower_bound, 44)
    solver.set_objective(m.stools)
    close(solver.solve().problem.lower_bound, 7)


def test_numbers_are_always_the_models_own():
    m = workshop()
    solver = persistent(m)
    m.hours, m.make["table"].ub = 18, 0
    solver.solve()
    close(m.profit(), 45)


def test_blocks_come_and_go():
    m = workshop()
    solver = persistent(m)
    m.paint = pyo.Block()
    m.paint.tins = pyo.Var(bounds=(0, 2))
    m.paint.need = pyo.Constraint(expr=m.make["table"] <= m.paint.tins)
    solver.add_block(m.paint)
    close(solver.solve().problem.lower_bound, 38)
    with pytest.raises(ValueError, match="still uses it"):
        solver.remove_var(m.paint.tins)
    solver.remove_block(m.paint)
    solver.remove_var(m.paint.tins)
    close(solver.solve().problem.lower_bound, 44)


def test_a_constraint_that_is_deleted_but_not_removed_still_counts():
    m = workshop()
    m.cuts = pyo.ConstraintList()
    m.cuts.add(m.make["table"] + m.make["stool"] <= 2)
    solver = persistent(m)
    m.cuts.clear()
    close(solver.solve().problem.lower_bound, 38)


def test_a_new_column_keeps_an_equality_one():
    m = workshop()
    m.labour.set_value(m.labour.body == 14)
    solver = persistent(m)
    m.bench = pyo.Var(bounds=(0, None))
    solver.add_column(m, m.bench, 10, [m.wood, m.labour], [1, 2])
    solver.solve()
    close([m.bench.value, m.profit()], [7, 70])
    assert m.labour.equality


@pytest.mark.parametrize("build", [workshop, kernel_workshop])
def test_values_are_loaded_when_asked_for(build):
    m = build()
    del m.dual, m.rc
    solver = persistent(m)
    with pytest.raises(NoSolutionError):
        solver.load_vars()
    solution = solver.solve(load_solutions=False, save_results=False).solution(0)
    assert solution.status == "optimal" and not solution.variable
    solver.load_vars([m.make["chair"]])
    assert values(m.make) == [None, pytest.approx(4), None]
    solver.load_duals([m.labour])
    solver.load_rc()
    solver.load_slacks()
    assert len(m.dual) == 1
    close([m.dual[m.labour], m.rc[m.make["stool"]], m.slack[m.wood]], [2, -3, 0])


@pytest.mark.parametrize("build", [workshop, kernel_workshop])
def test_an_indexed_component_is_loaded_whole_and_earlier_loads_stay_fresh(build):
    m = build()
    solver = persistent(m)
    solver.solve(load_solutions=False)
    for item in m.make.values():
        solver.load_vars([item])
    solver.load_vars([m.make["table"]])
    assert not any(item.stale for item in m.make.values())
    for wanted in (m.make, [m.make]):
        m.rc.clear()
        solver.load_rc(wanted)
        close([m.rc[item] for item in m.make.values()], [0, 0, -3])


def test_what_was_not_solved_is_not_loaded_in_silence():
    m, other = workshop(), workshop()
    solver = persistent(m)
    solver.remove_constraint(m.floor)
    solver.solve()
    for error, cause, call in [
        (KeyError, "'floor' was not part", lambda: solver.load_duals([m.floor])),
        (KeyError, "'floor' was not part", lambda: solver.load_slacks([m.floor])),
        (KeyError, "not part of the model", lambda: solver.load_vars([other.make["table"]])),
        (TypeError, "expected a Pyomo variable", lambda: solver.load_rc([m.wood])),
    ]:
        with pytest.raises(error, match=cause):
            call()


@pytest.mark.parametrize("build", [workshop, kernel_workshop])
def test_the_reduced_cost_of_a_fixed_variable_is_the_slope_of_the_optimum(build):
    """With the tables fixed, labour limits the chairs: a table earns 4, less half a chair of 5."""
    m = build()
    solver, table = persistent(m), m.make["table"]
    solver.solve()
    table.fix(2)
    solver.update_var(table)
    solver.solve()
    close(m.rc[table], 1.5)
    close(new().solve(m).solution_loader.get_reduced_costs([table])[table], 1.5)
    assert table not in m.rc
    new(treat_fixed_vars_as_params=False).solve(m)
    close(m.rc[table], 1.5)


def test_a_fixed_factor_has_no_reduced_cost():
    m = workshop()
    m.waste = pyo.Var()
    m.waste.fix(2)
    m.wood.set_value(m.waste * m.make["table"] + m.make["chair"] <= 16)
    solver = persistent(m)
    solver.solve()
    assert m.waste not in m.rc
    with pytest.raises(KeyError, match="'waste' has no reduced cost"):
        solver.load_rc([m.waste])


def test_multiple_big_m_drops_a_disjunct_that_is_proved_infeasible():
    m = workshop()
    m.make.setub(10)
    table, chair, _ = m.make.values()
    m.line = Disjunction(expr=[[table + chair >= 21], [table - chair >= 1], [chair - table >= 1]])
    pyo.TransformationFactory("gdp.mbigm").apply_to(m, solver=pyo.SolverFactory("pdhg"), threads=1)
    assert [case.indicator_var.value for case in m.line.disjuncts] == [False, None, None]


def test_two_solvers_on_one_model_keep_their_own_constraints_and_answers():
    m = workshop()
    whole, relaxed = persistent(m), persistent(m)
    relaxed.remove_constraint(m.labour)
    for solver in (whole, relaxed):
        solver.solve(load_solutions=False)
    for solver, profit in ((whole, 44), (relaxed, 80)):
        solver.load_vars()
        close(m.profit(), profit)


def test_an_infeasible_solve_reports_and_does_not_raise():
    m = workshop()
    solver = persistent(m)
    solver.solve()
    m.hours = -1
    assert solver.solve().solver.termination_condition == "infeasible"
    with pytest.raises(NoSolutionError):
        solver.load_vars()


def test_a_refused_call_leaves_the_solver_and_the_model_as_they_were():
    m = workshop()
    with pytest.raises(RuntimeError, match="set_instance"):
        persistent().solve()
    solver = persistent(m)
    m.square, m.bench = pyo.Constraint(expr=m.make["table"] ** 2 <= 1), pyo.Var(bounds=(0, 1))
    m.one = pyo.SOSConstraint(var=m.make, sos=1)
    m.one.deactivate()
    for error, cause, call in [
        (IncompatibleModelError, "'square' is quadratic", lambda: solver.add_constraint(m.square)),
        (IncompatibleModelError, "SOS", lambda: solver.add_sos_constraint(m.one)),
        (KeyError, "'square' is not in the solver", lambda: solver.remove_constraint(m.square)),
        (KeyError, "'square' is not in", lambda: solver.add_column(m, m.bench, 9, [m.wood, m.square], [-1, 1])),
        (NotImplementedError, "no callbacks", lambda: solver.set_callback(print)),
        (TypeError, "expected a Pyomo variable", lambda: solver.update_var(m.wood)),
        (TypeError, "expected a Pyomo objective", lambda: solver.set_objective(m.wood)),
        (ValueError, "not the model", lambda: solver.solve(workshop())),
        (ValueError, "unknown keyword 'speed'", lambda: solver.set_instance(m, speed=11)),
    ]:
        with pytest.raises(error, match=cause):
            call()
    close(solver.solve().problem.lower_bound, 44)


def test_a_kernel_model_is_refused_a_new_column():
    m = kernel_workshop()
    with pytest.raises(TypeError, match="kernel model"):
        persistent(m).add_column(m, m.make["stool"], 1, [m.wood], [1])


def test_the_report_describes_what_the_solver_was_given():
    m = workshop()
    solver = persistent(m)
    solver.remove_constraint(m.labour)
    solver.solve()
    assert pdhg.diagnose(m)[m.labour].partition == "F"


def test_a_solve_counts_as_set_instance_in_the_newer_interface():
    m, solver = workshop(), new()
    solver.solve(m)
    solver.remove_constraints([m.labour])
    solver.update()
    close(solver.solve(m).incumbent_objective, 44)  # it finds the active constraint again
    solver.config.auto_updates.check_for_new_or_removed_constraints = False
    solver.remove_constraints([m.labour])
    close(solver.solve(m).incumbent_objective, 80)
    close(solver._get_duals()[m.wood], 5)
    close(solver.solve(workshop()).incumbent_objective, 44)


def test_what_is_removed_is_let_go():
    m = workshop()
    solver = persistent(m)
    m.few = pyo.Constraint(expr=m.make["table"] <= 2)
    solver.add_constraint(m.few)
    solver.solve()
    solver.remove_constraint(m.few)
    few = weakref.ref(m.few)
    del m.few
    solver.solve()
    gc.collect()
    assert few() is None
    assert not pickle.loads(pickle.dumps(solver)).has_instance()


def test_a_library_is_acted_on_whenever_it_is_imported(tmp_path, monkeypatch):
    (tmp_path / "cutting_library.py").write_text("signs = []")
    monkeypatch.syspath_prepend(tmp_path)
    after_import("cutting_library", lambda library: library.signs.append("before"))
    assert "cutting_library" not in sys.modules
    import cutting_library

    after_import("cutting_library", lambda library: library.signs.append("after"))
    assert cutting_library.signs == ["before", "after"]


def test_the_benders_example_finds_the_optimum_of_the_whole_model(capsys):
    example = runpy.run_path(ROOT / "examples" / "benders.py")
    m = pyo.ConcreteModel()
    m.capacity, m.case = pyo.Var(list(example["BUILD"]), bounds=(0, None)), pyo.Block(list(example["DEMAND"]))
    for scenario, demand in example["DEMAND"].items():
        example["add_operation"](m.case[scenario], m.capacity, demand)
    building = sum(cost * m.capacity[plant] for plant, cost in example["BUILD"].items())
    m.cost = pyo.Objective(expr=building + sum(m.case[:].running) / len(m.case))
    pyo.SolverFactory("highs").solve(m)
    assert [example["lower"], example["upper"]] == pytest.approx([m.cost()] * 2, rel=1e-5)
    assert f"{m.capacity['hydro'].value:.1f} MW of hydro" in capsys.readouterr().out
