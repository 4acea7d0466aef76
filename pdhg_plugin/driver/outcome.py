"""How one attempt at a minimisation ended, in the user's rows and columns."""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Vector
from ..checks.checker import better_of
from ..checks.findings import Answer, Findings
from ..lp.result import Movement, StateChanges
from ..lp.status import Status
from .problem import Problem


@dataclass
class Outcome:
    status: Status
    answer: Answer | None = None
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    iterations: int = 0
    ended_by: str = "iteration"
    changes: StateChanges | None = None
    movement: Movement | None = None
    remark: str = ""  # what is particular to this run
    by_keyboard: bool = False


def outcome_of(problem: Problem, findings: Findings) -> Outcome:
    """Of a run that has ended. If it is undecided, its answer is its best point."""
    assert findings.status is not None
    checker, search = problem.checker, findings.ray_search
    outcome = traced(problem, findings, findings.status)
    outcome.answer, outcome.dual_ray, outcome.primal_ray = findings.answer, search.dual_ray, search.primal_ray
    outcome.by_keyboard = findings.by_keyboard
    if not findings.is_decided:
        outcome.answer = better_of(findings.answer, checker.answer(findings.best.iterate.point))
    elif findings.latest.iterate.event == "polish":
        outcome.ended_by = "polish"
    if problem.options.presolve and not (problem.saddle.A.nnz or problem.saddle.squares):
        outcome.ended_by = "presolve"
    return outcome


def traced(problem: Problem, findings: Findings, status: Status) -> Outcome:
    """Only the steps, and the notes for the stage report."""
    outcome = Outcome(status, iterations=findings.latest.iterate.iteration)
    checker, trace = problem.checker, findings.trace
    # Several of the engine's columns and rows may stand for one of the user's.
    (m, n), transform = checker.judge.lp.shape, checker.transform
    is_slack = transform.columns < 0
    slack_rows = ~transform.columns[is_slack]
    sources = np.concatenate([np.where(is_slack, n + ~transform.columns, transform.columns), n + transform.rows])
    # A row with a slack has the slack's state. Its own price is only near 0, and keeps changing its sign.
    has_state = np.append(np.ones(is_slack.size, bool), ~np.isin(transform.rows, slack_rows))
    changed_at = np.zeros(n + m, int)
    np.maximum.at(changed_at, sources[has_state], trace.changed_at[has_state])
    outcome.changes = StateChanges(changed_at[:n], changed_at[n:])
    movement = np.bincount(sources, trace.movement, n + m)
    if 0 < (total := movement.sum()) < np.inf:
        outcome.movement = Movement(movement[:n] / total, movement[n:] / total)
    return outcome
