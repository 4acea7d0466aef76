"""Where a cause is planted among thousands of entries, the report names its block first."""

import re

import numpy as np
import pytest
from planted import SOURCES, supply_plan, transport_with_a_van, with_block_in_units
from pytest import approx

import pdhg_plugin as pdhg

SEEDS = range(10)
OPTIONS = [{}, {"polish": False}]


def first_named(lp, **options):
    return re.search(r"(\w+)\[(.*?)\]", str(pdhg.diagnose(pdhg.solve(lp, **options)))).groups()


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("gap", [1e-5, 1e-6])  # a wider gap adds only a tenth to the steps
def test_a_near_tie_in_one_period(gap, options):
    ties = [(SOURCES[seed % 4], 7 + 5 * seed) for seed in SEEDS]
    found = [first_named(supply_plan(seed, tie, gap), **options) for seed, tie in zip(SEEDS, ties, strict=True)]
    pairs = zip(found, ties, strict=True)
    hits = [
        block == source and str(period) in index.split(", ")[1].split() for (block, index), (source, period) in pairs
    ]
    assert sum(hits) >= 9, found


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_near_tie_in_a_small_block_beside_a_large_one(options):
    found = [first_named(transport_with_a_van(seed, 1e-5), **options)[0] for seed in SEEDS]
    assert found.count("express") >= 9, found


@pytest.mark.parametrize("factor", [1e-6, 1e4])
def test_a_block_in_bad_units(factor):
    blocks = [*SOURCES, "stock", "demand", *(f"{source}_limit" for source in SOURCES)]
    found = [first_named(with_block_in_units(supply_plan(seed), blocks[seed], factor))[0] for seed in SEEDS]
    assert found == blocks


def test_good_units_are_not_questioned():
    assert "Out of scale" not in str(pdhg.diagnose(pdhg.solve(supply_plan(0))))


def test_the_plot_peaks_at_the_planted_period():
    plt = pytest.importorskip("matplotlib.pyplot")
    report = pdhg.diagnose(pdhg.solve(supply_plan(0, ("hire", 31), 1e-6)))
    assert sum(block.share for block in report.held_up_by) == approx(1)
    ax = report.plot_held_up(plt.Figure().subplots())
    assert {line.get_label().strip() for line in ax.lines[:2]} == {"hire[0, *]", "hire[1, *]"}
    assert ax.lines[0].get_xdata()[np.argmax(ax.lines[0].get_ydata())] == 31
    assert sum(line.get_ydata().sum() for line in ax.lines) == approx(report.held_up_by[0].share, abs=0.02)
    with pytest.raises(KeyError, match=r"'hier' is not.*kept moving: hire"):
        report.plot_held_up(name="hier")


def test_a_linopy_model_is_described_and_drawn_along_its_dates():
    linopy, pd, plt = map(pytest.importorskip, ("linopy", "pandas", "matplotlib.pyplot"))
    days, m = pd.date_range("2030-01-01", periods=40, name="day"), linopy.Model()
    power = m.add_variables(0, coords=[pd.Index(["coal", "gas"], name="plant"), days], name="power")
    m.add_constraints(power.sum("plant") == 10, name="load")
    m.add_constraints(power.sel(plant="coal") <= 20, name="permit")
    extra = pd.Series(np.where((days >= "2030-01-10") & (days <= "2030-01-14"), 0.01, 2), days).to_xarray()
    m.add_objective(power.sum() + (extra * power.sel(plant="gas")).sum())
    m.solve("pdhg", algorithm="plain")
    report = pdhg.diagnose(m)
    assert re.fullmatch(r"power\[gas, 2030-01-10[ 0:]* to 2030-01-14[ 0:]*\]", report.held_up_by[0].where)
    assert report.to_dataframe().name.str.startswith("permit").sum() == 40
    line = report.plot_held_up(plt.Figure().subplots()).lines[0]
    assert np.argsort(-line.get_ydata(), kind="stable")[:5].tolist() == [9, 10, 11, 12, 13]
    assert report[report.held_up_by[0].where].to_dataframe().name.str[19:21].tolist() == ["10", "11", "12", "13", "14"]
