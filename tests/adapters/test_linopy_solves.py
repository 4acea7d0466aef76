"""`model.solve("pdhg")`: answers, endings, options and refusals."""

import pickle

import numpy as np
import pytest
from linopy_models import HOURS, answer, assert_solves_as_highs, covering, dispatch, linopy, xr

import pdhg_plugin as pdhg


@pytest.mark.parametrize("io_api", [None, "direct", "lp", "mps"])
def test_values_and_prices_are_in_the_models_coordinates(io_api, tmp_path):
    m = dispatch(solver_dir=str(tmp_path))
    assert m.solve("pdhg", io_api=io_api) == ("ok", "optimal")
    assert (m.solver_name, m.objective.value) == ("pdhg", pytest.approx(5800))
    assert m.solution["power"].sel(plant="gas").values == pytest.approx([0, 20, 0], abs=1e-5)
    assert m.dual["balance"].to_series().to_dict() == pytest.approx({6: 20, 12: 50, 18: 20})
    assert m.dual["capacity"].sel(plant="coal").values == pytest.approx([0, -30, 0], abs=1e-5)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_masks_signs_senses_and_scaling_give_highss_answer(sense, scaled, sparse, semantics):
    assert assert_solves_as_highs(covering(0, sense, scaled, sparse=sparse)) == "optimal"


@pytest.fixture
def semantics(sparse):
    """linopy's sparse models need its newer rules of arithmetic."""
    with linopy.options as options:
        options.set_value(semantics="v1" if sparse else "legacy")
        yield


def test_scalars_repeated_terms_infinite_sides_and_no_constraints():
    m = linopy.Model()
    x, y = m.add_variables(1, 4, name="x"), m.add_variables(0, 9, name="y")
    m.add_objective(x + x - y)
    assert m.solve("pdhg")[0] == "ok" and m.objective.value == pytest.approx(-7)
    m.add_constraints(x + y <= np.inf, name="idle")
    m.add_constraints(y + y - x <= 5, name="twice")
    for sanitize in (False, True):
        m.solve("pdhg", sanitize_infinities=sanitize)
        assert [m.objective.value, m.dual["twice"].item()] == pytest.approx([-1, -0.5])


def test_an_infeasible_or_unbounded_model_loses_its_old_answer():
    m = dispatch()
    m.solve("pdhg")
    m.constraints["balance"].update(rhs=500)
    assert m.solve("pdhg") == ("warning", "infeasible")
    assert np.isnan(m.objective.value) and not hasattr(m, "solution")
    m.remove_constraints(["capacity", "balance"])
    m.objective.sense = "max"
    assert m.solve("pdhg") == ("warning", "unbounded")


def test_only_an_optimum_is_ok():
    from pdhg_linopy.endings import ENDINGS

    assert set(ENDINGS) == set(pdhg.Status)
    statuses = {ours: linopy.constants.Status.process(*theirs) for ours, theirs in ENDINGS.items()}
    assert [ours for ours, theirs in statuses.items() if theirs.is_ok] == ["optimal"]
    assert all("unknown" not in (status.status, status.termination_condition) for status in statuses.values())


def with_indicator(m):
    m.add_indicator_constraints(m.add_variables(binary=True), 1, m.variables["power"].sum() <= 500)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: m.add_variables(integer=True, name="units"), "integer variables, such as 'units'"),
        (lambda m: m.add_variables(binary=True, name="on"), "integer variables, such as 'on'"),
        (lambda m: m.add_variables(1, 2, semi_continuous=True), "semi-continuous"),
        (lambda m: m.add_objective(-(m.variables["power"] ** 2).sum(), overwrite=True), r"not convex: power\["),
        (lambda m: m.add_sos_constraints(m.add_variables(0, 1, coords=[HOURS]), 1, "hour"), "special ordered"),
        (with_indicator, "only continuous variables and linear constraints"),
    ],
)
def test_what_is_no_linear_program_is_refused(spoil, cause):
    m = dispatch()
    spoil(m)
    for call in (lambda: m.solve("pdhg"), lambda: pdhg.lower(m), lambda: pdhg.explain(m)):
        with pytest.raises(ValueError, match=cause):
            call()


def test_a_relaxed_model_is_accepted():
    m = linopy.Model()
    on = m.add_variables(binary=True)
    m.add_constraints(4 * on >= 1)
    m.add_objective(1 * on)
    m.variables.relax()
    m.solve("pdhg")
    assert m.objective.value == pytest.approx(0.25)


def test_a_bad_number_is_named_as_the_model_names_it():
    m = dispatch()
    weights = xr.DataArray([1, np.inf, 1], [HOURS])
    m.add_constraints((weights * m.variables["power"]).sum("plant"), "<=", 900, name="fuel")
    with pytest.raises(ValueError, match=r"of fuel\[12\] is"):
        m.solve("pdhg")
    m.remove_constraints("fuel")
    m.variables["power"].data["upper"].values[1, 2] = np.nan
    with pytest.raises(ValueError, match=r"a bound of power\[gas, 18\] is NaN"):
        m.solve("pdhg")


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"tolerance": 1e-4}, ValueError, "unknown option 'tolerance'"),
        ({"tol": 5}, ValueError, "option tol"),
        ({"warm_start": "yes"}, ValueError, "option warm_start"),
        ({"basis_fn": "basis.bas"}, NotImplementedError, "basis"),
        ({"warmstart_fn": "basis.bas"}, NotImplementedError, "basis"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(options, error, cause):
    with pytest.raises(error, match=cause):
        dispatch().solve("pdhg", **options)


@pytest.mark.parametrize("loud", [{}, {"verbose": True}, {"log_to_console": True}, {"log_to_console": False}])
@pytest.mark.parametrize("to_file", [False, True])
def test_the_log_goes_where_it_is_sent(loud, to_file, tmp_path, capsys):
    path = tmp_path / "solver.log"
    dispatch().solve("pdhg", log_fn=path if to_file else None, **loud)
    assert ("optimal after" in capsys.readouterr().out) == any(loud.values())
    assert (path.exists() and "optimal after" in path.read_text()) == to_file


def test_options_last_for_one_call():
    m = dispatch()
    m.solve("pdhg", tol=1e-4, progress=True)
    assert (m.solver.result.options.tol, m.solver.result.options.progress) == (1e-4, True)
    m.solve("pdhg")
    assert (m.solver.result.options.tol, m.solver.result.options.progress) == (1e-8, False)


def test_linopys_long_lived_solver_follows_edits():
    m = dispatch()
    solver = linopy.solvers.Solver.from_name("pdhg", m, io_api="direct", track_updates=True)
    solver.solve(assign=True)
    m.constraints["balance"].update(rhs=10)
    solver.solve(m, assign=True)
    assert m.objective.value == pytest.approx(600)


@pytest.mark.parametrize("options", [{}, {"max_iter": 3, "callback": lambda record: None}])
def test_a_pickle_has_the_answer_and_nothing_of_the_solver(options):
    m = covering(1)
    ending = m.solve("pdhg", **options)
    stored = pickle.dumps(m)
    assert b"pdhg_" not in stored and m.solver.result is not None
    twin = pickle.loads(stored)
    assert (twin.status, twin.termination_condition, twin.solver) == (*ending, None)
    np.testing.assert_array_equal(answer(twin), answer(m))
    with pytest.raises(ValueError, match="is a copy"):
        pdhg.diagnose(twin)
    assert assert_solves_as_highs(twin) == "optimal"


def test_another_solver_stays_in_the_pickle():
    m = dispatch()
    m.solve("highs", output_flag=False)
    assert pickle.loads(pickle.dumps(m)).solver_name == "highs"


def test_a_pickled_solver_solves_again():
    solver = linopy.solvers.Solver.from_name("pdhg", dispatch())
    solver.solve()
    assert pickle.loads(pickle.dumps(solver)).solve().solution.objective == pytest.approx(5800)


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize(
    ("coefficient", "least", "ending"), [(0, 1, "infeasible"), (0, 0, "optimal"), (1e-11, 1, "infeasible")]
)
def test_a_constraint_counts_however_small_its_coefficients(coefficient, least, ending, sparse, semantics):
    m = dispatch(sparse=sparse)
    m.add_constraints(coefficient * m.variables["power"].sum() >= least, name="reserve")
    assert [m.solve("pdhg")[1], m.solve("pdhg")[1], pdhg.solve_many([m])[0].status] == [ending] * 3


def test_a_term_whose_coefficient_is_nan_is_missing():
    m = dispatch()
    balance = m.constraints["balance"]
    balance.update(coeffs=balance.coeffs.where((balance.coeffs.hour != 6) | (balance.coeffs == 0)))
    assert pdhg.solve(pdhg.lower(m)).objective == pytest.approx(4800)
    assert assert_solves_as_highs(m) == "optimal"


def test_a_side_that_was_infinite_in_one_solve_counts_in_the_next():
    m = dispatch()
    coal = m.add_constraints(m.variables["power"].sel(plant="coal").sum() <= np.inf, name="coal")
    start = pdhg.solve(pdhg.lower(m))
    assert m.solve("pdhg", x0=start.x, y0=start.y) == ("ok", "optimal")
    coal.update(rhs=230)
    m.solve("pdhg")
    assert m.objective.value == pytest.approx(5800 + 10 * 30)


@pytest.mark.parametrize("kind", ["binary", "integer", "semi_continuous"])
@pytest.mark.parametrize("unused", [{"coords": [HOURS], "mask": xr.DataArray(False, [HOURS])}, {"coords": [HOURS[:0]]}])
def test_a_discrete_variable_without_entries_leaves_a_linear_program(kind, unused):
    m = dispatch()
    m.add_variables(*([] if kind == "binary" else [1, 2]), **{kind: True}, **unused)
    assert m.solve("pdhg") == ("ok", "optimal") and m.objective.value == pytest.approx(5800)


@pytest.mark.parametrize("keep_files", [False, True])
@pytest.mark.parametrize("io_api", [None, "direct"])
def test_no_file_is_left_and_none_of_the_users_is_deleted(io_api, keep_files, tmp_path):
    own = tmp_path / "plan.lp"
    own.write_text("mine")
    for names in ({}, {"problem_fn": own, "solution_fn": own}):
        dispatch(solver_dir=str(tmp_path)).solve("pdhg", io_api, keep_files=keep_files, **names)
    assert list(tmp_path.iterdir()) == [own] and own.read_text() == "mine"


def test_each_solve_adds_to_the_log_file_wherever_it_was_named(tmp_path):
    log = tmp_path / "solver.log"
    dispatch().solve("pdhg", log_fn=log)
    solver = linopy.solvers.Solver.from_name("pdhg", dispatch(), io_api="direct", log_fn=log)
    solver.solve()
    solver.solve(dispatch())
    assert log.read_text().count("optimal after") == 3


def test_progress_and_zero_threads_are_taken_with_the_direct_interface():
    m = dispatch()
    m.solve("pdhg", io_api="direct", progress=True, threads=0)
    assert (m.solver.result.options.progress, m.solver.result.options.threads) == (True, None)
