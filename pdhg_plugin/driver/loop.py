"""The main loop: restarted Halpern PDHG, with step sizes that learn at each restart."""

from collections.abc import Callable
from typing import TypeAlias

from ..basics.clock import TimeUp
from ..checks.measure import Iterate
from ..lp.residuals import Point
from ..lp.status import Status
from ..pdhg.restarts import Epoch, restart_is_due
from ..pdhg.step import Kernel
from ..polish.descent import descend
from ..polish.plans import Plan, plan_to_finish, plan_to_refine
from .problem import Problem
from .state import State

Keep: TypeAlias = Callable[[State], None]


def forget(state: State) -> None:
    """The `keep` of a run without a checkpoint."""


def run(problem: Problem, state: State, keep: Keep = forget) -> State:
    """Go on from `state` until the run has a status. The time limit and Ctrl-C end it at the last whole state.

    `keep` is shown each state from which another process could go on, and may save it.
    """
    kernel = None
    try:
        while not state.status:
            problem.clock.check()
            if kernel is None or kernel.saddle is not state.part.saddle:
                del kernel  # frees its memory for the next
                kernel = problem.kernel(state.part.saddle)

            state = take_steps(problem, state, kernel)
            if restart_is_due(state.epoch, state.age):
                state = restart(state, kernel)
            if state.pace.check_is_due(problem.saddle, state.epoch, problem.options.max_iter):
                state = check(problem, state, kernel.point())
                state = revise_working_set(problem, state)
                keep(state)
                if plan := plan_polish(problem, state):
                    state = polish(problem, state, plan, keep)
        return refine(problem, state)
    except TimeUp:
        return state.ended(state.status or Status.TIME_LIMIT)
    except KeyboardInterrupt:
        return state.ended(Status.INTERRUPTED, by_keyboard=True)


def take_steps(problem: Problem, state: State, kernel: Kernel) -> State:
    """A batch of Halpern steps. Within an epoch, the anchor and the step sizes are fixed."""
    if not state.epoch.steps:
        kernel.begin(state.anchor, state.weights.sizes, state.lag)
    count = state.pace.batch(state.epoch, problem.options.max_iter)
    residual = kernel.halpern(count)
    return state._replace(epoch=state.epoch.after(count, residual), pace=state.pace.after_batch(kernel.saddle, count))


def restart(state: State, kernel: Kernel) -> State:
    """The epoch's end is the next anchor, and its move teaches the weights."""
    end = kernel.point()
    weights = state.weights.after(kernel.saddle, state.anchor, end, kernel.move, state.epoch.steps, state.age)
    pace = state.pace.after_restart(kernel.saddle)
    return state._replace(anchor=end, lag=kernel.lag(), weights=weights, epoch=Epoch(), pace=pace)


def check(problem: Problem, state: State, point: Point) -> State:
    """Measure the steps' point on the whole LP, whatever part of it they touch. This may give the run its status."""
    event = "step" if state.epoch.steps else "restart"
    iterate = Iterate(state.steps, state.part.extend(point), event, point.x.size)
    findings = problem.checker.check(state.findings, iterate)
    return state._replace(findings=findings, pace=state.pace.after_check(problem.saddle, findings.latest.error))


def revise_working_set(problem: Problem, state: State) -> State:
    if state.status:
        return state
    at_restart = not state.epoch.steps
    working_set = state.working_set.revised(state.checked_point, state.weights, at_restart, state.pace.work)
    if working_set.part is state.part:
        return state._replace(working_set=working_set)
    return state.on(working_set, state.checked_point, state.whole_weights)


def plan_polish(problem: Problem, state: State) -> Plan | None:
    if state.status or state.pace.work < state.polish_due:
        return None
    findings, pace = state.findings, state.pace
    return plan_to_finish(state.part, findings.latest.error, findings.distance, pace.work, pace.work_per_digit)


def refine(problem: Problem, state: State) -> State:
    """Give an optimum more digits, where that is cheap."""
    plan = problem.options.polish and state.findings.can_refine and plan_to_refine(problem.saddle, state.steps)
    return polish(problem, state, plan) if plan else state


def polish(problem: Problem, state: State, plan: Plan, keep: Keep = forget) -> State:
    """Check each point of one try. If none ends the run, the steps go on from the best, or from where they were."""
    findings, weights, pace = state.findings, state.whole_weights, state.pace
    gain, work, resumable = None, 0.0, state
    with problem.clock.phase("polish"):
        for polished in descend(plan, state.working_set, state.checked_point, weights, problem.clock):
            iterate = Iterate(state.steps, polished.point, "polish", state.anchor.x.size)
            findings = problem.checker.check(findings, iterate)
            work = polished.work
            if polished.is_gain:
                gain, resumable = polished.point, state._replace(findings=findings)
            # A try that is cut short is made again, but only after as much work on steps, so that short runs advance.
            keep(resumable._replace(polish_due=pace.work + work))
            if findings.status and (plan.is_warm or not findings.can_refine):
                break
    pace = pace._replace(polish_work=pace.polish_work + work)
    state = state._replace(findings=findings, pace=pace, polish_due=plan.next_try(pace.work))
    if state.status or gain is None:
        return state
    return state.centred_on(gain, weights)
