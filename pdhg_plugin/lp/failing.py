"""The rows and columns that keep a point from being optimal."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Indices, Vector
from ..basics.display import cell, counted
from .optimality import Verdict
from .problem import LinearProgram, column_name, row_name

_NAMED = 3  # rows, and as many columns


class Failing(NamedTuple):
    """The entries whose own error is above the tolerance, worst first."""

    rows: Indices
    columns: Indices

    @classmethod
    def of(cls, verdict: Verdict, tol: float) -> "Failing":
        return cls(_worst_first(verdict.rows, tol), _worst_first(verdict.columns, tol))


def what_fails(lp: LinearProgram, verdict: Verdict, failing: Failing, tol: float) -> str:
    """A few sentences that count the failing entries of a point, and name the worst with their errors."""
    rows, columns = failing
    if not rows.size and not columns.size:
        norms = zip(("primal error", "dual error", "gap"), verdict.errors, strict=False)
        above = " and ".join(f"the {name} is {error:.1e}" for name, error in norms if not error <= tol)
        return f"Each row and column passes, but {above}. " if above else ""
    text = f"The test for optimal still fails in {counted(rows.size, 'row')} and {counted(columns.size, 'column')}. "
    kinds = ("rows", rows, verdict.rows, row_name), ("columns", columns, verdict.columns, column_name)
    for kind, entries, errors, name in kinds:
        if worst := [f"{cell(name(lp, k))} ({errors[k]:.1e})" for k in entries[:_NAMED].tolist()]:
            text += f"Worst {kind}: {', '.join(worst)}. "
    return text


def _worst_first(errors: Vector, tol: float) -> Indices:
    entries = np.flatnonzero(~(errors <= tol))  # an error that overflowed fails too
    return entries[np.argsort(-errors[entries], kind="stable")]
