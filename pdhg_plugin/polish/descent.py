"""One try of the polish: proximal steps, for as long as they pay."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..basics.clock import Clock, TimeUp
from ..kernels.costs import cut
from ..lp.residuals import Point
from ..pdhg.weights import Weights
from ..working_set.choice import WorkingSet
from ..working_set.part import Part, Whole
from .linear.bordered import CannotFactorise
from .newton import Newton
from .plans import Plan
from .slack_form import SlackForm

SOLVES_PER_FACTORS = 5  # the others update the last factorisation
MOST_IDLE_STEPS = 10  # proximal steps in a row that do not halve the residual
GRACE = 0.5  # of the budget: how long a try may go on after it last halved the residual
WORTH_MOVING = 0.02  # PDHG leaves its point, which its weights suit, only for one with this share of its residual
DIVERGED = 1e4  # a try ends when its residual is this many times the best that it reached
PART_SOLVED = 0.01  # the working set grows when its residual is only this share of the whole LP's
UNIT_POWER = 0.25  # of PDHG's step sizes: units halfway, in logarithms, between the scaled LP's and the weights'


class Polished(NamedTuple):
    point: Point  # of the whole LP
    is_gain: bool  # whether it is the best point so far for PDHG to go on from
    work: float  # of the try so far


def descend(plan: Plan, working_set: WorkingSet, start: Point, weights: Weights, clock: Clock) -> Iterator[Polished]:
    """Yields the end of each proximal step. `start` and `weights` are of the whole LP.

    A try that runs out of time or memory, or cannot factorise, just ends: the steps go on without it.
    """
    part, whole, balance = plan.part, plan.part.whole, weights.balance
    first = least = whole.residual(start, balance)
    idle_steps, earlier_work, deadline, last_halved = 0, 0.0, plan.budget, first
    with suppress(CannotFactorise, MemoryError, TimeUp):
        newton = _newton(plan, part, weights)
        ends = newton.steps(part.restrict(start), plan.first_step, plan.balance, plan.longest_step)
        while earlier_work + newton.work <= deadline:
            clock.check()
            if (end := next(ends)) is None:
                continue
            point = part.extend(end)
            residual = whole.residual(point, balance)
            yield Polished(point, residual < min(least, WORTH_MOVING * first), earlier_work + newton.work)

            idle_steps, least = idle_steps + 1, min(least, residual)
            if residual < last_halved / 2:
                idle_steps, last_halved = 0, residual
                deadline = max(deadline, earlier_work + newton.work + GRACE * plan.budget)
            if part.saddle.residual(end, balance) < PART_SOLVED * residual:
                working_set = working_set.grown(point, weights, 0)
                part = working_set.part
                earlier_work += newton.work + cut(whole, part.saddle.A.nnz)
                newton = _newton(plan, part, weights)
                ends = newton.steps(part.restrict(point), plan.first_step, plan.balance, plan.longest_step)
            elif least < first and (residual > DIVERGED * least or idle_steps > MOST_IDLE_STEPS):
                return


def _newton(plan: Plan, part: Part | Whole, weights: Weights) -> Newton:
    tau, sigma = part.restrict_weights(weights).sizes
    x_units, y_units = (size.astype(float) ** UNIT_POWER for size in (tau, part.saddle.chains.row_sizes(sigma)))
    # One factorisation is of no use if the others cannot be paid for.
    allowed = plan.budget / max(plan.solves / SOLVES_PER_FACTORS, 1)
    return Newton(SlackForm(part.saddle, x_units, y_units), allowed)
