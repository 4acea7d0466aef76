"""A run that is cut goes on from its checkpoint, and a file that is not its own is left alone."""

import errno
import logging
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from reference import is_dual_ray, sparse_lp
from stores import inventory, power_system

import pdhg_plugin as pdhg
from pdhg_plugin import checkpoints
from pdhg_plugin.checkpoints import engine
from pdhg_plugin.checkpoints.identity import fingerprint, keys_of
from pdhg_plugin.lp.problem import altered

PLAN = power_system(500, sized=True, cascade=True, spill="column")[0]
COVER = sparse_lp(400, 800, 5, seed=3)[0]  # a polish saves most of its steps


@pytest.fixture
def path(tmp_path):
    return tmp_path / "Run.npz"


@pytest.fixture(scope="module")
def unbroken():
    return pdhg.solve(PLAN, polish=False)


def in_parts(lp, path, steps, **options):
    parts = [pdhg.solve(lp, checkpoint=path, max_iter=steps, **options)]
    while parts[-1].status == "iteration_limit" and len(parts) < 30:
        parts.append(pdhg.solve(lp, checkpoint=path, max_iter=steps, **options))
    return parts


def test_a_run_in_three_parts_needs_about_the_steps_of_one(path, unbroken):
    steps = unbroken.iterations * 2 // 5
    first, second, *_, last = in_parts(PLAN, path, steps, polish=False)
    assert (first.iterations, second.iterations) == (steps, 2 * steps)
    assert last.objective == pytest.approx(unbroken.objective, rel=1e-8)
    assert last.iterations < 1.3 * unbroken.iterations


def test_the_report_covers_the_whole_run(path, unbroken):
    first, *_, last = in_parts(PLAN, path, unbroken.iterations * 9 // 10, polish=False)
    assert [record[:7] for record in last.history[: len(first.history)]] == [record[:7] for record in first.history]
    for field in "iteration", "seconds":
        values = [getattr(record, field) for record in last.history]
        assert values == sorted(values)
    assert last.seconds > first.seconds
    assert last.times["iteration"] > first.times["iteration"]
    settled = (first._changes.columns > 0) & (first._changes.columns < first.iterations / 2)
    assert np.mean(last._changes.columns[settled] == first._changes.columns[settled]) > 0.9
    assert sum(map(np.sum, last._movement)) == pytest.approx(1, rel=1e-4)
    assert pdhg.diagnose(last).stage == 2


@pytest.mark.parametrize("change", ["another release", "no presolve"])
def test_without_a_state_that_fits_the_run_goes_on_from_the_users_point(change, path, unbroken, monkeypatch):
    cut = pdhg.solve(PLAN, polish=False, checkpoint=path, max_iter=unbroken.iterations * 9 // 10)
    monkeypatch.setattr(engine, "LAYOUT", engine.LAYOUT + (change == "another release"))
    monkeypatch.delattr(engine, "_resumed")
    result = pdhg.solve(PLAN, polish=False, checkpoint=path, presolve=change != "no presolve")
    assert result.objective == pytest.approx(unbroken.objective, rel=1e-8)
    assert result.history[len(cut.history)].objective == pytest.approx(cut.objective, rel=1e-6)


def test_the_file_holds_the_best_point_in_the_users_terms_and_sense(path):
    lp = altered(PLAN, c=-PLAN.c, maximize=True)
    cut = pdhg.solve(lp, checkpoint=path, max_iter=100)
    with np.load(path, allow_pickle=False) as stored:
        np.testing.assert_array_equal(np.r_[stored["x"], stored["y"]], np.r_[cut.x, cut.y])
        assert (stored["pdhg_checkpoint"], stored["steps"], stored["is_finished"]) == (1, 100, False)
    again = pdhg.solve(lp, checkpoint=path, time_limit=0)
    np.testing.assert_allclose(np.r_[again.x, again.y], np.r_[cut.x, cut.y], atol=1e-9)
    assert again.iterations == 100
    assert os.listdir(path.parent) == [path.name]


def test_a_checkpoint_of_format_1_still_opens(path):
    """The sample is of `inventory(200)`, cut at step 60."""
    shutil.copy(Path(__file__).with_name("format-1.npz"), path)
    lp, prices = inventory(200)
    result = pdhg.solve(lp, checkpoint=path)
    assert 60 in [record.iteration for record in result.history if record.event == "start"]
    np.testing.assert_allclose(result.y, prices, atol=1e-6)


def test_the_keys_of_format_1_are_still_todays():
    with np.load(Path(__file__).with_name("format-1.npz")) as stored:
        np.testing.assert_array_equal(stored["keys"], keys_of(inventory(200)[0]))


def test_a_finished_run_is_answered_at_once_and_gives_way_to_another_model(path, unbroken):
    pdhg.solve(PLAN, polish=False, checkpoint=path)
    again = pdhg.solve(PLAN, polish=False, checkpoint=path, x0=np.ones(PLAN.shape[1]))
    assert (again.status, again.iterations) == ("optimal", unbroken.iterations)
    np.testing.assert_array_equal(again.x, unbroken.x)
    lp, x, _ = sparse_lp(20, 60, 3)
    np.testing.assert_allclose(pdhg.solve(lp, checkpoint=path).x, x, atol=1e-6)


def test_a_tighter_tolerance_goes_on_from_a_finished_run(path, unbroken):
    loose = pdhg.solve(PLAN, polish=False, checkpoint=path, tol=1e-3)
    tight = pdhg.solve(PLAN, polish=False, checkpoint=path)
    assert tight.iterations > loose.iterations
    assert tight.objective == pytest.approx(unbroken.objective, rel=1e-8)


def test_the_plain_algorithm_goes_on_too(path):
    lp, x, _ = sparse_lp(10, 25, 3)
    whole = pdhg.solve(lp, algorithm="plain")
    last = in_parts(lp, path, whole.iterations // 3 + 1, algorithm="plain")[-1]
    np.testing.assert_allclose(last.x, x, atol=1e-6)
    assert last.iterations < 1.2 * whole.iterations


def test_plain_steps_in_short_parts_are_those_of_one_run(path):
    """The error ripples, so a short part may have no point that is better than its start."""
    lp = sparse_lp(10, 25, 3)[0]
    whole = pdhg.solve(lp, algorithm="plain", max_iter=210).history[-1]
    last = in_parts(lp, path, 7, algorithm="plain")[-1].history[-1]
    assert last.iteration == 210
    assert (last.kkt, last.log_kkt_sum) == pytest.approx((whole.kkt, whole.log_kkt_sum), rel=1e-9)


def test_an_unbounded_run_keeps_its_search_for_a_feasible_point(path, unbroken):
    """A new column earns 1 and is in no row. That ray soon shows, and most steps go into meeting a tight budget."""
    m, n = PLAN.shape
    A = sp.hstack([sp.vstack([PLAN.A, sp.csr_array([PLAN.c])]), sp.csr_array((m + 1, 1))])
    sides = np.r_[PLAN.row_lower, -np.inf], np.r_[PLAN.row_upper, 1.0001 * unbroken.objective]
    bounds = np.r_[PLAN.lower, 0], np.r_[PLAN.upper, np.inf]
    lp = pdhg.LinearProgram.from_ranges(np.r_[np.zeros(n), -1], A, *sides, *bounds)
    steps = pdhg.solve(lp, polish=False).iterations
    options = {"polish": False, "checkpoint": path, "max_iter": steps // 2}
    assert pdhg.solve(lp, **options).status == "infeasible_or_unbounded"
    with pytest.raises(ValueError, match="unfinished"):
        pdhg.solve(PLAN, checkpoint=path)
    assert "unbounded" in (pdhg.solve(lp, **options).status for _ in range(2))


def test_a_stall_is_seen_across_parts(path):
    parts = in_parts(sparse_lp(40, 100, 3)[0], path, 500, tol=1e-22, polish=False, presolve=False)
    assert parts[-1].status == "stalled"


def test_a_run_cut_in_the_polish_goes_on_from_the_steps_point_and_soon_polishes_again(path):
    whole = pdhg.solve(COVER)
    cut = pdhg.solve(COVER, checkpoint=path, callback=lambda record: record.event == "polish")
    assert (cut.status, whole.ended_by) == ("interrupted", "polish")
    resumed = pdhg.solve(COVER, checkpoint=path)
    assert resumed.history[len(cut.history)].kkt == pytest.approx(cut.history[-2].kkt, rel=1e-6)
    assert resumed.ended_by == "polish"
    assert resumed.iterations < 1.3 * whole.iterations


@pytest.mark.parametrize("lp", [COVER, pdhg.LinearProgram([1, 2], A_eq=[[1, 1]], b_eq=1)], ids=["polish", "presolve"])
def test_a_finished_run_still_says_what_ended_it(lp, path):
    first, *again = (pdhg.solve(lp, checkpoint=path).ended_by for _ in range(3))
    assert again == [first, first] != ["iteration", "iteration"]


def test_an_infeasible_run_is_proved_in_parts_and_counts_as_finished(path):
    short = altered(PLAN, upper=np.r_[np.full(1500, 2.5), PLAN.upper[1500:]])
    steps = pdhg.solve(short, polish=False).iterations
    last = in_parts(short, path, steps * 2 // 3, polish=False)[-1]
    assert is_dual_ray(short, last.dual_ray)
    assert pdhg.solve(sparse_lp(20, 60, 3)[0], checkpoint=path).status == "optimal"


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_ctrl_c_or_an_error_saves_the_run(error, path):
    def fail(record):
        if record.iteration > 200:
            raise error

    with pytest.raises(error):
        pdhg.solve(PLAN, checkpoint=path, callback=fail)
    assert 100 < pdhg.solve(PLAN, checkpoint=path, max_iter=0).iterations <= 200


def flipped(data):
    return data[:2000] + bytes([data[2000] ^ 1]) + data[2001:]


def name_in(path, ending):
    with np.load(path) as stored:
        return next(name for name in stored if name.endswith(ending))


def rewritten(path, save=np.savez, **changes):
    with np.load(path) as stored:
        arrays = {name: value for name, value in (dict(stored) | changes).items() if value is not None}
    save(path, **arrays)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_bytes(flipped(path.read_bytes())), "damaged"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_text("hour,load\n1,2\n"), "some other file"),
        (lambda path: np.savez(path, x=np.ones(3)), "some other file"),
        (lambda path: rewritten(path, np.savez_compressed, x=np.zeros(10**6)), "packed"),
        (lambda path: rewritten(path, x=np.array([{}])), "damaged"),
        (lambda path: rewritten(path, x=np.ones(3)), "damaged"),
        (lambda path: rewritten(path, order=np.zeros(sum(PLAN.shape), int)), "damaged"),
        (lambda path: rewritten(path, steps=None), "damaged"),
        (lambda path: rewritten(path, **{name_in(path, "column_weights"): np.ones(3)}), "damaged"),
        (lambda path: rewritten(path, pdhg_checkpoint=2), "later release"),
        (lambda path: rewritten(path, model="0" * 64), "another model"),
    ],
)
def test_a_file_that_is_not_this_runs_is_refused_and_left_alone(spoil, cause, path):
    pdhg.solve(PLAN, checkpoint=path, max_iter=40)
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=cause) as refusal:
        pdhg.solve(PLAN, checkpoint=path)
    assert str(path) in str(refusal.value)
    assert path.read_bytes() == before


@pytest.mark.parametrize("part", ["c", "lower", "upper", "row_lower", "row_upper", "A", "offset", "maximize"])
def test_any_change_of_the_numbers_makes_another_model(part):
    lp = pdhg.LinearProgram.from_ranges([1, 2], [[1, 3]], 1, 2, 1, 5, offset=3)
    changed = altered(lp, **{part: True if part == "maximize" else 2 * getattr(lp, part)})
    assert fingerprint(changed) != fingerprint(lp) == fingerprint(altered(lp, column_names=("a", "b")))


@pytest.mark.parametrize("place", ["missing/run.npz", ".", "a file/run.npz"])
def test_a_path_that_cannot_be_written_is_refused_before_the_solve(place, tmp_path):
    (tmp_path / "a file").touch()
    with pytest.raises(ValueError, match="the checkpoint"):
        pdhg.solve(PLAN, checkpoint=tmp_path / place, callback=pytest.fail)


def test_a_full_disk_leaves_the_earlier_file_and_does_not_end_the_solve(path, monkeypatch, caplog, unbroken):
    def half_write(part, **arrays):
        part.write(b"PK")
        raise OSError(errno.ENOSPC, "No space left on device")

    pdhg.solve(PLAN, polish=False, checkpoint=path, max_iter=40)
    before = path.read_bytes()
    monkeypatch.setattr(np, "savez", half_write)
    monkeypatch.setattr(checkpoints, "LEAST_INTERVAL", 0)
    with caplog.at_level(logging.WARNING):
        assert pdhg.solve(PLAN, polish=False, checkpoint=path).objective == pytest.approx(unbroken.objective, rel=1e-8)
    assert "No space left" in caplog.text
    assert (os.listdir(path.parent), path.read_bytes()) == ([path.name], before)


def test_a_relative_path_stays_where_it_was_at_the_start(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    os.mkdir("elsewhere")
    pdhg.solve(PLAN, checkpoint=path.name, max_iter=40, callback=lambda _: os.chdir(path.with_name("elsewhere")))
    assert path.exists() and not os.listdir()


def test_a_private_file_stays_private(path):
    pdhg.solve(PLAN, checkpoint=path, max_iter=1)
    path.chmod(0o600)
    mode = path.stat().st_mode
    pdhg.solve(PLAN, checkpoint=path, max_iter=1)
    assert path.stat().st_mode == mode


def test_a_link_stays_a_link(path):
    path.symlink_to(path.with_name("elsewhere"))
    pdhg.solve(PLAN, checkpoint=path, max_iter=40)
    assert path.is_symlink()
    assert pdhg.solve(PLAN, checkpoint=path, max_iter=1).iterations == 41


def test_saving_changes_no_bit_of_the_run(path, monkeypatch, unbroken):
    monkeypatch.setattr(checkpoints, "LEAST_INTERVAL", 0)
    monkeypatch.setattr(checkpoints, "SPACING", 1)
    np.testing.assert_array_equal(pdhg.solve(PLAN, polish=False, checkpoint=path).x, unbroken.x)
