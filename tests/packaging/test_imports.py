"""What `import pdhg_plugin` does to a fresh interpreter, and what it leaves alone."""

import dis
import inspect
import os
import pickle
import subprocess
import sys
from importlib.metadata import version

import cvxpy as cp
import pytest

import pdhg_plugin
from pdhg_plugin.hosts import registry

EXTRAS = {"cvxpy", "pyomo", "pdhg_cvxpy", "pdhg_pyomo", "pulp", "highspy", "matplotlib", "pandas", "tqdm"}
IN_CVXPY = """
x = cvxpy.Variable()
model = cvxpy.Problem(cvxpy.Minimize(x), [x >= 2])
model.solve(solver={solver!r})
print(round(model.value, 5))
"""
IN_PYOMO = """
import pyomo.environ as pyo
model = pyo.ConcreteModel()
model.x = pyo.Var(bounds=(2, None))
model.cost = pyo.Objective(expr=model.x)
pyo.SolverFactory({solver!r}).solve(model)
print(round(model.cost(), 5))
"""
HOSTS = {"cvxpy": IN_CVXPY, "pyomo": IN_PYOMO}


@pytest.fixture
def python(tmp_path):
    """Runs code in a fresh interpreter, in a folder whose modules hide the installed ones."""

    def run(*lines):
        command, environment = [sys.executable, "-c", "\n".join(lines)], os.environ | {"PYTHONWARNINGS": ""}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_the_version_is_the_distributions():
    assert pdhg_plugin.__version__ == version("pdhg-plugin")


def test_no_extra_is_needed(python):
    done = python(
        f"import sys; sys.modules.update(dict.fromkeys({EXTRAS}))",  # None makes an import fail
        "from pdhg_plugin import *",
        "result = solve(LinearProgram([1, 2], A_eq=[[1, 1]], b_eq=[3]))",
        "print(round(result.objective, 5), *diagnose(result).columns.partition)",
    )
    assert (done.stdout, done.stderr) == ("3.0 B1 N\n", "")


@pytest.mark.parametrize("imports", ["pdhg_plugin, pulp", "pulp, pdhg_plugin", "pdhg_pulp, pulp"])
def test_pulp_knows_the_solver_after_an_import_in_any_order(python, imports):
    done = python(f"import {imports}", "print(pulp.getSolver('PDHG').name, pulp.listSolvers().count('PDHG'))")
    assert done.stdout == "PDHG 1\n"


def test_the_import_loads_no_extra(python):
    assert python("import sys, pdhg_plugin", f"print({EXTRAS} & set(sys.modules))").stdout == "set()\n"


@pytest.mark.parametrize("order", ["pdhg_plugin, {}", "{}, pdhg_plugin"])
@pytest.mark.parametrize(("host", "other"), [("cvxpy", "pyomo"), ("pyomo", "cvxpy")])
def test_one_host_never_imports_the_other(python, host, other, order):
    done = python(
        f"import sys, {order.format(host)}",
        HOSTS[host].format(solver="PDHG"),
        "pdhg_plugin.diagnose(model), pdhg_plugin.lower(model)",
        f"print([name for name in sys.modules if {other!r} in name], type({host}.__loader__).__name__)",
    )
    assert (done.stdout, done.stderr) == ("2.0\n[] SourceFileLoader\n", "")


@pytest.mark.parametrize("order", ["pdhg_plugin, {}", "{}, pdhg_plugin"])
@pytest.mark.parametrize(("host", "solver"), [("cvxpy", "SCIPY"), ("pyomo", "highs")])
def test_a_failing_adapter_warns_and_leaves_the_host_usable(python, tmp_path, host, solver, order):
    (tmp_path / f"pdhg_{host}.py").write_text("raise AttributeError('the host has changed')")
    done = python(f"import {order.format(host)}", HOSTS[host].format(solver=solver))
    assert done.stdout == "2.0\n"
    assert f"could not add its solver to {host}: AttributeError: the host has changed" in done.stderr


def test_a_missing_host_fails_as_usual(python):
    done = python(
        "import sys, importlib.util, pdhg_plugin",
        "sys.path.clear()",
        "print(importlib.util.find_spec('cvxpy'))",
        "try: import pyomo\nexcept ModuleNotFoundError as error: print(error)",
    )
    assert (done.stdout, done.stderr) == ("None\nNo module named 'pyomo'\n", "")


def test_a_small_solve_loads_nothing_that_only_files_and_threads_need(python):
    done = python(
        "import sys, pdhg_plugin as pdhg",
        "pdhg.solve(pdhg.LinearProgram([1, 2], A_ub=[[-1, -2], [-3, -1]], b_ub=[-3, -4]), presolve=False)",
        "print({'joblib', 'xopen'} & set(sys.modules))",
    )
    assert done.stdout == "set()\n"


def test_a_bundler_finds_the_adapters_by_reading_the_code():
    code = compile(inspect.getsource(registry), "registry", "exec")
    functions = [constant for constant in code.co_consts if inspect.iscode(constant)]
    imported = {
        step.argval for part in functions for step in dis.get_instructions(part) if step.opname == "IMPORT_NAME"
    }
    assert imported == {f"pdhg_{host}" for host in registry.HOSTS}


def test_a_solved_problem_unpickles_without_the_plugin(python, tmp_path):
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(x), [x >= 2])
    problem.solve(solver="PDHG")
    (tmp_path / "problem").write_bytes(pickle.dumps(problem))
    done = python(
        "import pathlib, pickle, sys",
        "problem = pickle.loads(pathlib.Path('problem').read_bytes())",
        "print(problem.value, 'pdhg_plugin' in sys.modules)",
        "import cvxpy, pdhg_plugin",
        "print(problem.solve(solver='PDHG'), 'PDHG' in cvxpy.installed_solvers())",
    )
    assert (done.stdout, done.stderr) == ("2.0 False\n2.0 True\n", "")
