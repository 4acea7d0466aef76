import io
import pickle
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import cvxpy as cp
import numpy as np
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


def test_a_scenario_that_cannot_be_built_loses_only_itself(executor):
    first, failed, last = pdhg.solve_many(map(scenario, [1, "many", 5]), executor)
    assert (first.objective, last.objective) == pytest.approx((1, 7))
    assert isinstance(failed, ValueError | TypeError) and "b_eq" in str(failed)


def test_a_generator_that_raises_keeps_what_came_before_and_says_that_it_ended():
    with pytest.warns(RuntimeWarning, match="ends at scenario 1: its generator raised ZeroDivisionError") as caught:
        first, failed = pdhg.solve_many(scenario(4 / share) for share in (1, 0, 2))
    assert first.objective == pytest.approx(5) and isinstance(failed, ZeroDivisionError)
    assert caught[0].filename == __file__


def test_a_generator_may_yield_a_failure_and_go_on():
    def scenarios():
        for share in (0, 2):
            try:
                yield scenario(4 / share)
            except ZeroDivisionError as error:
                yield error

    failed, last = pdhg.solve_many(scenarios())
    assert isinstance(failed, ZeroDivisionError) and last.objective == pytest.approx(2)


def test_an_iterator_that_raises_for_ever_is_given_up():
    demands = io.StringIO("1\n2\n")
    lps = map(scenario, map(float, demands))
    demands.close()
    with pytest.warns(RuntimeWarning, match="1,000 times in a row.*closed file"):
        assert len(pdhg.solve_many(lps)) == 1000


def test_a_scenario_is_solved_before_the_next_is_read():
    solved = threading.Event()

    def scenarios():
        yield scenario(1)
        assert solved.wait(60)
        solved.clear()
        yield scenario(2)

    options = {"presolve": False, "callback": lambda record: solved.set()}
    assert [result.objective for result in pdhg.solve_many(scenarios(), **options)] == pytest.approx([1, 2])
    solved.clear()
    with ThreadPoolExecutor(1) as pool:
        assert [result.objective for result in pdhg.solve_many(scenarios(), pool, **options)] == pytest.approx([1, 2])


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize("swept", ["stock", "profit", "needs", "not DPP"])
def test_a_problem_that_comes_again_gives_what_highs_gives(swept, sense):
    rng, make = np.random.default_rng(0), cp.Variable(6, nonneg=True)
    data = {"needs": rng.uniform(1, 2, (4, 6)), "stock": rng.uniform(8, 9, 4), "profit": rng.uniform(1, 2, 6)}
    name = "stock" if swept == "not DPP" else swept
    parameter = cp.Parameter(data[name].shape)
    given = data | {name: cp.multiply(parameter, parameter) if swept == "not DPP" else parameter}
    gain = given["profit"] @ make + 3
    problem = cp.Problem(sense(gain if sense is cp.Maximize else -gain), [given["needs"] @ make <= given["stock"]])
    values = [data[name] * rng.uniform(0.5, 1.5, parameter.shape) for _ in range(5)]
    values[3] = -values[3]  # an infeasible or unbounded case, where that is possible

    def scenarios():
        for parameter.value in values:
            yield problem

    results = pdhg.solve_many(scenarios())
    assert problem.status is None and make.value is None
    for result, _ in zip(results, scenarios(), strict=True):
        problem.solve(solver="HIGHS", ignore_dpp=True)
        assert result.status == problem.status
        assert result.objective == (pytest.approx(problem.value) if problem.status == "optimal" else None)


def test_a_model_starts_from_the_last_optimum_unless_told_otherwise():
    def starts(lps, **options):
        return [result.options.warm for result in pdhg.solve_many(lps, **options)]

    x = cp.Variable(2, nonneg=True)
    problems = [cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [cp.sum(x) >= demand]) for demand in (1, 2)]
    assert starts(problems) == [False, True]
    assert starts(problems, warm_start=False) == starts(problems, algorithm="plain") == [False, False]
    assert starts([scenario(1), scenario(2)]) == [False, False]


def test_ctrl_c_in_a_run_keeps_the_finished_results_and_that_run():
    demands = []

    def scenarios():
        for demand in (1, 5, 6, 7):
            demands.append(demand)
            yield scenario(demand)

    def press(record):
        if len(demands) == 3:
            raise KeyboardInterrupt

    with pytest.raises(pdhg.Interrupted) as caught:
        pdhg.solve_many(scenarios(), callback=press, presolve=False)
    for interruption in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert [result.objective for result in interruption.results] == pytest.approx([1, 7])
        assert interruption.result.status == "interrupted"
    assert demands == [1, 5, 6]


class Brake:
    """A callback that holds up each run whose objective is large, and leaves a file to show that one has begun."""

    def __init__(self, folder):
        self.begun = folder / "begun"

    def __call__(self, record):
        if record.objective > 1e5:
            self.begun.touch()
            time.sleep(0.05)
        return record.seconds > 90  # so that a failed test ends


def slow():
    """Plain PDHG takes many thousands of steps on this."""
    return pdhg.LinearProgram([1, 1.000001], A_eq=[[1, 1]], b_eq=[1], offset=1e6)


@pytest.mark.parametrize("executor", ["threads", "processes", "dask executor"], indirect=True)
def test_ctrl_c_stops_the_workers_and_keeps_the_finished_results_in_their_places(executor, tmp_path):
    hold, futures = Brake(tmp_path), []
    options = {"algorithm": "plain", "kkt_tol": 1e-9, "callback": hold}

    def scenarios():
        yield from (scenario(1), slow(), "not an LP", scenario(5), slow(), slow(), slow())
        deadline = time.monotonic() + 60
        while not (hold.begun.exists() and len(finished) == 2) and time.monotonic() < deadline:
            time.sleep(0.01)
        raise KeyboardInterrupt

    submit, finished = executor.submit, []

    def watched(*job):
        futures.append(submit(*job))
        futures[-1].add_done_callback(finished.append)
        return futures[-1]

    executor.submit = watched
    with pytest.raises(KeyboardInterrupt) as caught:
        pdhg.solve_many(scenarios(), executor, **options)
    first, cut, failed, last = caught.value.results
    assert (first.objective, last.objective) == pytest.approx((1, 7))
    assert cut is None and isinstance(failed, TypeError)
    assert [submit(abs, -k).result(timeout=60) for k in (1, 2)] == [1, 2]  # the workers are free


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
    pdhg.solve_many(iter(map(scenario, [1, 2, 3, "four"])), progress=True)
    assert "4/4" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("lps", "keywords", "error", "cause"),
    [
        ([scenario(1)], {"toll": 1}, ValueError, "did you mean 'tol'"),
        ([scenario(1)], {"checkpoint": "run.npz"}, ValueError, "checkpoint saves one run"),
        ([scenario(1)], {"warm_start": "no"}, ValueError, "warm_start must be True or False"),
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
