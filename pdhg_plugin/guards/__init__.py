"""Guards around a solve: rounding must not become a conflict, nor a miss within tolerance another answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..basics.clock import Clock, TimeUp
from ..checks.findings import Answer
from ..driver.attempt import attempt, start_of
from ..driver.outcome import Outcome
from ..lp.certificates import proves_infeasible, proves_unbounded, rounding_in_conflict
from ..lp.optimality import ABSOLUTE, Judge
from ..lp.options import Options
from ..lp.problem import LinearProgram, column_name, costs_at, row_name
from ..lp.rounding import FLOOR, row_units
from ..lp.sense import Sense
from ..lp.status import Status
from ..progress.reporter import Reporter
from ..transforms.forced import Tightened, tightened
from ..transforms.rounded import uncrossed, widened, without_residues
from .dust import Growth, growth_from_dust, rules_out
from .seeds import TRIAL_TOL, Stuck

_TRIAL_STEPS = 20_000  # for a trial of seeds, beyond ten times those of the solve
_UNTESTED = "The point passes the test, but part of it may have grown from a miss within tolerance. "
_LEAST_ROOM = 1e-13  # in the rows' units
_FIRST_ROOM, _ROOM_GROWTH = 2, 10  # times what the last proof missed by: in the first try, and in each later one


class _Stopped(Exception):
    """The callback has asked to stop."""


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
        """An optimum that rests on amounts below the tolerance gets a closer look: first by bounds, then by trials."""
        outcome = self._with_forced_bounds(lp, options)
        try:
            if not (growth := self._growth(lp, outcome, options)):
                return outcome
            forced = tightened(lp, self.clock, thorough=True)
            if forced and rules_out(forced, growth.x, options.tol):
                self.reporter.begin_again("A miss has grown along a chain: starting afresh with bounds against it")
                outcome = _after(outcome, self._within(forced, cold(options, outcome)))
                if not (growth := self._growth(lp, outcome, options)):
                    return outcome
            growth = growth.without_tiny_seeds(forced) if forced else growth
            stuck = list(growth.stuck_seeds(partial(self._trial, options=options, steps=outcome.iterations)))
        except TimeUp:
            return replace(outcome, status=Status.TIME_LIMIT, remark=_UNTESTED)
        except (KeyboardInterrupt, _Stopped) as stop:
            by_keyboard = isinstance(stop, KeyboardInterrupt)
            return replace(outcome, status=Status.INTERRUPTED, remark=_UNTESTED, by_keyboard=by_keyboard)
        return _after(outcome, self._with_seeds_held(lp, cold(options, outcome), stuck)) if stuck else outcome

    def _growth(self, lp: LinearProgram, outcome: Outcome, options: Options) -> Growth | None:
        if outcome.status != Status.OPTIMAL or not outcome.answer or outcome.by_keyboard or options.kkt_tol:
            return None
        growth = growth_from_dust(lp, outcome.answer.x, options.tol, self.clock)
        if growth and self.reporter.stopped:
            raise _Stopped
        return growth

    def _trial(self, lp: LinearProgram, options: Options, steps: int) -> Answer | None:
        """Of an LP that the user never wrote. So it stays out of the history, the checkpoint and the count of steps."""
        settings = {"polish": options.polish, "threads": options.threads}
        own = Options.parse(settings | {"tol": TRIAL_TOL, "max_iter": _TRIAL_STEPS + 10 * steps})
        outcome = attempt(lp, own, self.clock, Reporter(Sense(lp), own, None))
        if outcome.by_keyboard:
            raise KeyboardInterrupt
        self.clock.check()
        return outcome.answer if outcome.status == Status.OPTIMAL else None

    def _with_seeds_held(self, lp: LinearProgram, options: Options, stuck: list[Stuck]) -> Outcome:
        self.reporter.begin_again("Values have grown from nothing: starting afresh with bounds against that")
        held = lp
        for each in stuck:
            held = each.held(held)
        outcome = _released(lp, stuck, self._without_growth_from_dust(held, options), options.tol)
        if outcome.status == Status.INFEASIBLE:
            columns, levels, _ = stuck[0].seeds
            name = column_name(self.named, int(columns[0]))
            outcome.remark += f"Several rows together keep {name} from leaving {float(levels[0])}. "
        return outcome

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
