"""The changelog's recipe opens the models that were pickled with release ff6b61e: whole, and ready to be solved."""

import importlib.metadata
import lzma
import pickle
from pathlib import Path

import pytest
from pages import run_page

import pdhg_plugin  # noqa: F401

SAMPLES = sorted(Path(__file__).with_name("old_pickles").glob("*.xz"))


def cvxpy_answers(problem):
    yield problem.value, problem.variables()[0].value[1], problem.constraints[0].dual_value
    problem.parameters()[0].value = 5
    problem.solve(solver="PDHG")
    yield problem.value, problem.variables()[0].value[1], problem.constraints[0].dual_value


def pyomo_answers(m):
    import pyomo.environ as pyo

    m.y.value = None
    m.solutions.select(0)  # puts the stored solution's values back
    yield m.cost(), m.y.value, m.dual[m.enough]
    m.need = 5
    pyo.SolverFactory("pdhg").solve(m)
    yield m.cost(), m.y.value, m.dual[m.enough]


def linopy_answers(m):
    yield m.objective.value, m.solution["y"].item(), m.dual["enough"].item()
    m.constraints["enough"].update(rhs=5)
    m.solve("pdhg")
    yield m.objective.value, m.solution["y"].item(), m.dual["enough"].item()


def pypsa_answers(n):
    yield n.objective, n.generators_t.p["y"].item(), n.buses_t.marginal_price["town"].item()
    n.loads["p_set"] = 5.0
    n.optimize(solver_name="pdhg", include_objective_constant=False, warm_start=n.model)
    yield n.objective, n.generators_t.p["y"].item(), n.buses_t.marginal_price["town"].item()


ANSWERS = {"cvxpy": cvxpy_answers, "pyomo": pyomo_answers, "linopy": linopy_answers, "pypsa": pypsa_answers}


@pytest.mark.filterwarnings("ignore::FutureWarning:pypsa")
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.stem)
def test_the_recipe_opens_a_model_whole_and_leaves_nothing_of_the_plugin(sample, tmp_path):
    (host, made_with), (_, numpy_made_with) = (part.split("-") for part in sample.stem.split("+"))
    pytest.importorskip(host)
    here, numpy_here = map(importlib.metadata.version, (host, "numpy"))
    if here.split(".")[:2] != made_with.split(".")[:2] or numpy_here.split(".")[0] != numpy_made_with.split(".")[0]:
        pytest.skip(f"{host} {here} with NumPy {numpy_here} need not read the pickles of other versions")
    old = lzma.decompress(sample.read_bytes())
    assert b"pdhg_plugin" in old
    (tmp_path / "model").write_bytes(old)

    model = run_page("CHANGELOG.md")["open_old_pickle"](tmp_path / "model")
    saved_again = pickle.dumps(model)  # which would fail on a stand-in, as its class cannot be imported
    assert b"pdhg_" not in saved_again
    for opened in (model, pickle.loads(saved_again)):
        stored, solved_again = ANSWERS[host](opened)
        assert [*stored, *solved_again] == pytest.approx([7, 3, 2, 9, 4, 2], abs=1e-6)
