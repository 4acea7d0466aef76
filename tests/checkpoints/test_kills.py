"""Real child processes, killed at random moments."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from stores import power_system

import pdhg_plugin as pdhg

PROGRAM = """
import os, signal, sys, threading
import numpy as np
from stores import power_system
import pdhg_plugin as pdhg
from pdhg_plugin import checkpoints

path, way, moment = sys.argv[1], sys.argv[2], int(sys.argv[3])
if way != "SIGTERM":
    checkpoints.SPACING = checkpoints.LEAST_INTERVAL = 0
if way == "own handler":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))
if way == "in mid-write":
    write, count = np.lib.format.write_array, iter(range(40 + moment, -1, -1))
    np.lib.format.write_array = lambda *a, **k: write(*a, **k) if next(count) else os.kill(os.getpid(), signal.SIGKILL)

def watch(record):
    if record.iteration > moment and way != "in mid-write":
        number = signal.SIGKILL if way == "SIGKILL" else signal.SIGTERM
        threading.Timer(moment % 7 / 1000, os.kill, (os.getpid(), number)).start()

lp = power_system(500, sized=True, cascade=True, spill="column")[0]
pdhg.solve(lp, polish=False, checkpoint=path, callback=watch)
"""
PLAN = power_system(500, sized=True, cascade=True, spill="column")[0]


@pytest.fixture(scope="module")
def unbroken():
    return pdhg.solve(PLAN, polish=False)


@pytest.mark.skipif(sys.platform == "win32", reason="has no such signals")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("way", ["SIGKILL", "in mid-write", "SIGTERM", "own handler"])
def test_a_killed_run_goes_on_to_the_same_optimum(way, seed, tmp_path, unbroken):
    path, moment = tmp_path / "run.npz", np.random.default_rng([seed, len(way)]).integers(150, 500)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])}
    child = subprocess.run([sys.executable, "-c", PROGRAM, path, way, str(moment)], env=environment, check=False)
    assert child.returncode == {"SIGTERM": -signal.SIGTERM, "own handler": 7}.get(way, -signal.SIGKILL)
    assert way != "in mid-write" or len(os.listdir(tmp_path)) == 2

    result = pdhg.solve(PLAN, polish=False, checkpoint=path)
    resumed_at = [record.iteration for record in result.history if record.event == "start"][1]
    assert resumed_at > (0 if way == "in mid-write" else moment / 2)
    assert result.objective == pytest.approx(unbroken.objective, rel=1e-8)
    assert os.listdir(tmp_path) == ["run.npz"]


def test_the_handler_is_gone_after_the_solve(tmp_path):
    before = signal.getsignal(signal.SIGTERM)
    pdhg.solve(PLAN, checkpoint=tmp_path / "run.npz", max_iter=1)
    assert signal.getsignal(signal.SIGTERM) is before
