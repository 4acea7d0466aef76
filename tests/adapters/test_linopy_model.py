"""The report and the tools on a linopy model, in its own names and coordinates."""

import numpy as np
import pytest
from linopy_models import HOURS, PLANTS, covering, dispatch, linopy, pd, xr

import pdhg_plugin as pdhg


def solved(m):
    m.solve("pdhg")
    return m


def test_the_lp_has_the_models_names_and_units():
    m = dispatch()
    m.variables["power"].scaling = 1000
    lp = pdhg.lower(m)
    assert lp.column_names[:4] == ("power[coal, 6]", "power[coal, 12]", "power[coal, 18]", "power[gas, 6]")
    assert lp.row_names == ("balance[6]", "balance[12]", "balance[18]")
    assert [*lp.c, *lp.upper] == [20] * 3 + [50] * 3 + [100] * 3 + [60] * 3
    assert m.status == "initialized"


def test_a_report_says_when_the_model_has_changed_since():
    m = solved(dispatch())
    assert not pdhg.diagnose(m).outdated
    m.remove_constraints("capacity")
    assert pdhg.diagnose(m).outdated and "an older solve" in str(pdhg.diagnose(m))


def test_names_outlive_edits():
    m = dispatch()
    lp = pdhg.lower(m)
    m.remove_constraints("balance")
    assert lp.row_names[1] == "balance[12]"


@pytest.mark.filterwarnings("ignore:variable .use. uses dimension")  # linopy means to retire levels
def test_names_of_scalars_and_of_coordinates_with_levels():
    m = linopy.Model()
    times = pd.MultiIndex.from_product([[2030, 2040], ["day"]], names=["year", "part"])
    times.name = "time"
    m.add_objective(m.add_variables(0, name="size") + m.add_variables(0, coords=[times], name="use").sum())
    assert pdhg.lower(m).column_names == ("size", "use[2030, day]", "use[2040, day]")


def test_the_report_answers_in_the_coordinates_of_what_is_asked():
    m = solved(dispatch())
    report, power = pdhg.diagnose(m), m.variables["power"]
    expected = xr.DataArray([["B1", "N", "B1"], ["N", "B1", "N"]], [PLANTS, HOURS])
    assert report[power].partition.equals(expected) and report["power"].partition.equals(expected)
    assert report[power.sel(plant="gas", hour=[18, 12])].partition.equals(expected.sel(plant="gas", hour=[18, 12]))
    assert report[power.at["gas", 12]].partition == report["power[gas, 12]"].partition == "B1"
    assert report[m.constraints["capacity"].sel(plant="coal")].partition.values.tolist() == ["N", "B1", "N"]
    lowest, highest = report.range(m.constraints["balance"])
    assert [lowest.sel(hour=12).item(), highest.sel(hour=12).item()] == pytest.approx([50, 50])


def test_masked_entries_keep_their_place():
    m = solved(covering(0))
    x = m.variables["x"]
    lowest, _ = pdhg.diagnose(m).range(x)
    assert x.solution.isnull().any()
    assert lowest.values == pytest.approx(x.solution.values, abs=1e-5, nan_ok=True)


def test_what_the_solve_did_not_have_is_not_found():
    m, other = solved(dispatch()), dispatch()
    late = m.add_variables(name="late")
    m.remove_constraints("balance")
    again = m.add_constraints(m.variables["power"].sum("plant") == 1, name="balance")
    report, stranger = pdhg.diagnose(m), other.variables["power"]
    for item in (stranger, stranger.at["gas", 6], late, late.at[()], again, late >= 0, 2 * late, "nothing", 3):
        with pytest.raises(KeyError):
            report[item]


def test_the_report_needs_a_solve_by_pdhg():
    m = dispatch()
    with pytest.raises(ValueError, match="has not been solved"):
        pdhg.diagnose(m)
    solved(m).solve("highs", output_flag=False)
    with pytest.raises(ValueError, match="last solved by highs"):
        pdhg.diagnose(m)
    with pytest.raises(TypeError, match="expected a linopy Model"):
        pdhg.diagnose(m.variables["power"])


def test_compare_and_solve_many_leave_the_model_unsolved():
    m = dispatch()
    assert pdhg.compare(m).verdict == "same"
    assert [result.objective for result in pdhg.solve_many([m, dispatch((1, 1, 1))])] == pytest.approx([5800, 60])
    assert m.status == "initialized" and m.solver is None


def test_explain_names_the_conflict():
    explanation = pdhg.explain(dispatch(demand=(50, 170, 90)))
    assert sorted(explanation.names) == ["balance[12]", "capacity[coal, 12]", "capacity[gas, 12]"]


def test_explain_names_what_runs_away():
    m = dispatch()
    m.objective += -1 * m.add_variables(0, xr.DataArray([1, np.inf, 1], [HOURS]), name="sales").sum()
    assert list(pdhg.explain(m).names) == ["sales[12]"]


@pytest.mark.parametrize("prepare", [lambda m: m, solved])
def test_sensitivity_gives_ranges_in_the_models_coordinates_and_units(prepare):
    m = dispatch()
    m.variables["power"].scaling = 1000
    ranges = pdhg.sensitivity(prepare(m))
    lowest, highest = ranges[m.constraints["balance"]].bound_range
    assert lowest.to_series().to_dict() == pytest.approx({6: 0, 12: 100, 18: 0})
    assert highest.to_series().to_dict() == pytest.approx({6: 100, 12: 160, 18: 100})
    noon = {"plant": "coal", "hour": 12}
    assert [side.sel(noon).item() for side in ranges["capacity"].bound_range] == pytest.approx([60, 120])
    assert [side.sel(noon).item() for side in ranges["power"].cost_range] == pytest.approx([-np.inf, 50])


def test_a_cost_range_holds_for_a_masked_maximisation():
    m = solved(covering(3, "max"))
    x, before = m.variables["x"], m.variables["x"].solution.values
    _, highest = pdhg.sensitivity(m)[x].cost_range
    assert (highest.isnull() == x.solution.isnull()).all()
    column = int(np.flatnonzero(np.isfinite(highest))[0])
    objective, cost = m.objective.expression, pdhg.lower(m).c[int(x.solution[:column].notnull().sum())]
    for beyond in (-0.01, 0.01):
        m.add_objective(
            objective + (highest[column].item() + beyond - cost) * x.isel(column=[column]).sum(), True, "max"
        )
        m.solve("highs", output_flag=False)
        assert np.allclose(x.solution, before, atol=1e-5, equal_nan=True) == (beyond < 0)


def test_repair_takes_and_answers_in_the_models_objects():
    m = dispatch(demand=(50, 170, 90))
    balance, capacity = m.constraints["balance"], m.constraints["capacity"]
    mended = pdhg.repair(m, keep=[balance], weights={capacity.sel(plant="coal"): 5})
    assert (mended.total, mended.names) == (pytest.approx(10), ["capacity[gas, 12]"])
    assert mended.moved_by(capacity).sel(plant="gas", hour=12).item() == pytest.approx(10)
    assert mended.value("power").sel(hour=12).values == pytest.approx([100, 70])
    assert pdhg.repair(m, keep="capacity").moved_by(balance).values == pytest.approx([0, -10, 0])
    assert balance.rhs.values.tolist() == [50, 170, 90] and m.status == "initialized"


def test_repair_matches_weights_by_their_labels():
    m = dispatch(demand=(50, 170, 90))
    shuffled = pd.Series([0.5, 9, 9], pd.Index([12, 6, 18], name="hour"))
    assert pdhg.repair(m, weights={"balance": shuffled}).total == pytest.approx(5)
    assert pdhg.repair(m, weights={"balance": shuffled.rename_axis(None)}).total == pytest.approx(5)
    assert pdhg.repair(m, weights={"capacity": xr.DataArray([9, 0.5], [PLANTS])}).names == ["capacity[gas, 12]"]
    with pytest.raises(ValueError, match="weight of balance"):
        pdhg.repair(m, weights={"balance": pd.Series([1], pd.Index([7], name="hour"))})
