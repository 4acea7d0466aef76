"""Run the main loop with the textbook's kernel: as PDLP does, with a weight for every entry, and with chains too.

python examples/convergence.py [PICTURE]
"""

import sys

import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure

import pdhg_plugin as pdhg
from pdhg_plugin.basics.clock import Clock
from pdhg_plugin.checks.checker import Checker
from pdhg_plugin.driver.loop import run
from pdhg_plugin.driver.problem import Problem
from pdhg_plugin.driver.state import State
from pdhg_plugin.lp.optimality import Judge
from pdhg_plugin.pdhg.chains import NO_CHAINS
from pdhg_plugin.pdhg.saddle import Saddle
from pdhg_plugin.pdhg.step import Textbook
from pdhg_plugin.pdhg.weights import Weights
from pdhg_plugin.transforms.pipeline import transformed

STEPS_ALONE = {"presolve": False, "working_set": False, "polish": False}
PICTURE_TOL = 1e-7  # the textbook's kernel rounds more than the fast one, and may not reach 1e-8 in every row


def power_plan(hours=24 * 28):
    """Build solar, gas and a store to meet a load. The columns are by hour, and then the three capacities."""
    rng, hour = np.random.default_rng(0), np.arange(hours)
    load = 900 + 250 * np.sin((hour - 9) * np.pi / 12) + rng.normal(0, 40, hours)
    sun = np.maximum(np.sin((hour - 6) * np.pi / 12), 0) * rng.uniform(0.4, 1, hours)
    sun *= 1 + 0.6 * np.sin(2 * np.pi * hour / hours)  # a bright fortnight, and a dark one
    each, ones = sp.eye_array(hours), np.ones((hours, 1))
    carried = each - sp.csr_array(np.roll(np.eye(hours), 1, axis=0))
    # solar, gas, charge, discharge, level; solar capacity, gas capacity, room
    blocks = [
        [each, each, -each, each, None, None, None, None],
        [None, None, -0.9 * each, each / 0.9, carried, None, None, None],
        [each, None, None, None, None, -sun[:, None], None, None],
        [None, each, None, None, None, None, -ones, None],
        [None, None, None, None, each, None, None, -ones],
    ]
    A, zeros = sp.csr_array(sp.bmat(blocks)), np.zeros(hours)
    costs = np.r_[zeros, np.full(hours, 110), zeros, zeros, zeros, hours * np.array([6, 8, 0.05])]
    return pdhg.LinearProgram(costs, A[: 2 * hours], np.r_[load, zeros], A[2 * hours :], 0)


class OneWeight(Weights):
    """Only the balance learns, as in PDLP."""

    def after(self, saddle, start, end, speed, epoch_steps, steps):
        (tau, sigma, _), dx, dy = self.sizes, end.x - start.x, end.y - start.y
        change = (dy @ (dy / sigma) / (dx @ (dx / tau))) ** 0.25
        return self._replace(balance=self.balance * change).on(saddle, self.columns, self.rows)


def history(lp, rule=Weights, with_chains=True, most_steps=30_000, tol=1e-8):
    """The records of a run's checks."""
    options = pdhg.Options.parse(STEPS_ALONE | {"tol": tol, "max_iter": most_steps})
    clock, records = Clock(), []
    transform, scaling, chains = transformed(lp, options, clock)
    saddle = Saddle(transform.lp, chains=chains if with_chains else NO_CHAINS)
    checker = Checker(Judge(lp), transform, scaling, saddle, options, clock, lambda record, _: records.append(record))
    problem = Problem(saddle, checker, Textbook, options, clock)
    origin = saddle.point(np.zeros(saddle.lp.shape[1]), np.zeros(saddle.lp.shape[0]))
    state = State.begin(problem, checker.begin(origin))
    run(problem, state._replace(weights=rule(*state.weights)))
    return records


RUNS = {
    "one weight": {"rule": OneWeight, "with_chains": False},
    "a weight for every entry": {"with_chains": False},
    "and chains": {},
}

if __name__ == "__main__":
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    ax = figure.subplots()
    for label, settings in RUNS.items():
        records = history(power_plan(), tol=PICTURE_TOL, **settings)
        steps, kkt = [record.iteration for record in records], [record.kkt for record in records]
        ax.semilogy(steps, kkt, label=label, linewidth=1)
        print(f"{label}: a residual of {kkt[-1]:.0e} after {steps[-1]:,} steps")
    ax.set(xlabel="steps", ylabel="residual of the optimality conditions")
    ax.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    if sys.argv[1:]:
        figure.savefig(sys.argv[1], dpi=110)
