"""A fixed Pyomo variable is a constant to the solver, but the report and the tools still show it as a variable."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pdhg_plugin as pdhg


def alloy(nickel):
    """100 t with at least 18 t of chromium. Nickel is bought by contract, and ore is the cheapest filler.

    With 10 t of nickel, the optimum has 36 t of scrap and 54 t of ore. With over 64 t there is no room for the scrap.
    """
    m = pyo.ConcreteModel()
    m.use = pyo.Var(["ore", "scrap", "nickel"], within=pyo.NonNegativeReals)
    m.idle = pyo.Var(initialize=7)
    ore, scrap, bought = m.use.values()
    m.melt = pyo.Constraint(expr=ore + scrap + bought == 100)
    m.chromium = pyo.Constraint(expr=0.5 * scrap >= 18)
    m.store = pyo.Constraint(expr=bought <= 90)
    m.cost = pyo.Objective(expr=ore + 3 * scrap + 9 * bought)
    bought.fix(nickel)
    m.idle.fix()
    return m


def test_the_table_of_the_report_is_of_the_model_as_it_was_solved():
    m = alloy(10)
    pyo.SolverFactory("pdhg").solve(m)
    m.use["nickel"].fix(20)
    report = pdhg.diagnose(m)
    for each in (report, pickle.loads(pickle.dumps(report))):
        table = each.to_dataframe().set_index("name")
        assert table["value"].to_dict() == approx(
            {"use[ore]": 54, "use[scrap]": 36, "use[nickel]": 10, "idle": 7, "melt": 100, "chromium": 18, "store": 10}
        )
        assert table.loc["use[nickel]", ["partition", "price"]].tolist() == ["F", approx(9 - 1)]
    assert report.range(m.use["nickel"]) == (10, 10) and "use[nickel]" in str(report[m.use])


@pytest.mark.parametrize("sense", [1, -1])
def test_ranges_have_the_right_hand_sides_and_senses_that_were_written(sense):
    m = alloy(10)
    m.cost.expr, m.cost.sense = sense * m.cost.expr, sense
    ranges = pdhg.sensitivity(m)
    assert (ranges[m.melt].bound, *ranges[m.melt].bound_range) == approx((100, 46, np.inf))
    assert (ranges[m.store].value, ranges[m.store].bound) == (10, 90)
    assert ranges[m.use].value == approx({"ore": 54, "scrap": 36, "nickel": 10})
    assert ranges[m.use].reduced_cost["nickel"] == approx(sense * 8)
    assert ranges.to_dataframe().sense.tolist() == ["", "", "fixed", "fixed", "==", ">=", "<="]
    assert ["use[nickel]", "10"] in [line.split()[:2] for line in str(ranges).splitlines()]


def test_a_conflict_names_the_contract_and_what_would_end_it():
    found = pdhg.explain(alloy(70))
    table = found.to_dataframe().set_index("name")
    assert found.names == ["melt", "use[ore]", "chromium", "use[nickel]"]
    assert table.requires["melt"] == "use[ore] + use[scrap] + use[nickel] == 100"
    assert table.loosen_to.dropna().to_dict() == approx({"melt": 106, "chromium": 15, "use[nickel]": 64})
    assert table.loosen_by["use[ore]"] == approx(6)  # but not within NonNegativeReals
    text = " ".join(str(found).split())
    assert "2 constraints, 1 fixed variable and 1 bound" in text and "use[ore] >= 0 - -" in text
    assert "More conflicts may lie behind it" in text and "repair()" in text


def test_a_constraint_on_fixed_variables_alone_keeps_its_terms():
    m = alloy(95)
    m.melt.deactivate()
    assert pdhg.explain(m).to_dataframe().requires.tolist() == ["use[nickel] <= 90", "use[nickel] == 95"]


def test_a_fixed_variable_whose_terms_cancel_is_no_part_of_the_conflict():
    m = alloy(10)
    m.more = pyo.Constraint(expr=sum(m.use.values()) >= 101)
    assert pdhg.explain(m).names == ["melt", "more"]


def test_a_weight_moves_a_fixed_value_and_the_move_can_be_followed():
    m = alloy(70)
    assert pdhg.repair(m).value(m.use)["nickel"] == 70 and pdhg.repair(m).value(m.idle) == 7
    with pytest.raises(ValueError, match=r"the fixed value of use\[nickel\]"):
        pdhg.repair(m, keep=[m.melt, m.chromium])
    mended = pdhg.repair(m, keep=[m.melt, m.chromium], weights={"use[nickel]": 2})
    assert mended.moves == [("fixed value", "use[nickel]", "==", 70, approx(64), approx(-6), 2)]
    m.use["nickel"].fix(mended.moves[0].after)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    assert pyo.value(m.cost) == approx(mended.result.objective)


@pytest.mark.parametrize("obstacle", ["discrete", "nonlinear"])
def test_a_fixed_variable_that_cannot_move_is_named_and_said_to_stay(obstacle):
    m = pyo.ConcreteModel()
    m.flow, m.size = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, 9))
    m.open = pyo.Var(within=pyo.Binary if obstacle == "discrete" else pyo.Reals)
    m.cap = pyo.Constraint(expr=m.flow <= (9 if obstacle == "discrete" else m.size) * m.open)
    m.need = pyo.Constraint(expr=m.flow >= 4)
    m.open.fix(0)
    assert np.isnan(pdhg.explain(m).to_dataframe().set_index("name").loosen_to["open"])
    mended = pdhg.repair(m, weights={"open": 0.001})
    assert mended.value(m.open) == 0 and mended.total == approx(4)
    assert " ".join(str(mended).split()).endswith("nonlinear term: open.")


def test_a_variable_that_is_fixed_outside_its_bounds():
    m = alloy(10)
    m.use["nickel"].setub(5)
    assert "fixed at 10" in str(pdhg.explain(m))
    mended = pdhg.repair(m, weights={m.use: 1})
    assert mended.moves == [("bound", "use[nickel]", "<=", 5, 10, 5, 1)]
    assert mended.value(m.use) == approx({"ore": 54, "scrap": 36, "nickel": 10})
