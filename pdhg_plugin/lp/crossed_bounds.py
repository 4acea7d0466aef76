"""Bounds that leave a row or a column no value, whatever the rest of the LP says."""

import numpy as np

from ..basics.arrays import Indices
from .problem import LinearProgram
from .rounding import is_rounding, row_units, value_unit


def crossed(lp: LinearProgram) -> tuple[Indices, Indices]:
    """The columns and the rows for which no finite number lies between the bounds, rounding apart."""
    found = []
    for lower, upper, of_rows in (lp.lower, lp.upper, False), (lp.row_lower, lp.row_upper, True):
        entries = ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).nonzero()[0]
        if entries.size:
            lower, upper = lower[entries], upper[entries]
            terms, unit = abs(lower) + abs(upper), row_units(lp)[entries] if of_rows else value_unit(lp)
            with np.errstate(invalid="ignore"):
                entries = entries[(terms == np.inf) | ~is_rounding(lower - upper, terms, unit)]
        found.append(entries)
    return found[0], found[1]
