"""The tests of persistent solvers that ship inside Pyomo, run on ours."""

import inspect
import warnings
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.benders import benders_cuts

from pdhg_pyomo import PDHG

pytest.importorskip("parameterized")  # which Pyomo's tests need
with warnings.catch_warnings(action="ignore", category=pytest.PytestUnknownMarkWarning):  # Pyomo has marks of its own
    from pyomo.contrib.benders.tests import test_benders as benders_tests
    from pyomo.contrib.solver.tests.solvers import test_highs as highs_tests
    from pyomo.contrib.solver.tests.solvers import test_solvers as common_tests
    from pyomo.solvers.tests.checks import test_gurobi_persistent as older_tests

INTEGERS = "it has integer variables"
INSIDE_GUROBI = "it reads Gurobi's own model or attributes"
EXCLUDED = {
    "test_domain_with_integers": INTEGERS,
    "test_with_gdp": INTEGERS,
    "test_fix_and_unfix": INTEGERS,
    "test_node_limit": INTEGERS,
    "test_grothey": "it is nonlinear",
    "test_callback": "it adds lazy constraints in a callback of branch and bound",
    "test_basics": INSIDE_GUROBI,
    **{f"test_update{number}": INSIDE_GUROBI for number in range(1, 8)},
    **{f"test_{kind}_attr": INSIDE_GUROBI for kind in ("linear_constraint", "quadratic_constraint", "var")},
}


def cases(group, ending=""):
    """Each test of one of Pyomo's classes whose name has this ending."""
    names = [name for name in dir(group) if name.startswith("test_") and name.endswith(ending)]
    tests = [undecorated(getattr(group, name)) for name in names]
    assert tests, f"Pyomo's {group.__name__} has changed"
    return [pytest.param(group, test, id=test.__name__, marks=exclusion(test.__name__)) for test in tests]


def undecorated(test):
    """Without what skips it for want of another solver, or binds it to one."""
    test = inspect.unwrap(test)
    return inspect.unwrap(inspect.getclosurevars(test).nonlocals.get("func", test))


def exclusion(name):
    return [pytest.mark.skip(reason=EXCLUDED[name])] if name in EXCLUDED else []


@pytest.fixture(autouse=True)
def no_skips_from_inside(monkeypatch):
    """Pyomo's tests skip what a solver is not listed for. A skip here must be one of ours, with its reason."""
    for table in ("all_solvers", "dual_solvers"):
        monkeypatch.setattr(common_tests, table, [("pdhg", PDHG)], raising=False)
    monkeypatch.setattr("pyomo.common.unittest.SkipTest", AssertionError)


@pytest.mark.parametrize(
    ("case", "test"),
    cases(common_tests.TestSolvers, "_highs") + cases(common_tests.TestDualSignConvention, "_highs"),
)
def test_what_pyomo_asks_of_highs_in_the_newer_interface(case, test):
    arguments = ("pdhg", PDHG, None)  # the last is whether to use the presolve of Pyomo's NL writer
    test(case(), *arguments[: len(inspect.signature(test).parameters) - 1])


@pytest.mark.parametrize(("case", "test"), cases(highs_tests.TestBugs))
def test_the_edits_that_once_broke_the_interface_to_highs(case, test, monkeypatch):
    monkeypatch.setattr(highs_tests, "Highs", PDHG)
    test(case())


@pytest.mark.parametrize(("case", "test"), cases(older_tests.TestGurobiPersistent))
def test_what_pyomo_asks_of_gurobi_in_the_older_interface(case, test, monkeypatch):
    factory = pyo.SolverFactory
    monkeypatch.setattr(pyo, "SolverFactory", lambda name: factory("pdhg_persistent"))
    test(case())


@pytest.mark.parametrize("name", ["pdhg", "pdhg_persistent"])
@pytest.mark.parametrize(("case", "test"), cases(benders_tests.MPITestBenders))
def test_the_benders_cut_generator_takes_us_with_no_set_up(case, test, name, monkeypatch):
    """The generator insists on MPI, so it gets a stand-in for a single process."""
    world = SimpleNamespace(
        Get_size=lambda: 1, Get_rank=lambda: 0, Allreduce=lambda own, total: np.copyto(total[0], own[0])
    )
    monkeypatch.setattr(benders_cuts, "mpi4py_available", True)
    monkeypatch.setattr(benders_cuts, "MPI", SimpleNamespace(COMM_WORLD=world, DOUBLE=None))
    add_subproblem = benders_cuts.BendersCutGeneratorData.add_subproblem
    monkeypatch.setattr(
        benders_cuts.BendersCutGeneratorData,
        "add_subproblem",
        lambda self, **given: add_subproblem(self, **given | {"subproblem_solver": name}),
    )
    monkeypatch.setattr(benders_tests, "mip_name", "pdhg")  # for the master problem
    test(case())
