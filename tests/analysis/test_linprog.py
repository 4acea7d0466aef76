"""`pdhg.linprog` beside `scipy.optimize.linprog`."""

import inspect
import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from pages import promised_lines, run_page
from scipy.optimize import OptimizeResult, OptimizeWarning

import pdhg_plugin as pdhg

PARTS = ("ineqlin", "eqlin", "lower", "upper")
SMALL = {"c": [-1, 4], "A_ub": [[-3, 1], [1, 2]], "b_ub": [6, 4], "bounds": [(None, None), (-3, None)]}


def random_arguments(seed, rows=8, columns=20):
    """Feasible and bounded by construction, with every pattern of bounds, and almost surely one optimum."""
    rng = np.random.default_rng(seed)
    A_ub, A_eq, inside = rng.normal(size=(rows, columns)), rng.normal(size=(3, columns)), rng.normal(size=columns)
    has_lower, has_upper = rng.random((2, columns)) < 0.8
    reduced_costs = rng.random(columns) * has_lower - rng.random(columns) * has_upper
    return {
        "c": reduced_costs - A_ub.T @ rng.random(rows) + A_eq.T @ rng.normal(size=3),
        "A_ub": A_ub,
        "b_ub": A_ub @ inside + rng.random(rows),
        "A_eq": A_eq,
        "b_eq": A_eq @ inside,
        "bounds": np.column_stack([np.where(has_lower, inside - 1, None), np.where(has_upper, inside + 1, None)]),
    }


def assert_same_answer(ours, theirs):
    assert isinstance(ours, OptimizeResult)
    assert set(theirs) <= set(ours)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    for field in ("x", "fun", "slack", "con"):
        assert ours[field] == pytest.approx(theirs[field], abs=1e-5)
    for part in PARTS:
        assert ours[part].residual == pytest.approx(theirs[part].residual, abs=1e-5)
        assert ours[part].marginals == pytest.approx(theirs[part].marginals, abs=1e-5)


def test_the_arguments_are_scipys_in_scipys_order():
    assert list(inspect.signature(pdhg.linprog).parameters) == list(
        inspect.signature(scipy.optimize.linprog).parameters
    )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", [np.asarray, sp.csr_matrix, sp.coo_array])
def test_every_field_is_scipys(seed, kind):
    arguments = random_arguments(seed)
    arguments["A_ub"] = kind(arguments["A_ub"])
    assert_same_answer(pdhg.linprog(**arguments), scipy.optimize.linprog(**arguments))


@pytest.mark.parametrize(
    "bounds", [None, [], [[]], (-1, 2), [(-1, 2)], [[-1], [2]], [(1, 1), (np.nan, 2)], [(-np.inf, 1), (0, np.inf)]]
)
def test_each_form_of_bounds(bounds):
    arguments = {"c": [-3, -1], "A_ub": [[1, 1]], "b_ub": 2.5, "bounds": bounds}
    assert_same_answer(pdhg.linprog(**arguments), scipy.optimize.linprog(**arguments))


@pytest.mark.parametrize(
    ("arguments", "status"),
    [({"c": [1, 1], "A_ub": [[1, 1]], "b_ub": [-1]}, 2), ({"c": [-1, 0], "A_eq": [[1, -1]], "b_eq": [1]}, 3)],
)
def test_no_optimum_gives_no_point(arguments, status):
    ours = pdhg.linprog(**arguments)
    assert ours.status == status
    assert_same_answer(ours, scipy.optimize.linprog(**arguments))


@pytest.mark.parametrize("options", [{"maxiter": 2}, {"time_limit": 0}, {"callback": lambda record: True}])
def test_an_unfinished_run_is_no_success(options):
    result = pdhg.linprog(**random_arguments(0), options=options)
    assert (result.status, result.success) == (1, False)


@pytest.mark.parametrize(
    ("given", "name", "value"),
    [
        ({"presolve": False}, "presolve", False),
        ({"polish": False}, "polish", False),
        ({"maxiter": 10_000}, "max_iter", 10_000),
        ({"tol": 1e-4}, "tol", 1e-4),
        ({"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9}, "tol", 1e-10),
        ({"dual_feasibility_tolerance": 1e-3}, "tol", 1e-8),
        ({"ipm_optimality_tolerance": None, "maxiter": None}, "max_iter", None),
    ],
)
def test_options_reach_the_solver(given, name, value):
    before = dict(given)
    assert getattr(pdhg.linprog(**SMALL, options=given).pdhg_result.options, name) == value
    assert given == before


def test_disp_prints_the_log(capsys):
    pdhg.linprog(**SMALL, options={"disp": True})
    assert "optimal after" in capsys.readouterr().out


def test_an_option_that_means_nothing_to_pdhg_warns_at_the_call():
    with pytest.warns(OptimizeWarning, match="simplex_dual_edge_weight_strategy") as caught:
        result = pdhg.linprog(**SMALL, options={"simplex_dual_edge_weight_strategy": "devex"})
    assert result.fun == pytest.approx(-22)
    assert caught[0].filename == __file__


def test_x0_is_the_start():
    arguments = {"c": [0, 0], "A_eq": [[1, 1]], "b_eq": [1]}  # every feasible point is optimal
    assert pdhg.linprog(**arguments, x0=[0.3, 0.7], method="interior-point").x == pytest.approx([0.3, 0.7])


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        ({"integrality": 1}, ValueError, "integer"),
        ({"integrality": [0, 2]}, ValueError, "integer"),
        ({"callback": print}, NotImplementedError, "callback"),
        ({"method": "newton"}, ValueError, "newton"),
        ({"c": []}, ValueError, "c is empty"),
        ({"c": [1, np.nan]}, ValueError, r"c\[1\]"),
        ({"b_ub": 6}, ValueError, "b_ub has 1 entries, but A_ub has 2 rows"),
        ({"b_ub": None}, ValueError, "b_ub has 0 entries"),
        ({"b_ub": [6, None]}, ValueError, r"b_ub\[1\]"),
        ({"A_eq": [1, 1], "b_eq": [1]}, ValueError, "A_eq has shape"),
        ({"bounds": [(0, 1)] * 3}, ValueError, "bounds has shape"),
        ({"bounds": [(0, 1), (0, "many")]}, ValueError, "bounds must be"),
        ({"x0": [1, 2, 3]}, ValueError, "x0"),
        ({"options": {"time_limit": -1}}, ValueError, "time_limit"),
        ({"options": {"dual_feasibility_tolerance": -1}}, ValueError, "dual_feasibility_tolerance"),
    ],
)
def test_refusals_name_their_cause(change, error, cause):
    with pytest.raises(error, match=cause):
        pdhg.linprog(**SMALL | change)


def test_continuous_integrality_is_accepted():
    assert pdhg.linprog(**SMALL, integrality=[0, 0], method="HiGHS").fun == pytest.approx(-22)


def test_the_tools_name_rows_after_the_arguments_and_the_result_pickles():
    result = pdhg.linprog([1, 1], A_ub=[[1, -1], [1, 1]], b_ub=[5, 1], A_eq=[[2, 2]], b_eq=[3])
    text = str(pdhg.explain(pickle.loads(pickle.dumps(result)).pdhg_result))
    assert "A_ub[1]" in text and "A_eq[0]" in text and "A_ub[0]" not in text


def test_the_code_in_the_manual_runs(capsys):
    names = run_page("docs/linprog.md")
    assert capsys.readouterr().out.splitlines() == promised_lines("docs/linprog.md")
    assert names["result"].x == pytest.approx([2, 6])
    assert names["result"].ineqlin.marginals == pytest.approx([-1, -1, 0], abs=1e-6)


@pytest.mark.parametrize("asking", [{}, {"method": "highs"}, {"method": "highs-ipm"}, {"method": "simplex"}])
def test_a_vertex_of_an_assignment_problem_is_whole(asking):
    ones, identity = np.ones((1, 4)), np.eye(4)
    each_once = np.vstack([np.kron(ones, identity), np.kron(identity, ones)])
    result = pdhg.linprog(np.ones(16), A_eq=each_once, b_eq=np.ones(8), **asking)  # every assignment is optimal
    assert sorted(result.x) == pytest.approx([0] * 12 + [1] * 4)
