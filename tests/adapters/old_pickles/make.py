"""Made the samples in this folder, with release ff6b61e installed. Each model's optimum is 7, and 9 for a need of 5."""

import importlib.metadata
import importlib.util
import lzma
import pickle
from pathlib import Path

import pdhg_plugin  # noqa: F401


def cvxpy_model():
    import cvxpy as cp

    x, need = cp.Variable(2, nonneg=True, name="x"), cp.Parameter(value=4)
    problem = cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [cp.sum(x) >= need, x[0] <= 1])
    problem.solve(solver="PDHG", vertex=True)
    return problem


def pyomo_model():
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.x, m.y, m.need = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 9)), pyo.Param(initialize=4, mutable=True)
    m.enough = pyo.Constraint(expr=m.x + m.y >= m.need)
    m.cost = pyo.Objective(expr=m.x + 2 * m.y)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("pdhg").solve(m)
    return m


def linopy_model():
    import linopy

    m = linopy.Model()
    x, y = m.add_variables(0, 1, name="x"), m.add_variables(0, 9, name="y")
    m.add_constraints(x + y >= 4, name="enough")
    m.add_objective(x + 2 * y)
    m.solve("pdhg")
    return m


def pypsa_model():
    import pypsa

    n = pypsa.Network(ignore_standard_types=True)
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=4)
    n.add("Generator", ["x", "y"], bus="town", p_nom=[1, 9], marginal_cost=[1, 2])
    n.optimize(solver_name="pdhg")
    return n


for host, solved in {"cvxpy": cvxpy_model, "pyomo": pyomo_model, "linopy": linopy_model, "pypsa": pypsa_model}.items():
    if importlib.util.find_spec(host):
        versions = "+".join(f"{name}-{importlib.metadata.version(name)}" for name in (host, "numpy"))
        Path(__file__).with_name(f"{versions}.xz").write_bytes(lzma.compress(pickle.dumps(solved())))
