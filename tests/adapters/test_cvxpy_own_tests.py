"""The tests of QP solvers that ship inside CVXPY, run on ours."""

import inspect
import warnings

import cvxpy as cp
import pytest
from cvxpy_support import needs

with warnings.catch_warnings(action="ignore"):  # CVXPY has marks of its own
    from cvxpy.tests import solver_test_helpers as helpers
    from cvxpy.tests import test_qp_solvers as qp_tests

OTHER_SOLVERS = ("gurobi", "xpress", "mpax", "piqp", "cplex", "copt", "highs_warmstart")
PSD_CONE = "it needs the cone of semidefinite matrices"
EXCLUDED = {
    "test_quad_obj_nsd_attr": PSD_CONE,
    "test_quad_obj_dim_reducing_attr-PSD": PSD_CONE,
    "test_qp_bound_attr": "it looks the solver up among CVXPY's QP interfaces; the standard test behind it is run",
    "test_highs_dense_quad_form": "it reads the matrices that CVXPY gives HiGHS",
    **{f"test_qp_solver_rejects_{cone}_cones": "it calls OSQP's interface" for cone in ("exponential", "psd", "soc")},
}


def case(name, test, **arguments):
    reason = EXCLUDED.get(name)
    if any(solver in name for solver in OTHER_SOLVERS):
        reason = "it tests another solver's options, messages or licence"
    return pytest.param(test, arguments, id=name, marks=[pytest.mark.skip(reason=reason)] if reason else [])


def cases(group):
    for name, test in inspect.getmembers(group, inspect.isfunction):
        if not name.startswith("test_"):
            continue
        parameters = inspect.signature(test).parameters
        ours = {key: value for key, value in {"solver": "PDHG", "use_quad_obj": True}.items() if key in parameters}
        if "attr" in parameters:
            for attribute in qp_tests.DIM_REDUCING_ATTRS:
                yield case("-".join([name, *attribute]), test, attr=attribute, **ours)
        else:
            yield case(name, test, **ours)


@pytest.fixture(autouse=True)
def solves(monkeypatch):
    """Some tests name a solver in their body. Each solve goes to ours, and each test must make one."""
    solve, seen = cp.Problem.solve, []

    def with_ours(problem, solver=None, **options):
        seen.append(problem)
        return solve(problem, solver="PDHG", **options)

    monkeypatch.setattr(cp.Problem, "solve", with_ours)
    yield
    assert seen


if hasattr(qp_tests, "TestQp"):  # older releases have one test that calls all the others, for each solver in a list

    def test_what_cvxpy_asks_of_a_qp_solver():
        group = qp_tests.TestQp()
        group.setUp()
        group.solvers = ["PDHG"]
        group.test_all_solvers()
        group.test_warm_start()
        group.test_parametric()

else:

    @pytest.mark.parametrize(("test", "arguments"), list(cases(qp_tests)))
    def test_what_cvxpy_asks_of_a_qp_solver(test, arguments):
        test(**arguments)


@needs(1, 7)
@pytest.mark.parametrize(("test", "arguments"), list(cases(getattr(helpers, "StandardTestQPs", None))))
def test_the_standard_qps(test, arguments):
    test(**arguments)
