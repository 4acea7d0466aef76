"""What a problem remembers between solves: warm starts, Ctrl-C, copies and long sweeps."""

import copy
import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import cvxpy as cp
import numpy as np
import pytest
from cvxpy_support import VERSION, close, diet, solve, stopped, transport

import pdhg_plugin as pdhg
from pdhg_cvxpy import PDHG

STEPS_ONLY = {"presolve": False, "polish": False}  # so that a cold solve takes steps


def result_of(problem, **options):
    solve(problem, **options)
    return problem.solver_stats.extra_stats


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("sign_as_row", [False, True])
def test_solving_again_takes_no_step_unless_cold(sign_as_row, maximise):
    problem = diet(sign_as_row, maximise).problem
    cold = result_of(problem, **STEPS_ONLY)
    assert cold.iterations > 0
    assert result_of(problem, **STEPS_ONLY).iterations == 0
    again = result_of(problem, warm_start=False, **STEPS_ONLY)
    assert (again.iterations, again.x.tobytes()) == (cold.iterations, cold.x.tobytes())


@pytest.mark.parametrize("ignore_dpp", [False, True])
def test_a_parameter_change_starts_from_the_last_optimum(ignore_dpp):
    model = diet()
    first = result_of(model.problem, ignore_dpp=ignore_dpp)
    model.need.value = [10.2, 6]
    second = result_of(model.problem, ignore_dpp=ignore_dpp)
    np.testing.assert_array_equal(second.options.x0, first.x)
    np.testing.assert_array_equal(second.options.y0, first.y)
    close(model.x.value, [2.1, 3.9, 0])


def test_a_sweep_stays_warm_past_an_infeasible_case():
    x, demand = cp.Variable(2, bounds=[0, 10]), cp.Parameter(value=12)
    problem = cp.Problem(cp.Minimize(x[0] + 3 * x[1]), [cp.sum(x) >= demand])
    solve(problem)
    demand.value = 25
    solve(problem, "infeasible")
    demand.value = 13
    close(result_of(problem).options.x0, [10, 2])
    close(x.value, [10, 3])


def test_a_parameter_may_turn_a_row_into_a_bound_and_back():
    x, gain = cp.Variable(2, nonneg=True), cp.Parameter(2)
    row = gain @ x >= 6
    problem = cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [row])
    for gain.value, best, price in [([1, 3], [0, 2], 2 / 3), ([2, 0], [3, 0], 1 / 2), ([1, 3], [0, 2], 2 / 3)]:
        solve(problem)
        close(x.value, best)
        close(row.dual_value, price)


def test_values_given_to_a_variable_are_the_start():
    model, guess = transport(3), np.arange(9.0).reshape(3, 3)
    for model.ship.value in (guess, 2 * guess):  # before the first solve, and after it
        given = model.ship.value.ravel("F")
        close(result_of(model.problem).options.x0, given)


def test_cvxpys_own_variables_do_not_keep_their_first_values():
    x = cp.Variable((2, 2), diag=True, value=np.eye(2))  # compiled into a variable of CVXPY's own, with this value
    problem = cp.Problem(cp.Minimize(cp.trace(x)), [cp.diag(x) + cp.trace(x) >= [7, 8]])
    first = result_of(problem)
    np.testing.assert_array_equal(result_of(problem).options.x0, first.x)


def test_an_explicit_start_wins():
    model = diet()
    solve(model.problem)
    options = result_of(model.problem, x0=[5, 5, 5]).options
    close(options.x0, 5)
    assert options.y0 is None


@pytest.mark.parametrize("maximise", [False, True])
def test_the_answer_for_the_lowered_lp_is_a_start_for_the_problem(maximise):
    problem = diet(sign_as_row=True, maximise=maximise).problem
    answer = pdhg.solve(pdhg.lower(problem))
    assert result_of(problem, x0=answer.x, y0=answer.y, **STEPS_ONLY).iterations == 0


def test_another_algorithm_runs_from_the_beginning():
    problem = diet().problem
    solve(problem)
    cold = result_of(diet().problem, algorithm="plain")
    assert result_of(problem, algorithm="plain").iterations == cold.iterations > 0
    assert result_of(problem, algorithm="plain").iterations == 0


def test_a_limit_is_resumed():
    problem = transport().problem
    short = stopped(problem, max_iter=5, **STEPS_ONLY)
    np.testing.assert_array_equal(result_of(problem).options.x0, short.x)


def test_after_ctrl_c_the_best_point_is_resumed_and_not_the_old_values():
    def press_ctrl_c(record):
        if record.iteration:
            raise KeyboardInterrupt

    model = transport()
    solve(model.problem)
    old = model.ship.value.copy()
    model.amount.value = model.amount.value[::-1] * 3
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(model.problem, callback=press_ctrl_c, warm_start=False, **STEPS_ONLY)
    best = caught.value.result
    assert best.status == "interrupted"
    np.testing.assert_array_equal(model.ship.value, old)
    options = result_of(model.problem).options
    np.testing.assert_array_equal(options.x0, best.x)
    np.testing.assert_array_equal(options.y0, best.y)
    close(model.ship.value, np.diag(model.amount.value))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda problem: pickle.loads(pickle.dumps(problem))])
def test_a_copy_keeps_the_answer_and_leaves_the_original_its_memory(duplicate):
    problem = diet(sign_as_row=True).problem
    result = result_of(problem, callback=lambda record: None)
    twin = duplicate(problem)
    assert (twin.status, twin.solver_stats.num_iters) == ("optimal", result.iterations)
    close([twin.value, *twin.variables()[0].value, *twin.constraints[0].dual_value], [16, 2, 4, 0, 1, 1])
    with pytest.raises(ValueError, match="is a copy"):
        pdhg.diagnose(twin)
    twin.parameters()[0].value = [12, 6]
    close([solve(twin), problem.value, *problem.variables()[0].value], [18, 16, 2, 4, 0])
    assert problem.solver_stats.extra_stats is result
    assert result_of(problem, **STEPS_ONLY).iterations == 0


@pytest.mark.parametrize("ignore_dpp", [False, True])
@pytest.mark.parametrize("as_instance", [False, True])
def test_a_pickle_has_nothing_of_the_solver_and_no_replaced_data(as_instance, ignore_dpp):
    model, secret = diet(), 10.123456789
    model.need.value = [secret, 6]
    model.problem.solve(solver=PDHG() if as_instance else "PDHG", ignore_dpp=ignore_dpp)
    assert np.float64(secret).tobytes() in pickle.dumps(model.problem)
    model.need.value = [10, 6]
    stored = pickle.dumps(model.problem)
    assert b"pdhg_" not in stored and np.float64(secret).tobytes() not in stored


def test_a_pickled_result_has_names_and_no_cvxpy():
    data = pickle.dumps(result_of(diet().problem))
    assert b"cvxpy" not in data
    assert pickle.loads(data).lp.column_names == ("food[0]", "food[1]", "food[2]")


def test_a_sweep_keeps_only_its_last_solve():
    model, results = diet(), []
    for model.need.value in np.linspace([10, 6], [12, 6], 20):
        results.append(weakref.ref(result_of(model.problem)))
    gc.collect()
    assert [result() is not None for result in results] == [False] * 19 + [True]
    variable = weakref.ref(model.x)  # which everything that is kept for a re-solve leads to
    del model
    gc.collect()
    assert results[-1]() is None and variable() is None


def test_threads_share_the_solver_without_disturbing_each_other():
    models = [transport(size) for size in range(3, 9)]
    for model in models:
        model.problem.get_problem_data("PDHG")  # compiling is CVXPY's, and not safe in threads
    with ThreadPoolExecutor(3) as pool:
        values = list(pool.map(solve, [model.problem for model in models]))
    close(values, [model.least for model in models])


def test_a_sweep_of_the_vectors_neither_builds_nor_copies_the_matrix_again(monkeypatch):
    model = diet(sign_as_row=True)
    first, _ = result_of(model.problem), solve(model.problem)
    monkeypatch.setattr(type(model.problem._cache.param_prog), "apply_parameters", None)
    model.need.value = [12, 6]
    assert result_of(model.problem).lp.A is first.lp.A
    close(model.x.value, [3, 3, 0])


def test_changing_the_problem_data_changes_no_later_solve():
    problem = diet().problem
    for _ in range(4):
        close(solve(problem), 16)
        data = problem.get_problem_data("PDHG")[0]
        for array in (data["A"].data, data["b"], data["c"], data["lower_bounds"]):
            array[:] = 1


def parametric_problem(rng, in_matrix):
    """Parameters stand in the costs, the constant and the right-hand sides, and may stand in bounds and the matrix."""
    cost, need, level, gain = cp.Parameter(4), cp.Parameter((2, 3)), cp.Parameter(nonneg=True), cp.Parameter(4)
    x, y = cp.Variable(4, bounds=[-1, 2]), cp.Variable((2, 3), nonneg=True)
    bonus = cp.Variable(bounds=[0, level if VERSION >= (1, 9) else 2])
    rules = [y + rng.normal(size=(2, 4)) @ cp.vstack([x, -x, x / 2]).T >= need, cp.sum(y) <= 6 * level, x[0] <= level]
    rules.append((gain if in_matrix else np.ones(4)) @ x == need[1, 0] / 2)
    objective = cost @ x - cp.sum(y) - cp.norm1(x - gain) + bonus + 3 * level
    return cp.Problem(cp.Maximize(objective), rules)


@pytest.mark.parametrize("ignore_dpp", [False, True])
def test_a_deep_copy_of_a_solved_problem_follows_its_own_parameters(ignore_dpp):
    problem, fresh = (parametric_problem(np.random.default_rng(0), in_matrix=True) for _ in range(2))

    def set_parameters(target, value):
        for parameter in target.parameters():
            parameter.value = np.full(parameter.shape, value)

    set_parameters(problem, 1.0)
    first = solve(problem, ignore_dpp=ignore_dpp)
    twin = copy.deepcopy(problem)
    set_parameters(twin, 2.0)
    set_parameters(fresh, 2.0)
    close([solve(twin), solve(problem)], [fresh.solve(solver="CLARABEL"), first])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("in_matrix", [False, True])
def test_random_edits_give_the_answers_of_a_fresh_solve(in_matrix, seed):
    rng = np.random.default_rng(seed)
    problem, statuses = parametric_problem(rng, in_matrix), []
    assert problem.is_dpp()
    for _ in range(20):
        for parameter in problem.parameters():
            if parameter.value is None or rng.random() < 0.4:
                value = rng.normal(size=parameter.shape) * (rng.random(parameter.shape) < 0.8)
                parameter.value = abs(value) if parameter.is_nonneg() else value
        problem.solve(solver="PDHG", warm_start=rng.random() < 0.9, presolve=rng.random() < 0.7)
        fresh = cp.Problem(problem.objective, problem.constraints)
        kept_value = problem.solver_stats.extra_stats.objective
        fresh.solve(solver="CLARABEL")
        statuses.append(problem.status)
        assert problem.status == fresh.status
        if fresh.status == "optimal":
            close([problem.value, -kept_value], fresh.value)
    assert statuses.count("optimal") >= 5
