"""A run that is cut goes on from its checkpoint, and a file that is not its own is left alone."""

import errno
import logging
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from reference import is_dual_ray, sparse_lp
from stores import inventory, power_system

import pdhg_plugin as pdhg
from pdhg_plugin import checkpoints
from pdhg_plugin.checkpoints import engine, file
from pdhg_plugin.lp.problem import altered

PLAN = power_system(500, sized=True, cascade=True, spill="column")[0]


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
    monkeypatch.delattr(engine, "resumed")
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
        (lambda path: rewritten(path, steps=None), "damaged"),
        (lambda path: rewritten(path, **{"engine.column_weights": np.ones(3)}), "damaged"),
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
    assert file.fingerprint(changed) != file.fingerprint(lp) == file.fingerprint(altered(lp, column_names=("a", "b")))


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


def test_a_link_stays_a_link(path):
    path.symlink_to(path.with_name("elsewhere"))
    pdhg.solve(PLAN, checkpoint=path, max_iter=40)
    assert path.is_symlink()
    assert pdhg.solve(PLAN, checkpoint=path, max_iter=1).iterations == 41


def test_saving_changes_no_bit_of_the_run(path, monkeypatch, unbroken):
    monkeypatch.setattr(checkpoints, "LEAST_INTERVAL", 0)
    monkeypatch.setattr(checkpoints, "SPACING", 1)
    np.testing.assert_array_equal(pdhg.solve(PLAN, polish=False, checkpoint=path).x, unbroken.x)
