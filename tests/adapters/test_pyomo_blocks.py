"""Blocks and slices are keys of the report and the tools, and so is every name that they print."""

import pyomo.environ as pyo
import pytest
from pyomo_models import legacy

import pdhg_plugin as pdhg

WEEKS = range(1, 21)


def sites():
    """In each week the north makes 4 and the south, which is dearer, makes the rest of the week's number."""
    m = pyo.ConcreteModel()

    @m.Block(["north", "south"])
    def site(b, place):
        b.make = pyo.Var(["a"], WEEKS, within=pyo.NonNegativeReals)
        b.hire = pyo.Var(WEEKS, bounds=(0, 1))
        b.room = pyo.Constraint(WEEKS, rule=lambda b, t: b.make["a", t] - b.hire[t] <= (4 if place == "north" else 30))

    m.need = pyo.Constraint(WEEKS, rule=lambda m, t: sum(m.site[:].make["a", t]) >= t + 0.5)
    north, south = (sum(b.make.values()) for b in m.site.values())
    m.cost = pyo.Objective(expr=north + 2 * south + 5 * sum(m.site[:].hire[:]))
    return m


@pytest.fixture(scope="module")
def solved():
    m = sites()
    legacy().solve(m, options={"presolve": False, "polish": False})
    return m, pdhg.diagnose(m)


def test_a_name_without_the_blocks_indices_is_the_slice(solved):
    m, report = solved
    expected = {(place, "a", t): "B1" if place == "north" or t >= 4 else "N" for place in m.site for t in WEEKS}
    for key in ("site.make", m.site[:].make[...], m.site[:].make):
        assert report[key].partition == expected
    assert report["site[south].make"].partition == report[m.site["south"].make].partition


def test_a_block_stands_for_its_constraints(solved):
    m, report = solved
    north = {f"site[north].room[{t}]": "B1" if t >= 4 else "N" for t in WEEKS}
    assert report[m.site["north"]].partition == report["site[north]"].partition == north
    assert len(report[m.site].partition) == len(report[m.site[:]].partition) == 40


def test_every_printed_name_is_a_key(solved):
    _, report = solved
    for block in report.held_up_by:
        assert set(report[block.where].to_dataframe().name) <= set(report[block.name].to_dataframe().name)
    assert report["site[*].make[a, 3 to 4]"].partition == {
        "site[north].make[a,3]": "B1",
        "site[north].make[a,4]": "B1",
        "site[south].make[a,3]": "N",
        "site[south].make[a,4]": "B1",
    }


def test_the_plot_takes_any_key(solved):
    plt = pytest.importorskip("matplotlib.pyplot")
    m, report = solved
    keys = ("site.make", m.site[:].make[...], "site[north].make", m.site["south"].make)
    axes = [report.plot_held_up(plt.Figure().subplots(), name=key) for key in keys]
    whole, sliced, north, south = (sum(line.get_ydata().sum() for line in ax.lines) for ax in axes)
    assert whole == pytest.approx(sliced) == pytest.approx(north + south) and min(north, south) > 0


def test_names_are_pyomos_own_for_any_index():
    m = pyo.ConcreteModel()
    m.outer = pyo.Block([("a,b", 1), ("2", None)])
    for outer in m.outer.values():
        outer.add_component("odd name[", pyo.Block())
        inner = outer.component("odd name[")
        inner.x, inner.y = pyo.Var([1.5, "it's", "3"], bounds=(0, 1)), pyo.Var(bounds=(0, 1))
    variables = list(m.component_data_objects(pyo.Var))
    m.cost = pyo.Objective(expr=sum(variables))
    assert pdhg.lower(m).column_names == tuple(variable.name for variable in variables)


def test_a_report_says_when_the_model_has_changed_since():
    m = sites()
    legacy().solve(m)
    assert not pdhg.diagnose(m).outdated and "older" not in str(pdhg.diagnose(m))
    m.site["north"].hire[3].fix(1)
    assert pdhg.diagnose(m).outdated and "an older solve" in str(pdhg.diagnose(m))
    m.site["north"].hire[3].unfix()
    assert not pdhg.diagnose(m).outdated
    m.site["north"].hire.domain = pyo.Binary
    assert pdhg.diagnose(m).outdated
