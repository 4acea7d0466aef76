"""Options as people type them, or bring them from other solvers."""

from pathlib import Path

import pytest

from pdhg_plugin.lp.options import Options, from_text

MEANT = {
    "tol": "eps eps_abs eps_rel abstol feastol FeasibilityTol BarConvTol tol_gap_abs ipm_optimality_tolerance tl",
    "vertex": "crossover Crossover run_crossover solutiontype vertx",
    "time_limit": "TimeLimit timelimit time_limit_secs tmlim max_cpu_time seconds timeout MSK_DPAR_OPTIMIZER_MAX_TIME",
    "max_iter": "max_iters maxiter IterationLimit BarIterLimit simplex_iteration_limit maxit",
    "threads": "Threads num_threads n_jobs parallel",
    "verbose": "OutputFlag log_to_console print_level disp msg_lev",
    "algorithm": "Method solver lpmethod",
    "scaling": "ScaleFlag normalize equilibrate_enable",
    "step_size": "stepsize step",
    "kkt_tol": "kkttol",
    "polish": "polishing",
}


@pytest.mark.parametrize("ours", MEANT)
def test_another_name_leads_to_ours(ours):
    for name in MEANT[ours].split():
        with pytest.raises(ValueError, match=f"'{name}'; did you mean '{ours}'"):
            Options.parse({name: 1})


@pytest.mark.parametrize("name", ["Seed", "random_seed", "rho", "NumericFocus", "AggFill", 3])
def test_no_option_is_offered_where_none_is_alike(name):
    with pytest.raises(ValueError, match=r"nothing like it.*The options are"):
        Options.parse({name: 1})


def test_a_path_keeps_its_case():
    assert str(from_text("checkpoint", "My Run.NPZ")) == "My Run.NPZ"
    assert Options.parse({"checkpoint": Path("~/Run")}).checkpoint == Path.home() / "Run"


@pytest.mark.parametrize(
    ("name", "value"),
    [("checkpoint", True), ("checkpoint", ""), ("checkpoint", 3), ("max_iter", 10**400), ("time_limit", 10**400)],
    ids=range(5),
)
def test_odd_values_are_refused(name, value):
    with pytest.raises(ValueError, match=f"option {name} must be"):
        Options.parse({name: value})
