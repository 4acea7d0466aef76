"""PuLP problems for the tests, written so that PuLP 3.3 and 4 both take them."""

from types import SimpleNamespace

import numpy as np
import pulp

import pdhg_plugin  # noqa: F401

IS_4 = hasattr(pulp, "LpSolveStatus")


def variable(problem, *arguments, **keywords):
    return getattr(problem, "add_variable", pulp.LpVariable)(*arguments, **keywords)


def constraint(problem, name):
    has_getter = hasattr(problem, "get_constraint_by_name")
    return problem.get_constraint_by_name(name) if has_getter else problem.constraints[name]


def add(problem, comparison, name):
    problem += comparison, name
    return constraint(problem, name)


def solve(problem, name="PDHG", **keywords):
    """The status, in a word, and whether there is a solution."""
    returned = problem.solve(pulp.getSolver(name, **{"msg": False} | keywords))
    if IS_4:
        return returned.status.name, returned.has_solution
    assert returned == problem.status
    return pulp.LpStatus[returned], problem.sol_status > 0


def workshop():
    """It makes 20 tables and 30 chairs for 1705. Wood is worth 5 and labour 10 a unit, and a desk would lose 5."""
    problem = pulp.LpProblem("workshop", pulp.LpMaximize)
    make = {item: variable(problem, f"make_{item}", 0) for item in ("table", "chair", "desk")}
    table, chair, desk = make.values()
    problem += 40 * table + 30 * chair + 45 * desk + 5
    wood = add(problem, 4 * table + 2 * chair + 4 * desk <= 140, "wood")
    labour = add(problem, 2 * table + 2 * chair + 3 * desk <= 100, "labour")
    orders = add(problem, table + chair >= 10, "orders")
    return SimpleNamespace(**locals())


def random_problem(seed, sense=pulp.LpMinimize, rows=12, columns=20):
    """Feasible and bounded, with each kind of constraint, also on one variable."""
    rng, problem = np.random.default_rng(seed), pulp.LpProblem("random", sense)
    x = [variable(problem, f"x_{j}", -2, 3) for j in range(columns)]
    point = rng.uniform(-0.5, 0.5, columns)
    problem += pulp.lpDot(rng.standard_normal(columns).tolist(), x) + 7
    for i, row in enumerate(rng.standard_normal((rows, columns))):
        body, value = pulp.lpDot(row.tolist(), x), float(row @ point)
        problem += [body <= value + 1, body >= value - 1, body == value][i % 3], f"row_{i}"
    for j in range(6):
        problem += [-2 * x[j] <= 2, -3 * x[j] >= -3][j % 2], f"row_{rows + j}"
    return problem, x, [constraint(problem, f"row_{i}") for i in range(rows + 6)]


def answer(variables, constraints):
    return [*(v.varValue for v in variables), *(v.dj for v in variables)] + [
        number for each in constraints for number in (each.pi, each.slack)
    ]
