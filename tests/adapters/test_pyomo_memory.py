"""Solving again: warm starts, Ctrl-C, copies, and programs that run for long."""

import copy
import gc
import pickle
import struct
import weakref
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from pyomo_models import ITERATE, close, kernel_workshop, legacy, new, planted, values, workshop

import pdhg_plugin

both_factories = pytest.mark.parametrize("factory", [legacy, new])


def run(m, factory=legacy, **settings):
    return factory().solve(m, **ITERATE, **settings).extra_info.result


def repickled(thing):
    return pickle.loads(pickle.dumps(thing))


@both_factories
def test_a_second_solve_starts_at_the_first_ones_answer(factory):
    m, best = planted()
    cold = run(m, factory)
    assert run(m, factory).iterations == 0
    again = run(m, factory, warmstart=False)
    assert again.iterations == cold.iterations > 0 and again.x.tobytes() == cold.x.tobytes()
    for level in m.b.values():
        level.value *= 1.0001
    assert 0 < run(m, factory).iterations < cold.iterations
    close(values(m.x), 1.0001 * best)


def test_the_start_follows_the_components_through_edits():
    m = workshop()
    run(m)
    m.del_component("floor")
    wood = m.wood
    m.del_component(wood)
    m.bench = pyo.Var(bounds=(0, 1))
    m.storage = pyo.Constraint(expr=m.bench + m.make["table"] <= 99)
    m.wood = wood
    m.profit.expr, m.profit.sense = m.bench - m.profit.expr, pyo.minimize
    assert run(m).iterations == 0
    close([*values(m.make), m.bench.value, m.dual[m.wood]], [6, 4, 0, 0, -1])


def test_warmstart_true_reads_the_values_and_the_duals():
    m = workshop()
    m.make.set_values({"table": 6, "chair": 4})
    m.dual.update({m.wood: 1, m.labour: 2})
    assert run(m.clone()).iterations > 0
    assert run(m, warmstart=True).iterations == 0


def test_a_failure_does_not_spoil_the_start():
    m = workshop()
    run(m)
    m.hours = -1
    assert run(m, load_solutions=False).status == "infeasible"
    assert run(m, max_iter=1, load_solutions=False).status != "optimal"
    m.hours = 14
    assert run(m).iterations == 0


def test_another_algorithm_starts_cold():
    m = workshop()
    run(m)
    assert run(m, algorithm="plain").iterations == run(workshop(), algorithm="plain").iterations > 0


@both_factories
def test_the_solve_after_ctrl_c_resumes(factory):
    def press_ctrl_c(record):
        if record.iteration and max(record.primal_error, record.dual_error, record.gap) < 1e-3:
            raise KeyboardInterrupt

    m, best = planted()
    with pytest.raises(pdhg_plugin.Interrupted) as caught:
        run(m, factory, callback=press_ctrl_c)
    stopped = caught.value.result
    assert stopped.status == "interrupted" and values(m.x) == [None] * len(best)
    run(m, max_iter=0)
    close(values(m.x), stopped.x)
    resumed, cold = run(m, factory), run(planted()[0])
    assert resumed.history[0].kkt < cold.history[0].kkt / 100 and resumed.iterations <= cold.iterations
    close(values(m.x), best)


@pytest.mark.parametrize("build", [workshop, kernel_workshop])
@pytest.mark.parametrize("duplicate", [repickled, copy.deepcopy, lambda m: m.clone()])
def test_a_copy_of_a_solved_model_has_its_solution_and_nothing_of_ours(build, duplicate, caplog):
    m = build()
    run(m)
    twin, original = duplicate(m), weakref.ref(m)
    assert b"pdhg" not in pickle.dumps(m).lower()
    del m
    gc.collect()
    assert original() is None
    close([*values(twin.make), twin.dual[twin.labour]], [6, 4, 0, 2])
    with pytest.raises(ValueError, match="not been solved"):
        pdhg_plugin.diagnose(twin)
    twin.make["table"].value = None
    assert run(twin).iterations == run(build()).iterations
    close(values(twin.make), [6, 4, 0])
    assert not caplog.records


@both_factories
def test_a_pickle_holds_no_data_that_was_replaced(factory):
    m, old_hours = workshop(), 14.0987654321
    m.hours = old_hours
    run(m, factory)
    m.hours = 14
    assert not any(struct.pack(layout, old_hours) in pickle.dumps(m) for layout in ("<d", ">d"))


@pytest.mark.parametrize("duplicate", [repickled, lambda m: m.clone()])
@pytest.mark.parametrize("remove", [lambda m: m.cuts.clear(), lambda m: m.del_component("cuts")])
def test_a_model_is_copied_after_parts_of_it_are_deleted(duplicate, remove, caplog):
    m = workshop()
    m.spare, m.cuts = pyo.Var(range(2), bounds=(0, 1)), pyo.ConstraintList()
    m.cuts.add(m.make["table"] + m.spare[0] <= 80)
    results = legacy().solve(m)
    remove(m)
    m.del_component("spare")
    for suffix in (m.dual, m.rc, m.slack):  # Pyomo's suffixes cannot copy deleted keys, whichever solver filled them
        suffix.clear()
    gc.collect()
    assert repickled(results).extra_info.result.lp.row_names[-1] == "cuts[1]"
    twin = duplicate(m)
    twin.solutions.select(0)
    close(twin.dual[twin.labour], 2)
    assert repickled(pdhg_plugin.diagnose(m))["wood"].partition == "B1"
    close(run(twin.clone()).objective, 44)
    assert not caplog.records


def test_a_clone_of_one_solved_block_shares_the_variables_outside_it():
    m = workshop()
    m.site = pyo.Block(range(2))
    site = m.site[0]
    site.stock = pyo.Var(bounds=(0, 3))
    site.demand = pyo.Constraint(expr=site.stock + m.make["table"] >= 5)
    site.cost = pyo.Objective(expr=site.stock + 2 * m.make["table"])
    run(site)
    m.copy = pyo.Block()
    m.copy.transfer_attributes_from(site.clone())
    assert pyo.check_optimal_termination(legacy().solve(m.copy))
    close([m.copy.stock.value, m.make["table"].value], [3, 2])
    assert pdhg_plugin.diagnose(m.copy)[m.copy.stock].partition == "N"


@both_factories
def test_results_pickle(factory):
    results = repickled(factory().solve(workshop()))
    assert pyo.check_optimal_termination(results)
    close(results.extra_info.result.x, [6, 4, 0])


def test_neither_the_solver_nor_its_results_keep_the_model_alive():
    m, solver = workshop(), legacy()
    results, parts = solver.solve(m), [weakref.ref(m), weakref.ref(m.make["table"])]
    del m
    gc.collect()
    assert [part() for part in parts] == [None, None]
    assert results.extra_info.result.lp.column_names[0] == "make[table]"


@pytest.mark.parametrize("settings", [{}, {"load_solutions": False}])
def test_solving_again_and_again_leaves_nothing_behind(settings):
    m, solver = workshop(), legacy()

    def objects_after(solves):
        for turn in range(solves):
            m.hours = 14 + turn % 2
            solver.solve(m, **settings)
        gc.collect()
        return len(gc.get_objects())

    before = objects_after(10)
    assert objects_after(40) - before < 20


def test_one_solver_serves_several_threads():
    solver = legacy()

    def chairs(hours):
        m = workshop()
        m.hours = hours
        solver.solve(m, timelimit=100 + hours)
        return m.make["chair"].value

    with ThreadPoolExecutor(4) as pool:
        close(list(pool.map(chairs, range(10, 22))), [(2 * hours - 16) / 3 for hours in range(10, 22)])
    assert gc.isenabled()
