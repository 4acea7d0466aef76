"""Presolve: rules that shrink an LP in whole-array passes, each beside the record that undoes it.

No rule declares a status. An infeasible or unbounded LP stays so, and its rays map back like its points.
A column with squares has a cost that depends on x. So rows may bound or fix it, but no rule may go by its cost.
"""

import numpy as np

from ...basics.clock import Clock
from ...lp.problem import LinearProgram
from ..base import Transform
from .absolute_values import merge_absolute_values
from .activity import judge_rows_by_activity
from .dominated import fix_dominated_columns
from .free_columns import substitute_free_columns
from .parallel_rows import merge_parallel_rows
from .reduction import Reduction
from .short_rows import substitute_doubletons, turn_singleton_rows_into_bounds
from .slacks import fold_slack_columns
from .workspace import Workspace

__all__ = ["presolve"]

# Each rule, and the share of the LP that must have gone since it last ran for it to be worth its cost again.
RULES = (
    (turn_singleton_rows_into_bounds, 0.0),
    (fix_dominated_columns, 0.003),
    (judge_rows_by_activity, 0.03),
    (fold_slack_columns, 0.03),
    (substitute_doubletons, 0.02),
    (substitute_free_columns, 0.05),
    (merge_parallel_rows, 0.15),
)
IDLE = 4  # times that share, after a run that found nothing
MAX_ROUNDS = 20


def presolve(lp: LinearProgram, clock: Clock) -> Transform:
    """A smaller LP and the way back, for a minimisation whose bounds do not cross."""
    work = Workspace(lp)
    size, due_below = work.size, [np.inf] * len(RULES)
    with np.errstate(all="ignore"):  # the rules compare with infinite bounds; a NaN selects nothing
        for _ in range(MAX_ROUNDS):
            size_before = size
            for place, (rule, share) in enumerate(RULES):
                if 0 < size < due_below[place]:
                    clock.check()
                    rule(work)
                    before, size = size, work.size
                    due_below[place] = (1 - share * (IDLE if size == before else 1)) * before
                    if size < before:
                        work.close_up()
            if size == size_before:
                break
        # Last, since folding p or q as a slack would leave a lopsided row, on which PDHG takes more steps.
        clock.check()
        merge_absolute_values(work)
    return Reduction(work)
