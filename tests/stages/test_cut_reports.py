"""The report of a run that was cut short does not contradict that of the whole run."""

from dataclasses import replace

import pytest
from planted import supply_plan

import pdhg_plugin as pdhg


def words(result):
    return " ".join(str(pdhg.diagnose(result)).split())


@pytest.fixture(scope="module")
def whole():
    return pdhg.solve(supply_plan(0), polish=False)


@pytest.mark.parametrize("part", [0.1, 0.5, 0.7, 0.9])
def test_a_cut_run_makes_no_firm_claim_about_stage_one(whole, part):
    cut = pdhg.solve(whole.lp, polish=False, max_iter=int(part * whole.iterations))
    assert cut.status == "iteration_limit"
    hedge = {1: "too early to tell whether Stage I", 2: "a longer run may see later changes"}
    assert hedge[pdhg.diagnose(cut).stage] in words(cut)


def test_a_cut_run_whose_errors_are_as_small_as_a_whole_ones_is_in_stage_two(whole):
    cut = replace(whole, status=pdhg.Status.ITERATION_LIMIT, history=pdhg.History())
    report = pdhg.diagnose(cut)
    assert (report.stage, report.identification_iteration) == (2, pdhg.diagnose(whole).identification_iteration)
    assert pdhg.diagnose(replace(cut, primal_error=1e-3)).stage == 1
