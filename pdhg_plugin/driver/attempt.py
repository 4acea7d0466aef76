"""One pass through the solver: transform the LP, run the loop, and map its findings back."""

from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ..basics.arrays import Indices, Vector
from ..basics.clock import Clock, TimeUp
from ..basics.sparse import clip, norm
from ..checks.checker import EXACT, Checker
from ..checks.findings import Answer
from ..kernels import costs
from ..kernels.fused import Fused, precision_for
from ..kernels.threads import Team
from ..lp.optimality import Judge
from ..lp.options import Options
from ..lp.problem import LinearProgram
from ..lp.residuals import Point
from ..lp.status import Status
from ..pdhg.saddle import Saddle
from ..polish.plans import plan_from_start, relative_residual
from ..progress.reporter import Reporter
from ..transforms.base import Transform
from ..transforms.pipeline import transformed
from ..transforms.scaling import Scaling
from .cache import Cache
from .loop import Keep, forget, polish, run
from .outcome import Outcome, outcome_of
from .plain import run_plain
from .problem import Problem
from .state import State

SET_UP = 30  # the work of presolve, scaling and verdicts, which a run does not count, as a multiple of one check's
FARTHEST_START = 1e3  # a start's residual, over a cold start's
LARGEST_START = 1e12  # on the scaled LP, whose data is near 1


class Saver(Protocol):
    """Saves a run, and gives it back: see `checkpoints`."""

    start: tuple[Vector, Vector] | None  # None unless the run goes on from an earlier one
    order: Indices | None

    def follow(self, problem: Problem) -> State | None: ...

    def offer(self, problem: Problem, state: State) -> None: ...


def attempt(
    lp: LinearProgram,
    options: Options,
    clock: Clock,
    reporter: Reporter,
    cache: Cache | None = None,
    saver: Saver | None = None,
) -> Outcome:
    """Solve a minimisation. Limits and Ctrl-C end in an outcome too.

    With `cache`, the start is only an offer: it is the optimum of the model as it was before.
    """
    with closing(Team(options.threads)) as team:
        solve = _Attempt(lp, options, clock, reporter, team, cache or Cache(), cache is not None, saver)
        try:
            outcome = solve.warm(*start_of(lp, options)) if options.warm else solve.iterate(None)
        except TimeUp:
            outcome = Outcome(Status.TIME_LIMIT)
        except KeyboardInterrupt:
            outcome = Outcome(Status.INTERRUPTED, by_keyboard=True)

    outcome.answer = outcome.answer or Answer.judged(solve.judge, *start_of(lp, options))
    verdict = outcome.answer.verdict
    error = verdict.error_beyond_rounding if outcome.status == Status.STALLED else verdict.error
    if not outcome.by_keyboard and not options.kkt_tol and error <= options.tol:
        outcome.status = Status.OPTIMAL
    if cache and outcome.status == Status.OPTIMAL:
        cache.note_optimum(lp, outcome.answer.x, outcome.answer.y)
    return outcome


def start_of(lp: LinearProgram, options: Options) -> tuple[Vector, Vector]:
    m, n = lp.shape
    x = clip(np.zeros(n) if options.x0 is None else options.x0, lp.lower, lp.upper)
    return x, np.zeros(m) if options.y0 is None else options.y0.copy()


@dataclass
class _Attempt:
    lp: LinearProgram
    options: Options
    clock: Clock
    reporter: Reporter
    team: Team
    cache: Cache
    start_is_an_offer: bool
    saver: Saver | None

    def __post_init__(self) -> None:
        self.judge = Judge(self.lp)

    def warm(self, x: Vector, y: Vector) -> Outcome:
        """A start that passes the test may still miss a small change of the model, so it is polished first."""
        options, passing = self.options, None
        if not options.kkt_tol and not self.judge.rules_out(x, y, options.tol):
            start = Answer.judged(self.judge, x, y)
            passing = Outcome(Status.OPTIMAL, start) if start.verdict.error <= options.tol else None
        if self.saver and self.saver.start:
            return passing or self.iterate((x, y))
        if passing:
            is_final = (
                self.cache.is_untouched(self.lp, x, y) if self.start_is_an_offer else start.verdict.error <= EXACT
            )
            if is_final:
                return passing
        may_polish = options.polish and not options.kkt_tol and options.max_iter != 0
        if may_polish and y.any() and (outcome := self.polish_alone(x, y)):
            return outcome
        if passing:
            return self.iterate(None) if self.start_is_an_offer else passing
        return self.iterate((x, y))

    def polish_alone(self, x: Vector, y: Vector) -> Outcome | None:
        """With no presolve and no PDHG step. Returns None unless that ends the run."""
        self.clock.check()
        with self.clock.phase("scaling"):
            transform, scaling, saddle = self.cache.transformed(self.lp, self.options.scaling, self.clock)
        problem, start = self._problem(transform, scaling, saddle), saddle.point(*transform.apply(x, y))
        if self.cache.is_too_far(distance := relative_residual(saddle, start)):
            return None
        state = State.begin(problem, problem.checker.begin(start))
        state = state.centred_on(start, state.weights)
        if not (plan := plan_from_start(state.part, start, distance, self.cache.cold_work(self.lp))):
            return None
        self.reporter.sizes("Polishing the start on", transform.lp)
        if problem.checker.report(state.findings):
            return Outcome(Status.INTERRUPTED)
        state = polish(problem, state, plan)
        self.cache.note_try(distance, bool(state.status))
        if state.status:
            return outcome_of(problem, state.findings)
        self.reporter.begin_again("The start is too far off for the polish alone")
        return None

    def iterate(self, start: tuple[Vector, Vector] | None) -> Outcome:
        options, clock, saver = self.options, self.clock, self.saver
        transform, scaling, chains = transformed(self.lp, options, clock, saver.order if saver else None)
        self.reporter.sizes("Iterating on", transform.lp)
        with clock.phase("iteration"):
            real = precision_for(transform.lp) if options.scaling == "auto" else np.float64
            saddle = Saddle(transform.lp, real=real, chains=chains)
            problem = self._problem(transform, scaling, saddle)
            keep = partial(saver.offer, problem) if saver else forget
            # The first state gets no variable here, which would keep its vectors in memory for the whole run.
            begin = partial(self._first_state, problem, start, keep)
            if options.algorithm == "plain":
                return outcome_of(problem, run_plain(problem, begin(), Fused(saddle, self.team), keep))
            state = run(problem, begin(), keep)
            outcome = outcome_of(problem, state.findings)
        if start is None and outcome.status == Status.OPTIMAL:
            self.cache.note_cold_work(self.lp, SET_UP * costs.check(saddle) + state.pace.work + state.pace.polish_work)
        return outcome

    def _first_state(self, problem: Problem, start: tuple[Vector, Vector] | None, keep: Keep) -> State:
        checker, resumed = problem.checker, self.saver and self.saver.follow(problem)
        state = resumed or State.begin(problem, checker.begin(_start(problem.saddle, checker.transform, start)))
        keep(state)
        return state._replace(findings=checker.decide(state.findings))

    def _problem(self, transform: Transform, scaling: Scaling, saddle: Saddle) -> Problem:
        checker = Checker(self.judge, transform, scaling, saddle, self.options, self.clock, self.reporter.record)
        kernel = partial(Fused, team=self.team, clock=self.clock)
        return Problem(saddle, checker, kernel, self.options, self.clock)


def _start(saddle: Saddle, transform: Transform, given: tuple[Vector, Vector] | None) -> Point:
    """The given start, unless it is so far out that coming back would take for ever, or cost the precision."""
    m, n = saddle.lp.shape
    cold = saddle.point(np.zeros(n), np.zeros(m))
    if given is None:
        return cold
    warm = saddle.point(*transform.apply(*given))
    is_near = saddle.residual(warm) <= FARTHEST_START * (1 + saddle.residual(cold))
    return warm if is_near and norm(warm.x) + norm(warm.y) < LARGEST_START else cold
