"""When to polish, and for how long."""

import math
from typing import NamedTuple

from ..basics.sparse import norm
from ..kernels.costs import step as step_work
from ..lp.residuals import Point
from ..pdhg.saddle import Saddle
from ..working_set.part import Part, Whole
from . import costs
from .newton import FIRST_STEP, LONG_STEP, LONGEST_STEP

# From an error e, the polish took about SOLVES * sqrt(rows) * e^(1/4) solves, on Netlib and on energy models alike.
SOLVES, LEAST_SOLVES = 4, 4
WORTHWHILE_PART = 0.5  # polish the working set, and not the whole LP, if a solve on it costs at most this share

HIDDEN_DIGITS = 1.5  # the test of single entries asks for about so many more than the error shows
ADVANTAGE = 2  # a try starts when the steps that it would save cost this many times as much as it should
SHARE = 0.7  # of the work that it would save, which a try may spend
SPACING = 2.0  # the next try waits until PDHG's work has grown by this factor

REFINING_WORK, REFINING_SHARE = 300_000, 0.003  # for one solve after convergence: in any case, and of the run's work

WARM_STEP = 5e4  # from a similar LP's optimum, Stage I is mostly done, and so long steps work at once
WARM_SHARE = 1.4  # of a cold solve's work, which a warm try may spend: giving up just before the end would cost twice
HOPELESS = 0.7  # of that budget. On Netlib and MIPLIB, 5 of 6 tries that were expected to take more did not pay
LARGEST_BIAS = 1e4  # of a warm balance. Any value within a factor of 30 of this took about the same work


class Plan(NamedTuple):
    """One try of the polish."""

    part: Part | Whole
    budget: float  # of work
    solves: float  # that it should take
    first_step: float = FIRST_STEP
    longest_step: float = LONGEST_STEP
    balance: float = 1.0
    is_warm: bool = False  # whether it starts from a similar LP's optimum, with no PDHG step before it

    def next_try(self, work: float) -> float:
        """The work of PDHG from which to try again, if this try came after `work`."""
        return max(SPACING * work, self.budget / SHARE)


def plan_to_finish(part: Part | Whole, error: float, distance: float, work: float, per_digit: float) -> Plan | None:
    """A try, if it should cost less than the steps that it would save.

    PDHG has done `work` to reach `error`, which has yet to fall by the factor `distance`, at some work `per_digit`.
    """
    part, error = _cheaper(part), min(error, 1)
    solves = _expected_solves(part.saddle, error)
    saved = min((math.log10(distance) + HIDDEN_DIGITS) * per_digit, work)
    if not _fits(part.saddle) or saved < ADVANTAGE * solves * costs.newton_solve(part.saddle):
        return None
    return Plan(part, SHARE * saved, solves)


def plan_to_refine(saddle: Saddle, steps: int) -> Plan | None:
    """A few steps from a converged point, if they are cheap.

    Where rows are nearly parallel, a point within the tolerance can still be far from the optimum.
    """
    affordable = REFINING_WORK + REFINING_SHARE * steps * step_work(saddle)
    if not _fits(saddle) or costs.newton_solve(saddle) > affordable:
        return None
    return Plan(Whole(saddle), LEAST_SOLVES * affordable, LEAST_SOLVES, first_step=LONG_STEP)


def relative_residual(saddle: Saddle, start: Point) -> float:
    return saddle.residual(start) / (1 + norm(start.x) + norm(start.y))


def plan_from_start(part: Part | Whole, start: Point, error: float, cold_work: float) -> Plan | None:
    """A try straight from the optimum of a similar LP, unless solving afresh should be quicker."""
    part, budget = _cheaper(part), WARM_SHARE * cold_work
    solves = _expected_solves(part.saddle, error)
    if not _fits(part.saddle) or not solves * costs.newton_solve(part.saddle) <= HOPELESS * budget:
        return None
    balance = _warm_balance(part.whole, start)
    return Plan(part, budget, LEAST_SOLVES, WARM_STEP, WARM_STEP, balance, is_warm=True)


def _cheaper(part: Part | Whole) -> Part | Whole:
    """Any miss spoils a try on the working set, so it must save much."""
    is_worthwhile = costs.newton_solve(part.saddle) <= WORTHWHILE_PART * costs.newton_solve(part.whole)
    return part if is_worthwhile else Whole(part.whole)


def _fits(saddle: Saddle) -> bool:
    """Whether the matrix can be copied and assembled between two looks at the clock."""
    entries = saddle.A.nnz + (saddle.squares.H.nnz if saddle.squares else 0)
    return entries > 0 and max(costs.slack_form(entries), costs.newton_solve(saddle)) < costs.UNINTERRUPTED


def _expected_solves(saddle: Saddle, error: float) -> float:
    return max(SOLVES * math.sqrt(saddle.lp.shape[0]) * error**0.25, LEAST_SOLVES)


def _warm_balance(saddle: Saddle, start: Point) -> float:
    """The size of y over that of x, and more if it is mainly the costs that changed.

    New costs would make a long step throw every basic column to a bound, and Newton would fetch them back one by one.
    """
    if not (start.x.any() and start.y.any()):
        return 1.0
    balance = float(norm(start.y) / norm(start.x))
    dx, dy = saddle.gradient_move(start, 1 / balance, balance)
    bias = balance * norm(dx) / norm(dy) if dy.any() else LARGEST_BIAS
    return balance * float(min(max(bias, 1), LARGEST_BIAS))
