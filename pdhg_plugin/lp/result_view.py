"""A result as a display and as a table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..basics.display import Table, View, counted, in_words
from ..basics.extras import require
from .problem import column_name, row_name
from .status import Status

if TYPE_CHECKING:
    from .result import Result


def result_view(result: Result) -> View:
    rows, columns = result.lp.shape
    sizes = ", ".join([counted(rows, "row"), counted(columns, "column"), counted(result.lp.A.nnz, "nonzero")])
    phases = ", ".join(f"{phase} {seconds:.2g}" for phase, seconds in result.times.items() if seconds)
    facts = [("LP", f"{'maximise' if result.lp.maximize else 'minimise'}; {sizes}")]
    if result.objective is not None:
        facts.append(("objective", f"{result.objective + 0.0:.10g}"))
    if result.status != Status.OPTIMAL and result.dual_objective is not None:
        bound = f"{'at most' if result.lp.maximize else 'at least'} {result.dual_objective + 0.0:.10g}"
        facts.append(("optimum", bound if result.dual_error == 0 else "no bound yet, as the prices are infeasible"))
    errors = {"primal": result.primal_error, "dual": result.dual_error, "gap": result.gap}
    if None not in errors.values():
        facts.append(("errors", ", ".join(f"{name} {error:.1e}" for name, error in errors.items())))
    if result.options.vertex and result.x is not None:
        facts.append(("vertex", "no" if result.basis is None else "yes, with its basis"))
    facts.append(("iterations", f"{result.iterations:,}, ended by {result.ended_by}"))
    facts.append(("seconds", f"{result.seconds:.3g}"))
    if phases:
        facts.append(("of which", phases))
    return View(f"PDHG result: {in_words(result.status)}", Table(None, facts), result.message)


def result_frame(result: Result) -> Any:
    """`price` is a column's reduced cost, or a row's dual value."""
    lp = result.lp
    rows, columns = lp.shape

    def both(of_columns: Any, of_rows: Any) -> Any:
        parts = ((of_columns, columns), (of_rows, rows))
        return np.concatenate([np.full(size, np.nan) if part is None else part for part, size in parts])

    def with_rows(x: Any) -> Any:
        return both(x, None if x is None else lp.A @ x)

    data = {
        "kind": ["column"] * columns + ["row"] * rows,
        "name": [column_name(lp, j) for j in range(columns)] + [row_name(lp, i) for i in range(rows)],
        "value": with_rows(result.x),
        "lower": both(lp.lower, lp.row_lower),
        "upper": both(lp.upper, lp.row_upper),
        "price": both(result.reduced_costs, result.y),
    }
    if result.basis is not None:
        data["basis"] = both(result.basis.columns, result.basis.rows)
    if result.primal_ray is not None:
        data["primal_ray"] = with_rows(result.primal_ray)
    if result.dual_ray is not None:
        data["dual_ray"] = both(-(lp.A.T @ result.dual_ray), result.dual_ray)
    return require("pandas").DataFrame(data)
