"""Solving a linopy model again: warm starts, and edits between solves."""

import gc
import weakref

import numpy as np
import pytest
from linopy_models import assert_solves_as_highs, covering, dispatch, linopy, xr

import pdhg_plugin as pdhg


def start_of(m):
    return m.solver.result.options.x0


def test_a_second_solve_starts_from_the_first_unless_told_not_to():
    m = covering(2)
    m.solve("pdhg")
    first = m.solver.result
    m.solve("pdhg")
    assert first.iterations > 0 == m.solver.result.iterations
    m.solve("pdhg", warm_start=False)
    assert start_of(m) is None and m.solver.result.iterations > 0


def test_the_start_follows_names_when_labels_move():
    m = dispatch()
    m.add_variables(0, 1, name="spare")
    m.solve("pdhg")
    m.remove_variables("spare")
    m.add_variables(0, 1, name="new")
    m.remove_constraints("balance")
    m.add_constraints(m.variables["power"].sum("plant") == 70, name="balance")
    m.solve("pdhg")
    assert start_of(m) == pytest.approx([50, 100, 90, 0, 20, 0, 0], abs=1e-5)
    assert m.solver.result.options.y0 == pytest.approx([20, 50, 20])


def test_a_start_from_another_model_does_not_keep_it_alive():
    old, new = dispatch(), dispatch(demand=(55, 125, 95))
    old.solve("pdhg")
    new.solve("pdhg", warm_start=old)
    assert start_of(new) == pytest.approx([50, 100, 90, 0, 20, 0], abs=1e-5)
    assert new.objective.value == pytest.approx(6250)
    old.solve("pdhg")
    assert start_of(old) == pytest.approx(start_of(new))  # it still has its own memory
    old = weakref.ref(old)
    gc.collect()
    assert old() is None


def test_a_loop_that_builds_a_model_each_time_takes_no_step_after_the_first():
    last = None
    for extra in range(4):
        m = dispatch(demand=(50 + extra, 120 + extra, 90 + extra))
        m.solve("pdhg", warm_start=last, presolve=False)
        assert m.objective.value == pytest.approx(5800 + (20 + 50 + 20) * extra)
        assert (m.solver.result.iterations == 0) == (last is not None)
        last = m


def test_a_long_lived_solver_starts_each_new_model_from_its_last_solve():
    solver = linopy.solvers.Solver.from_name("pdhg", dispatch())
    solver.solve()
    assert solver.solve(dispatch(demand=(55, 125, 95))).solution.objective == pytest.approx(6250)
    assert solver.result.options.x0 == pytest.approx([50, 100, 90, 0, 20, 0], abs=1e-5)


@pytest.mark.parametrize("no", [0, np.False_])
def test_any_false_value_starts_afresh(no):
    m = dispatch()
    m.solve("pdhg")
    m.solve("pdhg", warm_start=no)
    assert start_of(m) is None


def test_the_memory_dies_with_the_model():
    m = dispatch()
    m.solve("pdhg")
    result = weakref.ref(m.solver.result)
    del m
    gc.collect()
    assert result() is None


def test_looking_at_a_model_does_not_change_its_next_solve():
    m = dispatch()
    m.constraints["capacity"].update(rhs=m.constraints["capacity"].rhs.where(lambda side: side > 60, np.inf))
    pdhg.lower(m)  # before linopy masks the rows with an infinite side
    m.solve("highs", io_api="direct", output_flag=False)
    assert m.dual["balance"].values == pytest.approx([20, 50, 20])


def noise(rng, like):
    return xr.DataArray(rng.normal(size=like.shape), like.coords)


def random_sum(m, rng):
    return sum((noise(rng, variable.labels) * variable.fillna(0)).sum() for _, variable in m.variables.items())


def some_constraint(m, rng):
    return m.constraints[str(rng.choice(list(m.constraints)))]


def move_a_side(m, rng):
    constraint = some_constraint(m, rng)
    constraint.update(rhs=constraint.rhs + 0.3 * noise(rng, constraint.rhs))


def change_coefficients(m, rng):
    constraint = some_constraint(m, rng)
    constraint.update(coeffs=constraint.coeffs * (1 + 0.05 * noise(rng, constraint.coeffs)))


def move_bounds(m, rng):
    x = m.variables["x"]
    x.update(lower=-abs(noise(rng, x.labels)), upper=3 + abs(noise(rng, x.labels)))


def replace_the_objective(m, rng):
    m.add_objective(random_sum(m, rng), sense=str(rng.choice(["min", "max"])), overwrite=True)


def add_a_cut(m, rng):
    name = f"cut{rng.integers(2)}"
    if name in m.constraints:
        m.remove_constraints(name)
    m.add_constraints(random_sum(m, rng) <= rng.normal(), name=name)


def remove_a_constraint(m, rng):
    if len(m.constraints) > 2:
        m.remove_constraints(some_constraint(m, rng).name)


def add_or_remove_a_variable(m, rng):
    if "extra" in m.variables:
        m.remove_variables("extra")
    else:
        m.add_variables(-1, 1, coords=[range(rng.integers(1, 4))], name="extra")
    replace_the_objective(m, rng)


def pass_through_infeasible(m, rng):
    m.add_constraints(m.variables["x"].fillna(0).sum() >= 1e3, name="too much")
    assert m.solve("pdhg")[1] == "infeasible"
    m.remove_constraints("too much")


def stop_a_run_early(m, rng):
    move_bounds(m, rng)
    m.solve("pdhg", max_iter=2)


EDITS = [
    move_a_side,
    change_coefficients,
    move_bounds,
    replace_the_objective,
    add_a_cut,
    remove_a_constraint,
    add_or_remove_a_variable,
    pass_through_infeasible,
    stop_a_run_early,
]


@pytest.mark.filterwarnings("ignore:Removing variable")
@pytest.mark.parametrize("seed", range(4))
def test_random_edits_give_the_answers_of_a_fresh_solve(seed):
    rng, m, endings = np.random.default_rng(seed), covering(seed, scaled=seed % 2), []
    for edit in rng.permutation(2 * EDITS):
        edit(m, rng)
        endings.append(assert_solves_as_highs(m))
    assert "optimal" in endings
