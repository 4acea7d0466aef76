import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cvxpy as cp
import pyomo.environ as pyo
import pytest
from distributed import Client, LocalCluster

import pdhg_plugin as pdhg

EXAMPLE = Path(__file__).parents[2] / "examples" / "scenarios.py"


def scenario(demand):
    """The first 3 units cost 1 each, and the next 7 cost 2. More cannot be had."""
    return pdhg.LinearProgram([1, 2], A_eq=[[1, 1]], b_eq=[demand], upper=[3, 7], column_names=["cheap", "dear"])


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address=None)
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture(params=["here", "threads", "processes", "dask executor", "dask client"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            yield pool
    elif request.param == "here":
        yield None
    else:
        client = request.getfixturevalue("client")
        yield client if request.param == "dask client" else client.get_executor()


def test_results_come_in_order_and_a_failure_loses_no_other(executor):
    wrong_size = pdhg.LinearProgram([1, 2, 3])  # fails in the worker, on x0
    lps = [scenario(5), wrong_size, scenario(2), "not an LP", scenario(11), scenario(5)]
    results = pdhg.solve_many(lps, executor=executor, x0=[0, 0], tol=1e-9)
    assert [results[k].objective for k in (0, 2, 5)] == pytest.approx([7, 2, 7])
    assert isinstance(results[1], ValueError) and "x0" in str(results[1])
    assert isinstance(results[3], TypeError)
    assert results[4].status == "infeasible"
    assert results[0].lp is lps[0] and results[0].options.tol == 1e-9
    assert pdhg.diagnose(results[0])["cheap"].partition == "N"


def test_a_model_is_lowered_as_it_is_when_it_arrives(client):
    x, floor = cp.Variable(name="x"), cp.Parameter()
    problem = cp.Problem(cp.Minimize(2 * x), [x >= floor])
    model = pyo.ConcreteModel()
    model.x, model.price = pyo.Var(bounds=(0, 3)), pyo.Param(initialize=0, mutable=True)
    model.profit = pyo.Objective(expr=model.price * model.x, sense=pyo.maximize)

    def scenarios():
        for value in (1, 5):
            floor.value = model.price.value = value
            yield from (problem, model)

    assert [result.objective for result in pdhg.solve_many(scenarios(), client)] == pytest.approx([2, 3, 10, 15])
    assert x.value is None and model.x.value is None


class Backwards:
    """An executor that finishes its three jobs last to first, and has the middle one cancelled."""

    def __init__(self):
        self.jobs = []

    def submit(self, function, *args):
        self.jobs.append((Future(), function(*args)))
        if len(self.jobs) == 3:
            self.jobs[1][0].cancel()
            for future, result in self.jobs[::-2]:
                future.set_result(result)
        return self.jobs[-1][0]


def test_order_does_not_depend_on_who_finishes_first():
    first, cancelled, last = pdhg.solve_many(map(scenario, (1, 2, 3)), Backwards())
    assert (first.objective, last.objective) == pytest.approx((1, 3))
    assert type(cancelled).__name__ == "CancelledError"


def test_an_executor_that_was_shut_down():
    with ThreadPoolExecutor(1) as pool:
        pass
    assert [type(outcome) for outcome in pdhg.solve_many([scenario(1)] * 2, pool)] == [RuntimeError] * 2


def test_one_bar_counts_the_scenarios_and_only_when_asked(capsys):
    pdhg.solve_many([scenario(1)])
    assert capsys.readouterr() == ("", "")
    pdhg.solve_many([scenario(1)] * 3, progress=True)
    errors = capsys.readouterr().err
    assert "3/3" in errors and "digits" not in errors


@pytest.mark.parametrize(
    ("lps", "keywords", "error", "cause"),
    [
        ([scenario(1)], {"toll": 1}, ValueError, "did you mean 'tol'"),
        ([scenario(1)], {"executor": 4}, TypeError, "executor"),
        (scenario(1), {}, TypeError, "iterable"),
        (pyo.ConcreteModel(), {}, TypeError, "iterable of LPs, not ConcreteModel"),
        ({"low": scenario(1)}, {}, TypeError, "values"),
    ],
)
def test_bad_arguments_fail_at_once(lps, keywords, error, cause):
    with pytest.raises(error, match=cause):
        pdhg.solve_many(lps, **keywords)


def test_the_example():
    output = subprocess.check_output([sys.executable, EXAMPLE, "--scenarios", "4", "--dask"], text=True, timeout=300)
    statuses = [line.split()[1] for line in output.splitlines()[1:5]]
    assert statuses == ["optimal"] * 3 + ["infeasible"]
    assert "Infeasible: a conflict" in output
