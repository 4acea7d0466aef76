import re
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from stores import power_system

import pdhg_plugin as pdhg
from pdhg_plugin.progress.outlook import Outlook

LP = power_system(300, sized=True, cascade=True, spill="column")[0]
# One more column, with a huge cost and a row that makes it huge, hides the others' misses from all three norms.
PENALISED = pdhg.LinearProgram.from_ranges(
    np.r_[LP.c, 1e7],
    sp.block_diag([LP.A, [[1]]]),
    np.r_[LP.row_lower, 1e7],
    np.r_[LP.row_upper, np.inf],
    np.r_[LP.lower, 0],
    np.r_[LP.upper, np.inf],
    row_names=(f"rule\x1b[{k}]" for k in range(LP.shape[0] + 1)),
    column_names=(f"flow\x1b[{k}]" for k in range(LP.shape[1] + 1)),
)


def test_the_log_says_what_a_run_waits_for_once_its_three_errors_pass(capsys):
    """The counts and the name are those that a run cut at that point reports."""
    lp = PENALISED
    result = pdhg.solve(lp, polish=False, verbose=True)
    log = capsys.readouterr().out
    count, name = re.search(r"([\d,]+) failing, worst (\S+)", log).groups()
    step = next(record.iteration for record in result.history if max(record[4:7]) <= 1e-8)
    cut = pdhg.solve(lp, polish=False, max_iter=step)
    assert int(count.replace(",", "")) == cut.failing_rows.size + cut.failing_columns.size
    assert name.startswith(("rule", "flow")) and name in cut.message
    assert "\x1b" not in log


def test_the_bar_tells_the_same_story_and_is_full_only_at_an_optimum(capsys):
    pytest.importorskip("tqdm")
    lp = PENALISED
    passing = [record.iteration for record in pdhg.solve(lp, polish=False).history if max(record[4:7]) <= 1e-8]
    pdhg.solve(lp, polish=False, progress=True, max_iter=passing[0])
    last = capsys.readouterr().err.strip().split("\r")[-1]
    assert re.search(r"7\.9 of 8\.0 digits.*Stage I.*failing, worst (rule|flow)", last)


def test_watching_changes_no_bit():
    quiet, watched = (pdhg.solve(LP, verbose=verbose) for verbose in (False, True))
    np.testing.assert_array_equal(quiet.x, watched.x)


def outlook_after(errors, changing):
    """A check each 100 steps and each second, at which so many of 1,000 entries change their state."""
    outlook = Outlook(LP, 1e-8)
    for k, error in enumerate(errors, 1):
        trace = SimpleNamespace(changed_at=100 * (k - 1) * (np.arange(1000) < changing))
        latest = SimpleNamespace(error=error, iterate=SimpleNamespace(iteration=100 * k))
        outlook.see(SimpleNamespace(event="step", seconds=k), SimpleNamespace(answer=None, latest=latest, trace=trace))
    return outlook


def test_a_steady_fall_gives_a_guess():
    """A digit each 10 s, and 6 digits from 1e-6 to where single entries pass."""
    outlook = outlook_after(np.r_[np.full(70, 1e-3), np.logspace(-3.1, -6, 30)], changing=2)
    assert (outlook.stage, outlook.seconds_left) == ("II", pytest.approx(60))
    assert outlook.remarks == ["10 s to 3 min left"]


@pytest.mark.parametrize(
    ("errors", "changing"),
    [(np.full(100, 1e-3), 2), (np.r_[np.full(97, 1e-3), np.full(3, 1e-7)], 2), (np.logspace(4, -6, 100), 200)],
    ids=["level", "one drop", "many entries still change"],
)
def test_stage_one_gives_no_guess(errors, changing):
    outlook = outlook_after(errors, changing)
    assert (outlook.stage, outlook.remarks) == ("I", [])
