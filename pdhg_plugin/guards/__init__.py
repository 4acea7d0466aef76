"""Guards around a solve: rounding must not become a conflict, nor a miss within tolerance another answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..basics.clock import Clock, TimeUp
from ..checks.findings import Answer
from ..driver.attempt import start_of
from ..driver.outcome import Outcome
from ..lp.certificates import proves_infeasible, proves_unbounded, rounding_in_conflict
from ..lp.optimality import ABSOLUTE, Judge
from ..lp.options import Options
from ..lp.problem import LinearProgram, costs_at, row_name
from ..lp.rounding import FLOOR, row_units
from ..lp.status import Status
from ..progress.reporter import Reporter
from ..transforms.forced import Tightened, tightened
from ..transforms.rounded import uncrossed, widened, without_residues
from .dust import Growth, growth_from_dust, rules_out
from .seeds import TRIAL_TOL, Stuck

_LIMITS = Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED
_LEAST_ROOM = 1e-13  # in the rows' units
_FIRST_ROOM, _ROOM_GROWTH = 2, 10  # times what the last proof missed by: in the first try, and in each later one


@dataclass
class Guards:
    """Each method solves a minimisation by way of the next, and the last by `decide`."""

    named: LinearProgram  # the user's own, for the names of its rows
    decide: Callable[[LinearProgram, Options], Outcome]
    clock: Clock
    reporter: Reporter

    def solve(self, lp: LinearProgram, options: Options) -> Outcome:
        """Without the rounding that the data shows at a glance."""
        lp = uncrossed(lp)
        clean = without_residues(lp)
        outcome = self._without_growth_from_dust(clean, options)
        if clean is lp or _holds(outcome, lp, options.tol) or self.reporter.stopped:
            return outcome
        self.reporter.begin_again("The smallest coefficients matter: starting afresh with them")
        return _after(outcome, self._without_growth_from_dust(lp, cold(options, outcome)))

    def _without_growth_from_dust(self, lp: LinearProgram, options: Options) -> Outcome:
        """An optimum that rests on amounts below the tolerance gets a closer look."""
        first = self._with_forced_bounds(lp, options)
        if first.status != Status.OPTIMAL or not first.answer or first.by_keyboard or options.kkt_tol:
            return first
        if not (growth := growth_from_dust(lp, first.answer.x, options.tol, Clock())):
            return first
        forced = tightened(lp, Clock(), thorough=True)
        if forced and rules_out(forced, first.answer.x, options.tol):
            self.reporter.begin_again("A miss has grown along a chain: starting afresh with the bounds that follow")
            return _after(first, self._within(forced, cold(options, first)))
        return self._with_stuck_seeds_held(lp, options, first, growth.beside(forced) if forced else growth)

    def _with_stuck_seeds_held(self, lp: LinearProgram, options: Options, first: Outcome, growth: Growth) -> Outcome:
        """If the `first` optimum grew from seeds that the rows hold in place, solve again with bounds that say so."""
        last = first  # it counts the steps of all the attempts so far

        def solve_trial(trial: LinearProgram) -> Answer | None:
            nonlocal last
            if last.status not in _LIMITS:
                self.reporter.begin_again("Values have grown from next to nothing: testing whether that is real")
                strict = replace(cold(options, last), tol=min(options.tol, TRIAL_TOL))
                last = _after(last, self.decide(trial, strict))
            return last.answer if last.status == Status.OPTIMAL else None

        stuck = list(growth.stuck_seeds(solve_trial))
        if last.status in _LIMITS:
            return replace(first, status=last.status, iterations=last.iterations, by_keyboard=last.by_keyboard)
        if not stuck:
            return replace(first, iterations=last.iterations)
        held = lp
        for each in stuck:
            held = each.held(held)
        self.reporter.begin_again("It is not: starting afresh with the bounds that the rows imply")
        return _released(
            lp, stuck, _after(last, self._without_growth_from_dust(held, cold(options, last))), options.tol
        )

    def _with_forced_bounds(self, lp: LinearProgram, options: Options) -> Outcome:
        try:
            forced = tightened(lp, self.clock)
        except TimeUp:
            return Outcome(Status.TIME_LIMIT, _start(lp, options))
        except KeyboardInterrupt:
            return Outcome(Status.INTERRUPTED, _start(lp, options), by_keyboard=True)
        return self._within(forced, options) if forced else self._forgiving_rounding(lp, options)

    def _within(self, forced: Tightened, options: Options) -> Outcome:
        if forced.conflict is not None:
            remark = f"{row_name(self.named, forced.conflict)} cannot be met within the bounds that hold or follow. "
            outcome = Outcome(Status.INFEASIBLE, dual_ray=forced.conflict_ray(), ended_by="presolve", remark=remark)
        else:
            y0 = None if options.y0 is None else forced.apply_prices(*start_of(forced.lp, options), options.tol)
            outcome = self._forgiving_rounding(forced.lp, replace(options, y0=y0))
        return _undone(forced, outcome, options.tol)

    def _forgiving_rounding(self, lp: LinearProgram, options: Options) -> Outcome:
        """If a proof of infeasibility shows only rounding, solve again with a little room in the rows.

        The objective gains by all the room that it is given. So the first try has little, in the proof's rows alone.
        """
        first = outcome = self.decide(lp, options)
        room, most_room = np.zeros(lp.shape[0]), min(FLOOR, ABSOLUTE * options.tol)
        while outcome.dual_ray is not None and (room < most_room).any() and not self.reporter.stopped:
            if (miss := rounding_in_conflict(lp, outcome.dual_ray)) is None:
                break
            if outcome is first:
                room[outcome.dual_ray != 0] = np.clip(_FIRST_ROOM * miss, _LEAST_ROOM, most_room)
            else:
                room[:] = min(_ROOM_GROWTH * max(miss, room.max()), most_room)
            self.reporter.begin_again("The conflict is only rounding: giving the rows a little room")
            outcome = _after(outcome, self.decide(widened(lp, room * row_units(lp)), cold(options, outcome)))
        if outcome is not first and (answer := outcome.answer):
            errors = Judge(lp).errors(answer.x, answer.y)
            outcome.answer = answer._replace(verdict=answer.verdict._replace(errors=errors))
        return outcome


def cold(options: Options, before: Outcome) -> Options:
    """The options of a further attempt: no start, and the steps that are left."""
    left = None if options.max_iter is None else options.max_iter - before.iterations
    return replace(options, x0=None, y0=None, max_iter=left)


def _after(before: Outcome, outcome: Outcome) -> Outcome:
    return replace(outcome, iterations=before.iterations + outcome.iterations)


def _holds(outcome: Outcome, lp: LinearProgram, tol: float) -> bool:
    """Whether the outcome of a nearby LP is that of `lp` too."""
    if outcome.dual_ray is not None:
        return proves_infeasible(lp, outcome.dual_ray)
    if outcome.primal_ray is not None:
        return proves_unbounded(lp, outcome.primal_ray)
    if outcome.status == Status.OPTIMAL and (answer := outcome.answer):
        return Judge(lp).verdict(answer.x, answer.y).error <= max(tol, 2 * answer.verdict.error)
    return True


def _undone(forced: Tightened, outcome: Outcome, tol: float) -> Outcome:
    if outcome.dual_ray is not None:
        outcome.dual_ray = forced.undo_dual_ray(outcome.dual_ray)
    elif answer := outcome.answer:
        outcome.answer = Answer(answer.x, *forced.undo_prices(answer.x, answer.y, answer.verdict, tol))
    return outcome


def _released(lp: LinearProgram, stuck: list[Stuck], outcome: Outcome, tol: float) -> Outcome:
    """The outcome without the seeds' bounds. As with forced bounds, its verdict stands if no prices can show it."""
    if (ray := outcome.dual_ray) is not None:
        for each in stuck:
            ray = each.handed_back(lp, np.zeros(lp.c.size), ray)
        outcome.dual_ray = ray / abs(ray).max() if proves_infeasible(lp, ray) else None
    elif outcome.answer:
        x, y, verdict = outcome.answer
        for each in stuck:
            y = each.handed_back(lp, costs_at(lp, x), y)
        own = Judge(lp).verdict(x, y)
        outcome.answer = Answer(x, y, own if own.error <= max(tol, verdict.error) else verdict)
    return outcome


def _start(lp: LinearProgram, options: Options) -> Answer:
    return Answer.judged(Judge(lp), *start_of(lp, options))
