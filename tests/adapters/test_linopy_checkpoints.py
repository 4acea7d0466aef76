"""Where one call of PyPSA makes many solves, each gets a checkpoint of its own."""

import ast
import pickle
import re
import subprocess
import sys
from dataclasses import replace
from multiprocessing.pool import ThreadPool
from pathlib import Path
from types import SimpleNamespace

import pytest

from pdhg_plugin import solver

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning:pypsa")

QUIET = {"solver_name": "pdhg", "include_objective_constant": False}


def network():
    n = pypsa.Network(snapshots=range(6))
    n.add("Bus", ["coast", "town"])
    n.add("Line", "line", bus0="coast", bus1="town", x=0.1, s_nom=1, s_nom_extendable=True, capital_cost=1)
    n.add("Generator", "wind", bus="coast", p_nom_extendable=True, capital_cost=2, marginal_cost=1)
    n.add("Generator", "gas", bus="town", p_nom_extendable=True, capital_cost=1, marginal_cost=5)
    n.add("Load", "homes", bus="town", p_set=[3, 4, 5, 6, 7, 8])
    return n


@pytest.fixture
def paths(monkeypatch):
    """The checkpoint of each run."""
    paths, run = [], solver.run

    def recording(lp, options, *rest):
        paths.append(options.checkpoint)
        return run(lp, replace(options, checkpoint=None), *rest)

    monkeypatch.setattr(solver, "run", recording)
    with pypsa.option_context("general.allow_network_requests", False):
        yield paths


def test_each_window_has_its_own_file_and_finds_it_again(paths):
    options = {"checkpoint": Path("My Runs/plan.npz")}
    network().optimize.optimize_with_rolling_horizon(horizon=2, checkpoint="My Runs/plan.npz", **QUIET)
    network().optimize.optimize_with_rolling_horizon(horizon=2, solver_options=options, **QUIET)
    assert len(set(paths)) == 3 and paths[:3] == paths[3:]
    assert all(re.fullmatch(r"My Runs/plan\.\w{12}\.npz", path.as_posix()) for path in paths)
    assert options == {"checkpoint": Path("My Runs/plan.npz")}


def test_each_round_of_an_expansion_has_its_own_file(paths):
    n = network()
    n.add("Line", "old", bus0="coast", bus1="town", x=0.1, s_nom=4)  # so that the new line's reactance matters
    n.optimize.optimize_transmission_expansion_iteratively(max_iterations=2, checkpoint="plan.npz", **QUIET)
    assert len(set(paths)) > 1 and Path("plan.npz") not in paths


def test_each_direction_has_its_own_file(paths, monkeypatch):
    class Pool(ThreadPool):
        """Pickles its jobs as PyPSA's does, but runs them where the test can watch."""

        def __init__(self, **settings):
            super().__init__(1)

        def starmap(self, function, jobs):
            return super().starmap(function, pickle.loads(pickle.dumps(jobs)))

    monkeypatch.setattr(pypsa.optimization.mga, "get_context", lambda method: SimpleNamespace(Pool=Pool))
    n, axes = network(), {"gas": {"Generator": {"p_nom": {"gas": 1}}}}
    n.optimize(**QUIET)
    directions = [{"gas": 1}, {"gas": -1}]
    n.optimize.optimize_mga_in_multiple_directions(directions, axes, solver_name="pdhg", checkpoint="plan.npz")
    assert paths[0] is None and len(set(paths[1:])) == 2


@pytest.mark.parametrize("bad", ["", True])
def test_a_bad_path_is_still_refused(bad, paths):
    with pytest.raises(ValueError, match="option checkpoint must be a path"):
        network().optimize.optimize_with_rolling_horizon(horizon=2, checkpoint=bad, **QUIET)


SECOND_PROCESS = """
import pdhg_plugin, pypsa
from test_linopy_checkpoints import QUIET, network, replace, solver
pypsa.options.general.allow_network_requests = False
names, run = [], solver.run
solver.run = lambda lp, o, *rest: names.append(o.checkpoint.name) or run(lp, replace(o, checkpoint=None), *rest)
network().optimize.optimize_with_rolling_horizon(horizon=2, checkpoint="plan.npz", **QUIET)
print(names)
"""


def test_another_process_finds_the_same_files(paths):
    network().optimize.optimize_with_rolling_horizon(horizon=2, checkpoint="plan.npz", **QUIET)
    command = [sys.executable, "-c", SECOND_PROCESS]
    output = subprocess.check_output(command, cwd=Path(__file__).parent, text=True, timeout=120)
    assert ast.literal_eval(output.splitlines()[-1]) == [path.name for path in paths]
