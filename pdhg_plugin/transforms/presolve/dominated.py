"""Columns whose best value is known: fixed, empty, or pushed to a bound with no row in the way."""

import numpy as np

from ...basics.sparse import clip
from .workspace import HUGE, Workspace


def fix_dominated_columns(work: Workspace) -> None:
    """The rows' multipliers give such a column's reduced cost the right sign, so there is nothing to undo."""
    has_lower, has_upper = work.row_lower > -np.inf, work.row_upper < np.inf
    from_below = work.meets(has_lower)
    from_above = from_below if np.array_equal(has_lower, has_upper) else work.meets(has_upper)
    held_up, held_down = from_below | from_above[::-1]
    may_fall, may_rise = (work.c >= 0) & ~held_up & work.is_linear, (work.c <= 0) & ~held_down & work.is_linear
    columns = ((may_fall | may_rise | (work.lower == work.upper)) & work.live_columns).nonzero()[0]
    if not columns.size:
        return
    lower, upper, indifferent = work.lower[columns], work.upper[columns], may_fall[columns] & may_rise[columns]
    values = np.where(
        indifferent, clip(np.zeros(columns.size), lower, upper), np.where(may_fall[columns], lower, upper)
    )
    # A column that runs away stays, for the engine to find the ray. Nor is a huge value chosen without need.
    needed = (work.c[columns] != 0) | indifferent | (lower == upper)
    settled = abs(values) < np.where(needed, np.inf, HUGE)
    work.fix(columns[settled], values[settled])
