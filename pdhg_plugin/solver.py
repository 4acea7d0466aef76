"""One solve: an attempt at the LP, whatever further attempts its outcome calls for, and the result."""

from collections.abc import Callable
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .basics.blas_threads import one_blas_thread
from .basics.clock import Clock
from .checkpoints import Checkpoint
from .crossover import NO_VERTEX, cross_over
from .driver.attempt import attempt
from .driver.cache import Cache
from .driver.outcome import Outcome
from .guards import Guards, cold
from .lp import inputs
from .lp.crossed_bounds import crossed
from .lp.failing import Failing, what_fails
from .lp.optimality import Judge
from .lp.options import Options
from .lp.problem import LinearProgram, altered, column_name, row_name
from .lp.result import Interrupted, Result
from .lp.sense import Sense
from .lp.status import Status
from .progress.reporter import Reporter

_POINTLESS = (Status.INFEASIBLE, Status.UNBOUNDED, Status.INFEASIBLE_OR_UNBOUNDED)


def solve(lp: LinearProgram, **options: Any) -> Result:
    """Solve a linear or a quadratic program. The options are listed in docs/options.md."""
    return run(lp, Options.parse(options))


def run(
    lp: LinearProgram, options: Options, log: Callable[[str], object] | None = None, cache: Cache | None = None
) -> Result:
    """`solve`, for a host that has parsed the options, and may have its own place for the log's lines.

    A host that solves one model again and again passes the same `cache` each time. The start is then only an offer.
    """
    if not isinstance(lp, LinearProgram):
        raise TypeError(f"solve() takes a LinearProgram, not {type(lp).__name__}; lower() makes one from a model")
    check_options(lp, options)
    clock = Clock(options.time_limit)
    x0 = None if options.x0 is None else inputs.finite_vector("x0", options.x0, lp.shape[1])
    y0 = None if options.y0 is None else inputs.finite_vector("y0", options.y0, lp.shape[0])
    options = replace(options, x0=x0, y0=y0)
    sense = Sense(lp)
    with closing(Reporter(sense, options, log)) as reporter, np.errstate(all="ignore"), one_blas_thread():
        minimising = options if y0 is None else replace(options, y0=sense.turned(y0))
        checkpoint = Checkpoint(options.checkpoint, sense, clock, reporter) if options.checkpoint else None
        if checkpoint and checkpoint.start:
            minimising, cache = replace(options, x0=checkpoint.start[0], y0=checkpoint.start[1]), None
        decide = partial(_decide, clock=clock, reporter=reporter, cache=cache, checkpoint=checkpoint)
        with checkpoint.guarding() if checkpoint else nullcontext():
            outcome = _crossed_bounds(lp) or Guards(lp, decide, clock, reporter).solve(sense.lp, minimising)
            outcome = checkpoint.finish(outcome) if checkpoint else outcome
        result = _result(sense, options, outcome, clock, reporter)
        if options.vertex and result.status == Status.OPTIMAL and not outcome.by_keyboard:
            result, outcome.by_keyboard = cross_over(result, clock)
        result = checkpoint.past.timed_in(result) if checkpoint else result
        reporter.finish(result)
    if outcome.by_keyboard:
        raise Interrupted(result)
    return result


def check_options(lp: LinearProgram, options: Options) -> None:
    """Refuse what has no meaning for a quadratic objective."""
    if lp.Q is not None and options.vertex:
        raise ValueError(f"vertex=True is for LPs: {NO_VERTEX}")
    if lp.Q is not None and options.algorithm == "plain":
        raise ValueError("algorithm='plain' is the paper's method for LPs, and this objective is quadratic")


def _decide(
    lp: LinearProgram,
    options: Options,
    clock: Clock,
    reporter: Reporter,
    cache: Cache | None = None,
    checkpoint: Checkpoint | None = None,
) -> Outcome:
    outcome = attempt(lp, options, clock, reporter, cache, checkpoint)
    if reporter.stopped:
        return outcome

    if outcome.status in (Status.STALLED, Status.NUMERICAL_ERROR) and (options.warm or options.presolve):
        # Neither a start nor the rounding of presolve may be what keeps an LP unsolved.
        reporter.begin_again("No progress: starting afresh, without presolve")
        afresh = attempt(lp, replace(cold(options, outcome), presolve=False), clock, reporter, saver=checkpoint)
        if afresh.status != Status.OPTIMAL and outcome.answer and afresh.answer:
            afresh.answer = min(outcome.answer, afresh.answer, key=lambda answer: answer.verdict.error)
        outcome = replace(afresh, iterations=outcome.iterations + afresh.iterations)

    if outcome.status == Status.INFEASIBLE_OR_UNBOUNDED and not reporter.stopped:
        # A diverged iterate passes relative tests even on an infeasible LP, so feasibility gets a solve of its own.
        reporter.begin_again("Found an improving ray: looking for a feasible point")
        costless = altered(lp, c=np.zeros(lp.shape[1]), Q=None, offset=0.0)
        strict = replace(cold(options, outcome), tol=min(options.tol, 1e-8), kkt_tol=None)
        other = _decide(costless, strict, clock, reporter, checkpoint=checkpoint)
        outcome.iterations += other.iterations
        if other.status == Status.OPTIMAL:
            outcome.status = Status.UNBOUNDED
        elif other.status == Status.INFEASIBLE:
            outcome.status, outcome.dual_ray, outcome.primal_ray = other.status, other.dual_ray, None
        elif other.status not in (Status.TIME_LIMIT, Status.ITERATION_LIMIT):
            outcome.status, outcome.by_keyboard = other.status, other.by_keyboard
            if best := other.answer:
                outcome.answer = best._replace(verdict=Judge(lp).verdict(best.x, best.y))
    return outcome


def _crossed_bounds(lp: LinearProgram) -> Outcome | None:
    kinds = (lp.lower, lp.upper, column_name), (lp.row_lower, lp.row_upper, row_name)
    for entries, (lower, upper, name) in zip(crossed(lp), kinds, strict=True):
        if entries.size:
            k = int(entries[0])
            remark = f"{name(lp, k)} must be at least {float(lower[k])} and at most {float(upper[k])}. "
            return Outcome(Status.INFEASIBLE, ended_by="presolve", remark=remark)
    return None


def _result(sense: Sense, options: Options, outcome: Outcome, clock: Clock, reporter: Reporter) -> Result:
    point: dict[str, Any] = {}
    lp, remark = sense.source, outcome.remark
    if outcome.answer and outcome.status not in _POINTLESS:
        point = sense.undo_point(outcome.answer.x, outcome.answer.y, outcome.answer.verdict.errors)
        if outcome.status != Status.OPTIMAL:
            failing = Failing.of(outcome.answer.verdict, options.tol)
            point["failing_rows"], point["failing_columns"] = failing
            remark += what_fails(lp, outcome.answer.verdict, failing, options.tol)
    return Result(
        outcome.status,
        remark + outcome.status.advice,
        lp,
        replace(options, callback=None),
        **point,
        dual_ray=outcome.dual_ray,
        primal_ray=outcome.primal_ray,
        iterations=outcome.iterations,
        ended_by=outcome.ended_by,
        seconds=clock.elapsed,
        times=clock.times,
        history=reporter.recorder.history(),
        _changes=outcome.changes,
        _movement=outcome.movement,
    )
