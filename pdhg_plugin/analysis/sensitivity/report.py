"""What `sensitivity` returns."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...basics.arrays import Indices
from ...basics.display import Displayed, Precise, View, cell
from ...basics.extras import require
from ...hosts.model import Model
from ...lp.basis import Basis
from ...lp.result import Result
from ..as_written import written_lp
from .plot import draw
from .ranges import BoundRanges, CostRanges, Sheet, view_of
from .ranging import Limits, Ranging


class Sensitivity(Displayed):
    """The ranges at one optimal vertex. `ranges[variable]` and `ranges[constraint]` give those of one object."""

    result: Result  # the vertex, with its basis
    columns: CostRanges  # of all the LP's columns
    rows: BoundRanges  # of the LP's rows, as in `result.y`; lowering has turned some constraints into bounds
    constraints: BoundRanges  # of all the user's constraints, those on one variable too

    def __init__(self, model: Model, result: Result) -> None:
        assert result.basis is not None and result.x is not None
        self._model, self.result = model, result
        lp, signs = written_lp(model), model.constraint_signs
        ranging = Ranging(lp, _labels_as_written(model, result.basis), result.x)

        def bound_ranges(constraints: Indices) -> Limits:
            (lowest, highest, degenerate), is_turned = ranging.bound_ranges(constraints), signs[constraints] < 0
            return Limits(np.where(is_turned, -highest, lowest), np.where(is_turned, -lowest, highest), degenerate)

        self._of_variables = Sheet(model.column_name, ranging.x, ranging.reduced_costs, lp.c, ranging.cost_ranges)
        numbers = signs * ranging.activity, signs * ranging.prices, signs * ranging.right_hand_sides
        self._of_constraints = Sheet(model.constraint_name, *numbers, bound_ranges)
        rows = model.bound_rows.rows if model.bound_rows else np.arange(lp.shape[0])
        self.columns = CostRanges(self._of_variables, np.arange(lp.shape[1]))
        self.rows = BoundRanges(self._of_constraints, rows)
        self.constraints = BoundRanges(self._of_constraints, np.flatnonzero(~model.auxiliary_constraints))

    def __getitem__(self, item: Any) -> Any:
        kind, indices, arrange = self._model.locate(item)
        if kind == "columns":
            return CostRanges(self._of_variables, indices, arrange)
        return BoundRanges(self._of_constraints, indices, arrange)

    __iter__ = None  # or Python would try ranges[0], ranges[1], ...

    def to_dataframe(self) -> Any:
        """A line for each variable, then for each constraint."""
        frames = [part.to_dataframe() for part in (self.columns, self.constraints)]
        return require("pandas").concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)

    def plot(self, ax: Any = None) -> Any:
        """Draw the ranges that the display shows. Returns the Axes."""
        return draw({part._CAPTION: part._bars() for part in (self.columns, self.constraints)}, ax)

    def _view(self) -> View:
        objective = cell(Precise(self.result.objective or 0))
        return view_of(f"Sensitivity at an optimal vertex, with objective {objective}", self.columns, self.constraints)


def _labels_as_written(model: Model, basis: Basis) -> np.ndarray:
    """A column that rests on a bound which a constraint gave is basic, and that constraint is tight in its place."""
    if not (bound_rows := model.bound_rows):
        return np.concatenate([basis.columns, basis.rows])
    A = bound_rows.written.A
    columns, rows = basis.columns.astype("U5"), np.full(A.shape[0], "basic")
    rows[bound_rows.rows] = basis.rows
    for side, other, source in (
        ("lower", "upper", bound_rows.lower_source),
        ("upper", "lower", bound_rows.upper_source),
    ):
        held = (basis.columns == side) & (source >= 0)
        columns[held] = "basic"
        rows[source[held]] = np.where(A.data[A.indptr[source[held]]] > 0, side, other)
    return np.concatenate([columns, rows])
