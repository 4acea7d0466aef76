"""Bounds that the rows force, written out where a miss within tolerance could otherwise grow into another answer.

A stock that starts at 0 and may grow by 30% a period stays 0. But a miss of 1e-20 in its first row, which no test of
residuals can see, is 1000 after 200 periods. So bounds are propagated first, whether or not presolve is on.
"""

import numpy as np

from ...basics.clock import Clock
from ...lp.problem import LinearProgram
from .bounds import HARMFUL_GAIN, Bounds, Conflict
from .chase import Chase
from .sweep import sweep
from .tightened import Tightened

__all__ = ["Tightened", "tightened"]

_LEAST_SWEEPS = 3
_ENTRIES_PER_CAP = 500  # a sweep over so many entries costs about as much as chasing one cap


@np.errstate(all="ignore")
def tightened(
    lp: LinearProgram, clock: Clock, harmful_gain: float = HARMFUL_GAIN, thorough: bool = False
) -> Tightened | None:
    """The LP with the bounds that matter, or with a conflict. None if there is neither, as in most LPs."""
    bounds = Bounds(lp)
    if thorough:
        bounds.follow_final_caps()
    try:
        _propagate(bounds, clock)
    except Conflict as conflict:
        return Tightened(bounds, conflict=conflict.side)
    if not bounds.steps:
        return None
    widths = bounds.caps + bounds.opposite_caps
    is_harmful = bounds.gains > harmful_gain * (1 + np.minimum(abs(bounds.caps), widths))
    return Tightened(bounds, is_harmful | (widths <= 0)) if is_harmful.any() else None


def _propagate(bounds: Bounds, clock: Clock) -> None:
    """Sweep while that finds many caps, and then chase the few chains that go on."""
    due = has_need = bounds.needs > -np.inf
    sweeps, least_caps = 0, bounds.lp.A.nnz / _ENTRIES_PER_CAP + 20
    while (capped := sweep(bounds, due, clock)).size:
        is_capped = np.bincount(capped, minlength=2 * bounds.n).astype(float)
        due, sweeps = has_need & (bounds.sums(is_capped) > 0), sweeps + 1
        if sweeps >= _LEAST_SWEEPS and capped.size < least_caps:
            Chase(bounds).run(due.nonzero()[0], clock)
            return
