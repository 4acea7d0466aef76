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
    checker, last, search, trace = problem.checker, findings.latest.iterate, findings.ray_search, findings.trace
    outcome = Outcome(findings.status, findings.answer, search.dual_ray, search.primal_ray, last.iteration)
    outcome.by_keyboard = findings.by_keyboard
    if not findings.is_decided:
        outcome.answer = better_of(findings.answer, checker.answer(findings.best.iterate.point))
    elif last.event == "polish":
        outcome.ended_by = "polish"
    if problem.options.presolve and not problem.saddle.A.nnz:
        outcome.ended_by = "presolve"

    # Several of the engine's columns and rows may stand for one of the user's.
    (m, n), transform = checker.judge.lp.shape, checker.transform
    sources = np.concatenate([np.where(transform.columns < 0, n + ~transform.columns, transform.columns), n + transform.rows])
    changed_at = np.zeros(n + m, int)
    np.maximum.at(changed_at, sources, trace.changed_at)
    outcome.changes = StateChanges(changed_at[:n], changed_at[n:])
    movement = np.bincount(sources, trace.movement, n + m)
    if 0 < (total := movement.sum()) < np.inf:
        outcome.movement = Movement(movement[:n] / total, movement[n:] / total)
    return outcome
