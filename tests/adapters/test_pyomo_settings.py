"""The ways to reach the solver, to give it options and to watch it."""

import copy
import io
import json
import logging
import pickle
import subprocess
import sys
import tempfile

import pyomo.environ as pyo
import pytest
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.factory import SolverFactory as NewFactory
from pyomo_models import ITERATE, close, legacy, new, planted, values, workshop

from pdhg_pyomo.settings import as_dict

both_factories = pytest.mark.parametrize("factory", [legacy, new])


def options_of(solver, **settings):
    return solver.solve(workshop(), **settings).extra_info.result.options


@pytest.mark.parametrize("factory", [pyo.SolverFactory, NewFactory])
@pytest.mark.parametrize("name", ["pdhg", "PDHG"])
def test_both_names_in_both_factories(factory, name):
    with factory(name) as solver:
        solver.solve(m := workshop())
    close(values(m.make), [6, 4, 0])


def test_the_legacy_solver_answers_as_pyomos_older_ones():
    solver = pyo.SolverFactory("pdhg", solver_io="direct")
    assert solver.available() is True and solver.warm_start_capable()
    assert solver.has_capability("linear") and not solver.has_capability("integer")
    pyo.SolverManagerFactory("serial").solve(m := workshop(), opt="pdhg", suffixes=["dual"])
    close(values(m.make), [6, 4, 0])


@pytest.mark.parametrize(
    ("factory", "settings"),
    [
        (legacy, {"options": {"tol": 1e-5, "polish": False}}),
        (legacy, {"options": {"tol": "1e-5", "polish": "off"}}),
        (legacy, {"options": "tol=1e-5 polish=off"}),
        (legacy, {"solver_options": {"tol": 1e-5}, "polish": False}),
        (new, {"solver_options": {"tol": 1e-5, "polish": False}}),
        (new, {"tol": 1e-5, "polish": False}),
    ],
)
def test_options_last_for_a_call_or_for_the_solver(factory, settings):
    solver = factory()
    for options in (options_of(solver, **settings), options_of(factory(**settings))):
        assert (options.tol, options.polish) == (1e-5, False)
    assert (options_of(solver).tol, options_of(solver).polish) == (1e-8, True)


def test_a_calls_options_are_laid_over_the_solvers():
    solver = legacy()
    solver.options["time_limit"] = 100
    solver.options.threads = 1
    solver.set_options("tol=1e-5")
    solver.set_options({"max_iter": 90_000})
    options = options_of(solver, timelimit=50, options_string="'tol=1e-7 presolve=no'")
    assert (options.time_limit, options.threads, options.tol, options.max_iter) == (50, 1, 1e-7, 90_000)
    options = options_of(solver)
    assert (options.time_limit, options.tol, options.presolve) == (100, 1e-5, True)


def test_a_path_among_options_in_text_keeps_its_spaces_and_backslashes():
    assert as_dict(r"file='C:\runs\plan #1'") == {"file": r"C:\runs\plan #1"}
    assert as_dict(r"'file=C:\runs#1 tol=1'") == {"file": r"C:\runs#1", "tol": "1"}


def test_pyomos_own_names_for_options():
    solver = new()
    solver.config.time_limit = 30
    assert (options_of(solver).time_limit, options_of(solver, threads=1).threads) == (30, 1)
    assert options_of(solver, threads=0).threads is None
    results = solver.solve(planted()[0], time_limit=0, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert (results.termination_condition.name, results.extra_info.iteration_count) == ("maxTimeLimit", 0)


@both_factories
def test_a_callback_and_a_start_pass_through_the_solvers_config(factory):
    m, _ = planted()
    records, solver = [], factory()
    solver.config.solver_options["callback"] = records.append
    result = solver.solve(m, **ITERATE).extra_info.result
    assert records[-1].iteration == result.iterations > 0
    solver.config.solver_options.set_value({"x0": result.x, "y0": result.y})
    assert solver.solve(planted()[0]).extra_info.iteration_count == 0


@pytest.mark.parametrize(
    ("settings", "error", "cause"),
    [
        ({"options": {"max_iters": 5}}, ValueError, "did you mean 'max_iter'"),
        ({"load_solution": False}, ValueError, "did you mean 'load_solutions'"),
        ({"options": {"tol": -1}}, ValueError, "tol must be"),
        ({"options": "tol=tight"}, ValueError, "tol must be"),
        ({"options": "tol"}, ValueError, "name=value"),
        ({"options": ["tol"]}, TypeError, "must be a dict"),
        ({"options": {"x0": [1, 2]}}, ValueError, "x0"),
        ({"options": {}, "solver_options": {}}, ValueError, "not both"),
        ({"suffixes": ["urc"]}, ValueError, "no suffix 'urc'"),
    ],
)
def test_bad_settings_are_refused_and_leave_no_trace(settings, error, cause):
    m, solver = workshop(), legacy()
    m.make["table"] = 3
    with pytest.raises(error, match=cause):
        solver.solve(m, **settings)
    assert values(m.make) == [3, None, None] and not m.make["table"].stale
    assert pyo.check_optimal_termination(solver.solve(m))


@both_factories
@pytest.mark.parametrize("settings", [{"tee": True}, {"verbose": True}, {"tee": True, "verbose": True}])
def test_the_log_is_printed_once_when_asked_for(factory, settings, capsys):
    solver = factory()
    results = solver.solve(workshop(), **settings)
    assert capsys.readouterr().out == results.solver_log and "optimal" in results.solver_log
    solver.solve(workshop())
    assert capsys.readouterr().out == ""


def test_the_log_goes_to_streams_loggers_and_files(tmp_path, caplog, capsys, monkeypatch):
    stream, path = io.StringIO(), tmp_path / "run.log"
    with caplog.at_level(logging.INFO, "plant"):
        log = legacy().solve(workshop(), tee=[stream, logging.getLogger("plant")], logfile=path).solver_log
    assert stream.getvalue() == path.read_text() == log
    assert [line for line in log.splitlines() if line] == [line for line in caplog.messages if line]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    log = legacy().solve(workshop(), keepfiles=True).solver_log
    (kept,) = tmp_path.glob("*_pdhg.log")
    assert kept.read_text() == log and str(kept) in capsys.readouterr().out


@both_factories
def test_the_progress_bar(factory, capsys):
    factory().solve(workshop(), solver_options={"progress": True})
    assert "PDHG" in capsys.readouterr().err


def test_timing(capsys):
    timer = HierarchicalTimer()
    new().solve(workshop(), timer=timer)
    assert sorted(timer.get_timers()) == ["load", "lower", "solve"]
    legacy().solve(workshop(), report_timing=True)
    assert "lower" in capsys.readouterr().out


@both_factories
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_solver_is_copied_with_its_options(factory, duplicate):
    solver = factory(tol=1e-5)
    twin = duplicate(solver)
    getattr(twin, "options", twin.config.solver_options)["max_iter"] = 90_000
    assert (options_of(twin).tol, options_of(twin).max_iter, options_of(solver).max_iter) == (1e-5, 90_000, None)


MODEL_FILE = """
import pyomo.environ as pyo
model = pyo.ConcreteModel()
model.x, model.y = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, None))
model.demand = pyo.Constraint(expr=model.x + model.y >= 5)
model.cost = pyo.Objective(expr=model.x + 2 * model.y)
"""


def pyomo_solve(folder, model_file, *flags):
    """The results file that the command writes."""
    (folder / "model.py").write_text(model_file)
    command = [sys.executable, "-c", "from pyomo.scripting.pyomo_main import main; main()", "solve", "--solver=pdhg"]
    done = subprocess.run(
        [*command, *flags, "--results-format=json", "model.py"], cwd=folder, capture_output=True, text=True, timeout=120
    )
    assert (folder / "results.json").exists(), done.stdout + done.stderr
    return json.loads((folder / "results.json").read_text())


def test_the_pyomo_command_finds_the_solver_without_an_import(tmp_path):
    written = pyomo_solve(tmp_path, MODEL_FILE, "--solver-options=tol=1e-9 presolve=off", "--solver-suffix=dual")
    solution = written["Solution"][1]
    close([solution["Variable"][name]["Value"] for name in "xy"], [3, 2])
    close([solution["Objective"]["cost"]["Value"], solution["Constraint"]["demand"]["Dual"]], [7, 2])


def test_the_pyomo_command_gives_unused_variables_a_value_that_they_may_take(tmp_path):
    unused = "model.a, model.b = pyo.Var(bounds=(None, -2)), pyo.Var(domain=pyo.Integers, bounds=(1.5, 9))"
    variables = pyomo_solve(tmp_path, MODEL_FILE + unused)["Solution"][1]["Variable"]
    close([variables[name]["Value"] for name in "xyab"], [3, 2, -2, 2])


@pytest.mark.parametrize(
    ("edit", "options", "ending", "has_point"),
    [("model.y.setub(1)", "tol=1e-8", "infeasible", False), ("", "max_iter=0 presolve=off", "maxIterations", True)],
)
def test_the_pyomo_command_writes_how_a_run_without_an_optimum_ended(tmp_path, edit, options, ending, has_point):
    written = pyomo_solve(tmp_path, MODEL_FILE + edit, f"--solver-options={options}")
    assert written["Solver"][0]["Termination condition"] == ending
    assert ("Solution" in written) == has_point
