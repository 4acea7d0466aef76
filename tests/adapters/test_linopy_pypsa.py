"""`network.optimize(solver_name="pdhg")` on networks built here, beside HiGHS."""

import pickle
import runpy
import subprocess
import sys

import numpy as np
import pytest
from pages import ROOT, promised_lines, run_page

import pdhg_plugin as pdhg

pypsa = pytest.importorskip("pypsa")

HIGHS = {"solver_name": "highs", "log_to_console": False}


@pytest.fixture(autouse=True)
def offline_and_quiet():
    with pypsa.option_context(
        *("general.allow_network_requests", False),
        *("params.optimize.include_objective_constant", True),
        *("api.legacy_string_dtype", False),
    ):
        yield


def ring(hours=12, load=100):
    """Three buses in a ring, with a congested line, storage, a link, something to build and a limit on emissions."""
    rng, n = np.random.default_rng(0), pypsa.Network(snapshots=range(hours))
    buses = ["a", "b", "c"]
    n.add("Carrier", ["AC", "wind", "gas"], co2_emissions=[0, 0, 0.4])
    n.add("Bus", [*buses, "island"])
    n.add("Line", ["ab", "bc", "ca"], bus0=buses, bus1=["b", "c", "a"], x=[0.1, 0.2, 0.15], r=0.01, s_nom=[60, 90, 90])
    n.add("Link", "cable", bus0="c", bus1="island", p_nom=80, efficiency=0.9, carrier="AC")
    n.add("Load", "city", bus="b", p_set=load * rng.uniform(0.7, 1.3, hours))
    n.add("Load", "village", bus="island", p_set=rng.uniform(10, 30, hours))
    wind = {"p_nom": 10, "p_nom_extendable": True, "capital_cost": 90, "p_max_pu": rng.uniform(0.1, 1, hours)}
    n.add("Generator", "wind", bus="a", carrier="wind", marginal_cost=0.5, **wind)
    n.add("Generator", "gas", bus="c", carrier="gas", p_nom=120, marginal_cost=rng.uniform(35, 45, hours))
    n.add("Generator", "peak", bus="b", p_nom=70, marginal_cost=rng.uniform(90, 110, hours))
    n.add("StorageUnit", "battery", bus="b", p_nom=15, max_hours=2, efficiency_store=0.9, marginal_cost=0.1)
    n.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=10 * hours)
    return n


def test_the_dispatch_the_investment_and_the_prices_are_highss():
    ours, theirs = ring(), ring()
    assert ours.optimize(solver_name="pdhg", assign_all_duals=True) == ("ok", "optimal")
    theirs.optimize(**HIGHS, assign_all_duals=True)
    assert ours.objective == pytest.approx(theirs.objective)
    assert abs(theirs.global_constraints.mu["co2"]) > 1 and theirs.lines_t.mu_upper.abs().max().max() > 1
    for table in (
        lambda n: n.generators.p_nom_opt,
        lambda n: n.generators_t.p,
        lambda n: n.lines_t.p0,
        lambda n: n.buses_t.marginal_price,
        lambda n: n.lines_t.mu_upper,
        lambda n: n.generators_t.mu_lower,
        lambda n: n.global_constraints.mu,
    ):
        assert table(ours).values == pytest.approx(table(theirs).values, abs=1e-3)


def test_several_investment_periods():
    networks = ring(6), ring(6)
    for n, settings in zip(networks, ({"solver_name": "pdhg"}, HIGHS), strict=True):
        n.investment_periods = [2030, 2040]
        assert n.optimize(multi_investment_periods=True, **settings) == ("ok", "optimal")
    ours, theirs = networks
    assert ours.objective == pytest.approx(theirs.objective)
    assert "Generator-p[2040, 5, gas]" in pdhg.lower(ours).column_names


def test_a_rolling_horizon():
    ours, theirs = ring(), ring()
    ours.optimize.optimize_with_rolling_horizon(horizon=6, solver_name="pdhg")
    theirs.optimize.optimize_with_rolling_horizon(horizon=6, **HIGHS)
    assert ours.generators_t.p.values == pytest.approx(theirs.generators_t.p.values, abs=1e-3)


def test_an_unfinished_run_is_not_written_into_the_network():
    n = ring()
    assert n.optimize(solver_name="pdhg", solver_options={"max_iter": 5}) == ("warning", "iteration_limit")
    assert n.generators_t.p.empty and n.buses_t.marginal_price.empty and not n.is_solved


def test_one_call_puts_a_cut_runs_point_in_place_of_the_older_plan():
    from pdhg_linopy import assign_best_point

    n = ring(load=60)
    n.snapshot_weightings["objective"] = 3.0
    n.optimize(**HIGHS)
    n.loads_t.p_set["city"] *= 1.5
    assert n.optimize(solver_name="pdhg", max_iter=60, polish=False) == ("warning", "iteration_limit")
    result, m = n.model.solver.result, n.model
    point = dict(zip(result.lp.column_names, result.x, strict=True))
    for _ in range(2):
        assign_best_point(n)
        assert n.objective == pytest.approx(result.objective)
        assert n.generators.p_nom_opt["wind"] == point["Generator-p_nom[wind]"]
        assert list(n.generators_t.p["gas"]) == [point[f"Generator-p[{hour}, gas]"] for hour in n.snapshots]
        price = m.constraints["Bus-nodal_balance"].dual.sel(name="b").values / 3
        assert price.any() and n.buses_t.marginal_price["b"].values == pytest.approx(price)
        assert n.loads_t.p["city"].values == pytest.approx(n.loads_t.p_set["city"].values)
    assert (m.status, m.termination_condition) == ("warning", "iteration_limit")


def test_a_network_without_a_point_is_refused():
    from pdhg_linopy import assign_best_point

    n = ring(load=1000)
    with pytest.raises(ValueError, match="its model is not solved"):
        assign_best_point(n)
    n.optimize(solver_name="pdhg")
    with pytest.raises(ValueError, match="its model is infeasible"):
        assign_best_point(n)
    with pytest.raises(TypeError, match="PyPSA Network"):
        assign_best_point(n.model)


def test_a_pickled_network_has_nothing_of_the_solver():
    n = ring()
    n.optimize(solver_name="pdhg")
    stored = pickle.dumps(n)
    assert b"pdhg_" not in stored and pickle.loads(stored).objective == n.objective


ALTERNATIVES = """
pypsa.options.general.allow_network_requests = False
n = pypsa.Network(snapshots=range(1))
n.add("Bus", "town")
n.add("Load", "homes", bus="town", p_set=100)
n.add("Generator", ["coal", "gas"], bus="town", p_nom_extendable=True, capital_cost=[10, 20], marginal_cost=0)
n.optimize(solver_name="pdhg")
axes = {"gas": {"Generator": {"p_nom": {"gas": 1}}}}
_, found = n.optimize.optimize_mga_in_multiple_directions([{"gas": 1}], axes, max_parallel=1, solver_name="pdhg")
print(found["gas"].item())
"""


@pytest.mark.parametrize("imports", ["pypsa, pdhg_plugin", "pdhg_plugin, pypsa"])
def test_pypsas_workers_know_the_solver_without_a_main_module(imports):
    command = [sys.executable, "-c", f"import {imports}{ALTERNATIVES}"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600)
    assert float(done.stdout.split()[-1]) == pytest.approx(5, abs=1e-4)  # 5% more cost buys 5 MW of gas for coal


def test_a_sweep_can_start_from_the_last_model():
    n, fresh = ring(), ring()
    n.optimize(solver_name="pdhg")
    before = n.model.solver.result
    n.global_constraints["constant"] = fresh.global_constraints["constant"] = 125.0
    n.optimize(solver_name="pdhg", warm_start=n.model)
    fresh.optimize(**HIGHS)
    assert n.model.solver.result.options.x0 == pytest.approx(before.x)
    assert n.objective == pytest.approx(fresh.objective)


def test_unit_commitment_is_refused_unless_it_is_linearised():
    n = ring()
    n.generators.loc["gas", "committable"] = True
    with pytest.raises(ValueError, match="integer variables, such as 'Generator-status'"):
        n.optimize(solver_name="pdhg")
    assert n.optimize(solver_name="pdhg", linearized_unit_commitment=True) == ("ok", "optimal")


def test_the_tools_take_a_network():
    n = ring()
    with pytest.raises(ValueError, match="no model yet"):
        pdhg.explain(n)
    n.loads_t.p_set.loc[7, "village"] = 75  # the cable delivers 72
    assert n.optimize(solver_name="pdhg") == ("warning", "infeasible")
    assert sorted(pdhg.explain(n).names) == ["Bus-nodal_balance[7, island]", "Link-fix-p-upper[7, cable]"]
    moves = pdhg.repair(n, keep="Bus-nodal_balance").moved_by("Link-fix-p-upper")
    assert moves.sel(snapshot=7, name="cable").item() == pytest.approx(75 / 0.9 - 80)


def test_the_demo(capsys):
    n = runpy.run_path(ROOT / "examples" / "demo_pypsa.py")["n"]
    printed, cost = capsys.readouterr().out, n.objective
    assert f"optimal, at a cost of {cost:,.2f}" in printed
    assert "stage report" in printed
    n.optimize(**HIGHS)
    assert cost == pytest.approx(n.objective)


def test_the_code_in_the_manual_runs(capsys):
    run_page("docs/linopy.md")
    printed = capsys.readouterr().out.splitlines()
    assert [line for line in promised_lines("docs/linopy.md") if line not in printed] == []
