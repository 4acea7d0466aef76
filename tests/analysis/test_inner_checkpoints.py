"""The solves that a tool makes never read or write the checkpoint of the run that it looks at."""

import cvxpy as cp
import pytest

import pdhg_plugin as pdhg
from pdhg_plugin import solver

DAMAGED = b"reading this as a checkpoint raises, and writing one replaces it"


def tied(order):
    """Two products pay the same, so the report solves further LPs. No more than 4 units can be made."""
    make = cp.Variable(3, nonneg=True, name="make")
    rules = [cp.sum(make) <= 4, make[0] + 2 * make[1] + make[2] <= 7, make[0] + make[1] >= order]
    return cp.Problem(cp.Maximize(2 * make[0] + 2 * make[1] + make[2]), rules)


def whole_report(target):
    report = pdhg.diagnose(target)
    return str(report), report.to_dataframe(unique=True), report.range("make[0]"), report.sharpness()


TOOLS = {
    "diagnose": (1, whole_report),
    "sensitivity": (1, lambda target: pdhg.sensitivity(target).to_dataframe()),
    "compare": (1, lambda target: pdhg.compare(target, "simplex", tol=1e-7)),
    "solve_many": (1, lambda target: pdhg.solve_many([target])[0].objective),
    "explain": (5, pdhg.explain),
    "repair": (5, pdhg.repair),
}


@pytest.mark.parametrize("given", ["model", "result"])
@pytest.mark.parametrize("tool", TOOLS)
def test_a_tool_leaves_the_checkpoint_alone(tool, given, tmp_path, monkeypatch):
    (order, use), path = TOOLS[tool], tmp_path / "run.npz"
    problem = tied(order)
    problem.solve(solver="PDHG", checkpoint=path)
    path.write_bytes(DAMAGED)
    inner, run = [], solver.run
    monkeypatch.setattr(solver, "run", lambda lp, options, *rest: inner.append(options) or run(lp, options, *rest))

    use(problem if given == "model" else problem.solver_stats.extra_stats)
    assert {options.checkpoint for options in inner} == {None}
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == DAMAGED
