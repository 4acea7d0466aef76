"""What a solve puts on the model and in the results."""

import dataclasses
import json

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo_models import ITERATE, close, dot, kernel_workshop, legacy, new, planted, priced, values, workshop
from scipy.optimize import linprog

import pdhg_plugin
from pdhg_plugin import Status
from pdhg_plugin.solver import run

both_factories = pytest.mark.parametrize("factory", [legacy, new])
QUIETLY = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def check_workshop(m):
    close(values(m.make), [6, 4, 0])
    close([m.dual[m.wood], m.dual[m.labour]], [1, 2])
    close([m.rc[item] for item in m.make.values()], [0, 0, -3])


@both_factories
@pytest.mark.parametrize("build", [workshop, kernel_workshop])
def test_values_duals_and_reduced_costs(factory, build, capfd):
    m = build()
    assert pyo.check_optimal_termination(factory().solve(m))
    check_workshop(m)
    assert not any(item.stale for item in m.make.values())
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("seed", range(6))
def test_random_models_agree_with_linprog(seed):
    """Rows of every kind, some on one variable, in either sense and with a constant in every expression."""
    rng, sign = np.random.default_rng(seed), (-1) ** seed
    A = np.vstack([rng.normal(size=(6, 8)), np.diag(rng.normal(size=8))[:3]])
    c, middle = rng.normal(size=8), A @ rng.uniform(-1, 1, 8)
    low, high = middle - rng.uniform(0.1, 1, 9), middle + rng.uniform(0.1, 1, 9)
    low[0] = high[0] = middle[0]
    low[[1, 6]], high[[2, 7]] = -1e6, 1e6
    m = priced()
    m.x = pyo.Var(range(8), bounds=(-2, 2))
    m.rows = pyo.Constraint(range(9))
    for i in range(9):
        m.rows[i] = (
            None if low[i] == -1e6 else low[i] + 3,
            dot(A[i], m.x) + 3,
            None if high[i] == 1e6 else high[i] + 3,
        )
    m.goal = pyo.Objective(expr=sign * dot(c, m.x) + 7, sense=pyo.minimize if sign > 0 else pyo.maximize)
    results = new().solve(m)

    peer = linprog(c, np.vstack([A, -A]), np.r_[high, -low], bounds=(-2, 2))
    close([results.incumbent_objective, results.objective_bound], sign * peer.fun + 7)
    assert sign * results.objective_bound <= sign * results.incumbent_objective
    close(values(m.x), peer.x)
    close([m.dual[row] for row in m.rows.values()], sign * (peer.ineqlin.marginals[:9] - peer.ineqlin.marginals[9:]))
    close([m.rc[x] for x in m.x.values()], sign * (peer.lower.marginals + peer.upper.marginals))


def test_slack_is_the_bound_less_the_body():
    m = workshop()
    m.orders = pyo.Constraint(expr=m.make["table"] + m.make["chair"] >= 3)
    m.band = pyo.Constraint(expr=(5, m.make["table"], 9))
    legacy().solve(m)
    close([m.slack[row] for row in (m.wood, m.floor, m.orders, m.band)], [0, 40, -7, 3])


def test_suffixes_keep_nothing_from_an_earlier_solve_and_exported_ones_are_left_alone():
    m = workshop()
    m.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.priority[m.wood] = 5
    legacy().solve(m)
    m.floor.deactivate()
    legacy().solve(m)
    assert set(m.dual) == {m.wood, m.labour}
    assert m.priority[m.wood] == 5


def test_the_loader_takes_subsets_and_outlives_later_solves():
    m, solver = workshop(), new()
    loader = solver.solve(m, load_solutions=False).solution_loader
    assert values(m.make) == [None] * 3 and not m.dual
    m.hours = 20
    solver.solve(m, load_solutions=False)
    stool = m.make["stool"]
    assert loader.get_duals([m.wood]) == pytest.approx({m.wood: 1})
    close(list(loader.get_reduced_costs([stool]).values()), [-3])
    loader.load_vars([stool])
    assert values(m.make) == [None, None, pytest.approx(0, abs=1e-6)]
    loader.load_solution()
    check_workshop(m)


@pytest.mark.parametrize("labels", [False, True])
def test_legacy_results_load_later(labels):
    m, kernel = workshop(), kernel_workshop()
    results = legacy().solve(m, load_solutions=False, symbolic_solver_labels=labels)
    assert values(m.make) == [None] * 3
    assert ("make[table]" in results.solution(0).variable) == labels
    m.solutions.load_from(results)
    check_workshop(m)
    kernel.load_solution(legacy().solve(kernel, load_solutions=False, symbolic_solver_labels=labels).solution(0))
    check_workshop(kernel)


def test_a_model_without_an_objective_still_has_a_solution():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.only = pyo.Constraint(expr=2 * m.x == 3)
    results = new().solve(m, load_solutions=False)
    assert results.incumbent_objective is None and results.objective_bound is None
    m.solutions.load_from(legacy().solve(m, load_solutions=False))
    close(m.x.value, 1.5)


def test_legacy_results_are_stored_and_written(tmp_path):
    m, path = workshop(), str(tmp_path / "results.json")
    results = legacy().solve(m)
    m.solutions.store_to(results)
    assert "make[table]" in str(results)
    results.write(filename=path, format="json")
    with open(path) as file:
        written = json.load(file)
    problem, solver = written["Problem"][0], written["Solver"][0]
    assert [problem[f"Number of {what}"] for what in ("constraints", "variables", "nonzeros")] == [3, 3, 9]
    assert (solver["Name"], solver["Termination condition"]) == ("pdhg", "optimal")
    solution = written["Solution"][1]
    close([solution["Variable"]["make[table]"]["Value"], solution["Constraint"]["labour"]["Dual"]], [6, 2])


@both_factories
def test_statistics(factory):
    m, _ = planted()
    results = factory().solve(m, **ITERATE)
    result = results.extra_info.result
    assert results.extra_info.iteration_count == result.iterations > 0
    assert result.seconds <= results.timing_info["wall_time"]
    assert result.lp.column_names[3] == "x[3]" and result.lp.row_names[2] == "rows[2]"
    assert "optimal" in results.solver_log


def test_the_newer_results_name_the_solver():
    solver = new()
    results = solver.solve(workshop())
    assert solver.available() and solver.is_persistent()
    assert (results.solver_name, ".".join(map(str, results.solver_version))) == ("pdhg", pdhg_plugin.__version__)
    assert results.solution_status is SolutionStatus.optimal


def impossible_orders():
    """Each table takes two of the 16 planks, so nine cannot be made."""
    m = workshop()
    m.orders = pyo.Constraint(["big table"], rule=lambda m, _: 3 * m.make["table"] >= 27)
    return m


@both_factories
def test_an_infeasible_model_has_a_ray_by_name(factory):
    m = impossible_orders()
    ray = factory().solve(m, **QUIETLY).extra_info.dual_ray
    rows = {m.find_component(name): weight for name, weight in ray.items()}
    assert rows[m.orders["big table"]] > 0 > rows[m.wood]
    assert sum(weight * (row.lb if weight > 0 else row.ub) for row, weight in rows.items()) > 0
    for unit in np.eye(3):  # no product may help the weighted sum of the rows
        m.make.set_values(dict(zip(m.make, unit, strict=True)))
        assert sum(weight * pyo.value(row.body) for row, weight in rows.items()) <= 1e-8 * max(map(abs, ray.values()))


@both_factories
def test_an_unbounded_model_has_a_ray_by_name(factory):
    m = workshop()
    m.resale = pyo.Var(bounds=(0, None))
    m.profit.expr += m.resale
    m.premium = pyo.Constraint(expr=m.resale >= m.make["table"])
    info = factory().solve(m, **QUIETLY).extra_info
    assert info.result.status is Status.UNBOUNDED and info.dual_ray is None
    assert info.primal_ray["resale"] > 0
    close([rate / info.primal_ray["resale"] for name, rate in info.primal_ray.items() if name != "resale"], 0)


def test_without_a_solution_loading_raises_and_leaves_the_values():
    m = impossible_orders()
    m.make["chair"] = 7
    with pytest.raises(util.NoOptimalSolutionError, match="PDHG ended as infeasible"):
        new().solve(m)
    with pytest.raises(util.NoFeasibleSolutionError, match="load_solutions=False"):
        legacy().solve(m)
    assert values(m.make) == [None, 7, None] and m.make["chair"].stale
    assert len(legacy().solve(m, load_solutions=False).solution) == 0
    loader = new().solve(m, **QUIETLY).solution_loader
    for get, error in [
        (loader.get_vars, util.NoSolutionError),
        (loader.get_duals, util.NoDualsError),
        (loader.get_reduced_costs, util.NoReducedCostsError),
    ]:
        with pytest.raises(error):
            get()


ENDINGS = {
    Status.OPTIMAL: ("convergenceCriteriaSatisfied", "optimal"),
    Status.INFEASIBLE: ("provenInfeasible", "infeasible"),
    Status.UNBOUNDED: ("unbounded", "unbounded"),
    Status.INFEASIBLE_OR_UNBOUNDED: ("infeasibleOrUnbounded", "infeasibleOrUnbounded"),
    Status.ITERATION_LIMIT: ("iterationLimit", "maxIterations"),
    Status.TIME_LIMIT: ("maxTimeLimit", "maxTimeLimit"),
    Status.INTERRUPTED: ("interrupted", "resourceInterrupt"),
    Status.STALLED: ("minStepLength", "minStepLength"),
    Status.NUMERICAL_ERROR: ("error", "error"),
}


@pytest.mark.parametrize("status", Status)
def test_only_optimal_counts_as_a_success(status, monkeypatch):
    monkeypatch.setattr("pdhg_plugin.solver.run", lambda *a, **k: dataclasses.replace(run(*a, **k), status=status))
    newer, older = new().solve(workshop(), **QUIETLY), legacy().solve(m := workshop(), **QUIETLY)
    assert newer.termination_condition is TerminationCondition[ENDINGS[status][0]]
    assert older.solver.termination_condition == ENDINGS[status][1]
    assert pyo.check_optimal_termination(newer) == pyo.check_optimal_termination(older) == (status is Status.OPTIMAL)
    m.solutions.load_from(older)  # whatever point there is can be loaded
    check_workshop(m)
