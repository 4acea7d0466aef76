"""Every host hands `checkpoint` to the solver as it was typed, in one run for each solve."""

from dataclasses import replace
from pathlib import Path

import pytest
from cvxpy_support import diet
from pyomo_models import legacy, new, persistent, workshop

from pdhg_plugin import solver


def in_linopy(path):
    from linopy_models import dispatch

    dispatch().solve("pdhg", checkpoint=path)


def in_pypsa(path):
    n = pytest.importorskip("pypsa").Network()
    n.add("Bus", "town")
    n.add("Generator", "gas", bus="town", p_nom=1, marginal_cost=1)
    n.optimize(solver_name="pdhg", checkpoint=path, include_objective_constant=False)


def with_lasting_options(path):
    lasting = legacy()
    lasting.set_options(f"checkpoint='{path}'")  # as `pyomo solve` does
    lasting.solve(workshop())


SOLVES = {
    "cvxpy": lambda path: diet().problem.solve(solver="PDHG", checkpoint=path),
    "pyomo": lambda path: legacy().solve(workshop(), options={"checkpoint": path}),
    "pyomo, as text": with_lasting_options,
    "pyomo, newer": lambda path: new().solve(workshop(), checkpoint=path),
    "pyomo, persistent": lambda path: persistent(workshop()).solve(checkpoint=path),
    "linopy": in_linopy,
    "pypsa": in_pypsa,
}


@pytest.mark.filterwarnings("ignore::FutureWarning:pypsa")
@pytest.mark.parametrize("kind", [str, Path])
@pytest.mark.parametrize("host", SOLVES)
def test_the_path_reaches_the_solver_once(host, kind, monkeypatch):
    paths, run = [], solver.run

    def recording(lp, options, *rest):
        paths.append(options.checkpoint)
        return run(lp, replace(options, checkpoint=None), *rest)

    monkeypatch.setattr(solver, "run", recording)
    SOLVES[host](kind("My Runs/Plan#1=A.npz"))
    assert paths == [Path("My Runs/Plan#1=A.npz")]
