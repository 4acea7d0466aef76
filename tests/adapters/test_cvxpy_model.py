"""The way from the LP back to a CVXPY problem's own variables, constraints, names and sense."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_support import FREIGHT, close, dense, diet, needs, solve

import pdhg_plugin as pdhg
from pdhg_plugin.hosts import registry


def values_at(model, item, vector):
    location = model.locate(item)
    return location.arrange(np.where(location.indices >= 0, vector[location.indices], 0))


def test_lower_gives_the_lp_with_bounds_names_and_sense():
    x = cp.Variable(2, name="make")
    lp = pdhg.lower(cp.Problem(cp.Maximize(3 * x[0] + x[1] + 5), [x >= 0, x[0] + x[1] <= 4, 2 * x[0] <= 6]))
    assert (lp.maximize, lp.offset, list(lp.c)) == (True, 5, [3, 1])
    assert (list(lp.lower), list(lp.upper)) == ([0, 0], [3, np.inf])
    assert (lp.A.toarray().tolist(), list(lp.row_lower), list(lp.row_upper)) == ([[1, 1]], [-np.inf], [4])
    assert lp.column_names == ("make[0]", "make[1]")
    assert lp.row_names == ("constraints[1] (make[0] + make[1] <= 4)",)
    close(pdhg.solve(lp).objective, 15)


def test_lower_leaves_a_solved_problem_as_it_was():
    model = diet()
    model.problem.solve(solver="CLARABEL")
    before = model.problem._cache.solving_chain, model.problem._solver_cache, model.x.value
    model.need.value = [12, 6]
    close(pdhg.lower(model.problem).row_lower, [12, 6])
    after = model.problem._cache.solving_chain, model.problem._solver_cache, model.x.value
    assert all(old is new for old, new in zip(before, after, strict=True))


@pytest.mark.parametrize("maximise", [False, True])
def test_a_solved_model_is_in_the_users_sense(maximise):
    problem, sign = diet(maximise=maximise).problem, -1 if maximise else 1
    solve(problem)
    result = registry.solved_model_of(problem).result
    assert result.lp.maximize == maximise
    close([result.objective, result.dual_objective], sign * 16)
    close(result.y, [1, 1])
    close(result.reduced_costs, result.lp.c - result.lp.A.T @ result.y)
    close(result.reduced_costs, [0, 0, sign * 3])
    assert np.sign(result.history[-1].objective) == sign


def test_the_report_is_of_the_last_solve_and_not_of_todays_parameters():
    model = diet()
    solve(model.problem)
    model.need.value = [0, 0]
    assert list(pdhg.diagnose(model.problem)[model.x].partition) == ["B1", "B1", "N"]


@pytest.mark.parametrize("maximise", [False, True])
def test_a_sign_written_as_a_row_gives_the_same_report_and_keeps_its_dual(maximise):
    native, written = diet(maximise=maximise), diet(sign_as_row=True, maximise=maximise)
    for model in (native, written):
        solve(model.problem)
    one, other = pdhg.diagnose(native.problem)[native.x], pdhg.diagnose(written.problem)[written.x]
    assert list(one.partition) == list(other.partition) == ["B1", "B1", "N"]
    close(one.margin, other.margin)
    close(written.sign.dual_value, [0, 0, 3])
    assert pdhg.diagnose(written.problem)[written.sign].partition.shape == (3,)


STRUCTURES = [{}, {"nonneg": True}, {"symmetric": True}, {"diag": True}, {"sparsity": ([0, 1, 2], [1, 2, 0])}]


@pytest.mark.filterwarnings("ignore:.*(sparse CVXPY expression|not DPP)")
@pytest.mark.parametrize("dpp", [True, False], ids=["dpp", "not-dpp"])
@pytest.mark.parametrize("structure", STRUCTURES, ids="-".join)
def test_every_entry_is_found_and_named(structure, dpp):
    """Each entry has a value of its own, and abs puts CVXPY's columns and rows ahead of the user's."""
    x, other, one = cp.Variable((3, 3), name="x", **structure), cp.Variable(2), cp.Parameter(value=1)
    cap = x <= np.arange(1.0, 10).reshape(3, 3)
    gain = (one if dpp else one * one) * cp.sum(x)
    problem = cp.Problem(cp.Minimize(cp.norm1(other - 20) - gain), [cp.abs(other) <= 30, cap])
    solve(problem)
    model = registry.solved_model_of(problem)
    close(values_at(model, x, model.result.x), dense(x.value))
    close(values_at(model, other, model.result.x), 20)
    duals, _ = model.bound_rows.undo_duals(model.result.y, model.result.reduced_costs)
    close(values_at(model, cap, duals), cap.dual_value)
    for name, value in zip(model.lp.column_names, model.result.x, strict=True):
        if name.startswith("x["):
            close(dense(x.value)[int(name[2]), int(name[5])], value)
    assert len(set(model.lp.column_names)) == model.lp.shape[1]


def test_a_complex_object_has_an_axis_for_its_parts():
    z = cp.Variable(2, complex=True, name="z")
    fixed = z == np.array([1 + 2j, 3 - 4j])
    problem = cp.Problem(cp.Minimize(cp.sum(5 * cp.real(z) + 6 * cp.imag(z))), [fixed])
    solve(problem)
    model = registry.solved_model_of(problem)
    close(values_at(model, z, model.result.x), [[1, 3], [2, -4]])
    close(values_at(model, fixed, model.result.y), [[-5, -5], [-6, -6]])
    assert model.lp.column_names == ("z[0].real", "z[1].real", "z[0].imag", "z[1].imag")


def test_names_of_matrices_long_constraints_and_cvxpys_own_parts():
    ship = cp.Variable((2, 3), name="ship")
    lp = pdhg.lower(cp.Problem(cp.Minimize(cp.max(ship)), [cp.sum(cp.multiply(FREIGHT, ship), axis=1) == 1]))
    assert lp.column_names[:4] == ("max(ship)", "ship[0, 0]", "ship[1, 0]", "ship[0, 1]")
    assert lp.row_names[1:3] == ("constraints[0][1] (sum([...] * ship) == 1)", "max(ship)[0, 0] (piece 1)")


def test_a_label_is_the_name():
    model = diet()
    model.fed.label = "fed"
    solve(model.problem)
    assert pdhg.lower(model.problem).row_names == ("fed[0]", "fed[1]")
    assert list(registry.solved_model_of(model.problem).locate("fed").indices) == [0, 1]


def test_a_variable_or_an_entry_is_found_by_name():
    model = registry.model_of(diet().problem)
    assert list(model.locate("food").indices) == [0, 1, 2]
    assert list(model.locate("food[2]").indices) == [2]


def test_what_is_not_in_the_problem_is_refused():
    mine, other = diet(), diet()
    model = registry.model_of(mine.problem)
    causes = [(other.x, "variable food is not"), (other.fed, "constraint is not"), (mine.x[0], "whole"), ("y", "'y'")]
    for item, cause in causes:
        with pytest.raises(KeyError, match=cause):
            model.locate(item)


def test_a_problem_without_a_pdhg_solve_says_why():
    problem = diet().problem
    with pytest.raises(ValueError, match="has not been solved"):
        pdhg.diagnose(problem)
    solve(problem)
    problem.solve(solver="CLARABEL")
    with pytest.raises(ValueError, match="last solved by CLARABEL"):
        pdhg.diagnose(problem)


def test_lower_refuses_what_it_cannot_lower():
    x = cp.Variable()
    with pytest.raises(TypeError, match="Problem, not Variable"):
        pdhg.lower(x)
    with pytest.raises(TypeError, match="not dict"):
        pdhg.lower({})
    with pytest.raises(ValueError, match="no variables"):
        pdhg.lower(cp.Problem(cp.Minimize(1)))
    with pytest.raises(cp.error.ParameterError, match="floor has no value"):
        pdhg.lower(cp.Problem(cp.Minimize(x), [x >= cp.Parameter(name="floor")]))


def test_a_subclass_of_problem_is_recognised():
    class Plan(cp.Problem):
        pass

    x = cp.Variable()
    assert list(pdhg.lower(Plan(cp.Minimize(x), [x >= 2])).lower) == [2]


def test_a_solved_cvar_problem_is_lowered_again_and_keeps_its_values():
    """CVXPY 1.9 cannot compile a sum of the 2.4 largest entries once they have values."""
    fund = np.array([-20, -10, 5, 10, 15, 20, 20, 24]) / 100
    w = cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Maximize(w), [cp.cvar(-fund * w, 0.7) <= 0.35])  # the risk is 0.28 w / 2.4
    problem.solve(solver="PDHG", time_limit=10)
    value = w.value
    assert pdhg.solve(pdhg.lower(problem), time_limit=10).objective == pytest.approx(3)
    assert w.value == value == pytest.approx(3)


@pytest.mark.parametrize(("shape", "count", "total"), [((2, 3), 2, 11), ((3, 2), 2, 11)])
def test_a_solved_sum_of_the_largest_is_lowered_again(shape, count, total):
    x = cp.Variable(shape)
    problem = cp.Problem(cp.Minimize(cp.sum_largest(x, count)), [x >= 1 + np.arange(x.size).reshape(shape)])
    problem.solve(solver="PDHG", time_limit=10)
    assert pdhg.solve(pdhg.lower(problem), time_limit=10).objective == pytest.approx(total)


TOOLS = [pdhg.lower, pdhg.diagnose, pdhg.compare, pdhg.explain]


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("is_also_an_lp", [False, True])
def test_logarithms_are_never_reported_under_the_users_names(tool, is_also_an_lp):
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    problem = cp.Problem(cp.Maximize(4 * x if is_also_an_lp else x * y), [x <= 2, y <= 4])
    close(solve(problem, gp=True), 8)
    with pytest.raises(ValueError, match="gp=True"):
        tool(problem)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_bisection_is_refused_by_name(tool):
    x, y = cp.Variable(), cp.Variable(pos=True)
    problem = cp.Problem(cp.Minimize(x / y), [x >= 2, y <= 4])
    assert problem.solve(solver="PDHG", qcp=True) == pytest.approx(0.5, abs=1e-4)
    with pytest.raises(ValueError, match="qcp=True"):
        tool(problem)


@needs(1, 9)
@pytest.mark.filterwarnings("ignore:Reading from a sparse")
def test_each_part_of_a_complex_sparse_variable_has_its_own_name():
    z, limit = cp.Variable((2, 2), sparsity=([1, 0], [0, 1]), complex=True, name="z"), np.array([[1, 2], [3, 4]])
    problem = cp.Problem(cp.Maximize(cp.sum(cp.real(z) + cp.imag(z))), [cp.real(z) <= limit, cp.imag(z) <= 10 * limit])
    lp = pdhg.lower(problem)
    best = dict(zip(lp.column_names, pdhg.solve(lp).x, strict=True))
    close([best["z[1, 0].real"], best["z[0, 1].real"], best["z[1, 0].imag"]], [3, 2, 30])


@needs(1, 9)
@pytest.mark.parametrize("square", [cp.sum_squares, lambda a: cp.quad_form(a, np.eye(2)), lambda a: cp.sum(a**2)])
def test_a_squared_constant_leaves_an_lp(square):
    x = cp.Variable()
    close(solve(cp.Problem(cp.Minimize(x + square(cp.Constant([1, 2]))), [x >= 1])), 6)


@pytest.mark.parametrize("vertex", [False, True])
@pytest.mark.parametrize("maximise", [False, True])
def test_ranges_are_of_the_constraints_as_they_were_written(maximise, vertex):
    """At (2, 6), with z at 5. CVXPY turns some of these rows round, and we turn all of a minimisation's."""
    x, z, five = cp.Variable(2, nonneg=True), cp.Variable(), cp.Parameter(value=5)
    ranges_by_rule = [
        (2 * x[1] <= 12, (6, 18)),
        (3 * x[0] + 2 * x[1] <= 18, (12, 24)),
        (x[0] <= 4, (2, np.inf)),
        (cp.sum(x) >= 1, (-np.inf, 8)),
        (five == z, (-np.inf, 9)),
        (cp.constraints.NonNeg(9 - z), (-np.inf, -5)),
    ]
    gain = 3 * x[0] + 5 * x[1]
    problem = cp.Problem(cp.Maximize(gain) if maximise else cp.Minimize(-gain), [rule for rule, _ in ranges_by_rule])
    solve(problem, vertex=vertex)
    ranges = pdhg.sensitivity(problem)
    close([ranges[rule].bound_range for rule, _ in ranges_by_rule], [ends for _, ends in ranges_by_rule])
    if vertex:
        assert registry.solved_model_of(problem).result.basis.rows[1] == ("upper" if maximise else "lower")


def test_a_repair_moves_the_users_constraints_and_not_those_of_an_atom():
    x = cp.Variable(bounds=[0, 10])
    near, least = 10 * cp.abs(x - 1) <= 10, x >= 5
    mended = pdhg.repair(cp.Problem(cp.Minimize(x), [near, least]), keep=["constraints[1]"])
    close([mended.total, mended.moved_by(near), mended.value(x)], [30, 30, 5])
