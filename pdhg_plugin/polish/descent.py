"""One try of the polish: proximal steps, for as long as they pay."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..basics.clock import Clock, TimeUp
from ..basics.sparse import norm
from ..kernels.costs import cut
from ..lp.residuals import Point
from ..pdhg.weights import Weights
from ..working_set.choice import WorkingSet
from ..working_set.part import Part, Whole
from .linear.bordered import CannotFactorise
from .newton import Newton
from .plans import Plan
from .separable import SeparableForm
from .slack_form import SlackForm

SOLVES_PER_FACTORS = 15  # the others update the last factorisation
MOST_IDLE_STEPS = 10  # proximal steps in a row that do not halve the residual
GRACE = 0.5  # of the budget: how long a try may go on after it last halved the residual
WORTH_MOVING = 0.02  # PDHG goes on from a polished point only if that has this share of its own point's residual
PART_SOLVED = 0.01  # the working set grows when its residual is only this share of the whole LP's
UNIT_POWER = 0.25  # of PDHG's step sizes: units halfway, in logarithms, between the scaled LP's and the weights'
EXACT, NEARLY_EXACT = 1e-14, 1e-9  # residuals, as shares of the point's size


class Polished(NamedTuple):
    point: Point  # of the whole LP
    is_gain: bool  # whether it is the best point so far for PDHG to go on from
    work: float  # of the try so far


def descend(plan: Plan, working_set: WorkingSet, start: Point, weights: Weights, clock: Clock) -> Iterator[Polished]:
    """Yields the ends of the proximal steps. `start` and `weights` are of the whole LP.

    A try that runs out of time or memory, or cannot factorise, just ends: the steps go on without it.
    """
    part, whole, balance = plan.part, plan.part.whole, weights.balance
    first = least = last_halved = whole.residual(start, balance)
    size = (1 + norm(start.x)) * balance**0.5 + (1 + norm(start.y)) / balance**0.5
    idle_steps, earlier_work, deadline, was_near = 0, 0.0, plan.budget, False
    with suppress(CannotFactorise, MemoryError, TimeUp):
        newton, ends = _begin(plan, part, start, weights)
        while (work := earlier_work + newton.work) <= deadline and idle_steps <= MOST_IDLE_STEPS:
            clock.check()
            if (end := next(ends)) is None:
                continue
            point = part.extend(end)
            residual = whole.residual(point, balance)
            # From a warm start, one more step costs less than a check, and makes a nearly exact point exact.
            if not plan.is_warm or residual < size * (NEARLY_EXACT if was_near else EXACT):
                yield Polished(point, residual < min(least, WORTH_MOVING * first), work)

            idle_steps, least, was_near = idle_steps + 1, min(least, residual), residual < size * NEARLY_EXACT
            if residual < last_halved / 2:
                idle_steps, last_halved, deadline = 0, residual, max(deadline, work + GRACE * plan.budget)
            if isinstance(part, Part) and part.saddle.residual(end, balance) < PART_SOLVED * residual:
                working_set = working_set.grown(point, weights, 0)
                part, idle_steps = working_set.part, 0
                earlier_work += newton.work + cut(whole, part.saddle.A.nnz)
                newton, ends = _begin(plan, part, point, weights)


def _begin(plan: Plan, part: Part | Whole, start: Point, weights: Weights) -> tuple[Newton, Iterator[Point | None]]:
    m, n = part.saddle.lp.shape
    x_units, y_units = np.ones(n), np.ones(m)
    if not plan.is_warm:
        tau, sigma, _ = part.restrict_weights(weights).sizes
        x_units, y_units = (size.astype(float) ** UNIT_POWER for size in (tau, part.saddle.chains.row_sizes(sigma)))
    # One factorisation is of no use if the others cannot be paid for.
    allowed = plan.budget / max(plan.solves / SOLVES_PER_FACTORS, 1)
    saddle, start = part.saddle, part.restrict(start)
    if saddle.squares and saddle.squares.H.nnz:
        newton = Newton(SeparableForm(saddle, x_units, y_units, start.x, allowed), allowed)
    else:
        newton = Newton(SlackForm(saddle, x_units, y_units), allowed)
    return newton, newton.steps(start, plan.first_step, plan.balance, plan.longest_step)
