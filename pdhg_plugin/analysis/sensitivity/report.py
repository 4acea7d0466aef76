"""What `sensitivity` returns."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...basics.display import Displayed, Precise, View, cell
from ...basics.extras import require
from ...hosts.left_sides import left_sides
from ...hosts.model import Model
from ...lp.result import Result
from ..as_written import basis_labels
from .plot import draw
from .ranges import BoundRanges, CostRanges, Sheet, view_of
from .ranging import Ranging


class Sensitivity(Displayed):
    """The ranges at one optimal vertex. `ranges[variable]` and `ranges[constraint]` give those of one object."""

    result: Result  # the vertex, with its basis
    variables: CostRanges  # of all the user's variables, the fixed ones too
    constraints: BoundRanges  # of all the user's constraints, those on one variable too
    columns: CostRanges  # of the LP's columns, as in `result.x`
    rows: BoundRanges  # of the LP's rows, as in `result.y`; lowering has turned some constraints into bounds

    def __init__(self, model: Model, result: Result) -> None:
        assert result.basis is not None and result.x is not None
        self._model, self.result, lp = model, result, model.written
        ranging = Ranging(lp, basis_labels(model, result.basis), model.values(result.x))

        is_fixed = np.arange(lp.c.size) >= result.x.size
        unknown = np.where(np.r_[np.zeros(result.x.size, bool), model.fixed.is_nonlinear], np.nan, 0)
        numbers = ranging.x, ranging.reduced_costs + unknown, lp.c + unknown
        self._of_variables = Sheet(model.column_name, *numbers, np.where(is_fixed, "fixed", ""), ranging.cost_ranges)

        numbers = left_sides(model, ranging.x, ranging.activity), ranging.prices, ranging.right_hand_sides
        senses = np.select([lp.row_lower == lp.row_upper, ranging.right_hand_sides == lp.row_lower], ["==", ">="], "<=")
        self._of_constraints = Sheet(model.constraint_name, *numbers, senses, ranging.bound_ranges)

        self.variables = CostRanges(self._of_variables, np.flatnonzero(~model.helpers["columns"]))
        self.constraints = BoundRanges(self._of_constraints, np.flatnonzero(~model.helpers["constraints"]))
        self.columns = CostRanges(self._of_variables, np.arange(result.x.size))
        self.rows = BoundRanges(self._of_constraints, model.bound_rows.rows)

    def __getitem__(self, item: Any) -> Any:
        kind, indices, arrange = self._model.locate(item)
        if kind == "columns":
            return CostRanges(self._of_variables, indices, arrange)
        return BoundRanges(self._of_constraints, indices, arrange)

    __iter__ = None  # or Python would try ranges[0], ranges[1], ...

    def to_dataframe(self) -> Any:
        """A line for each variable, then for each constraint."""
        frames = [part.to_dataframe() for part in (self.variables, self.constraints)]
        return require("pandas").concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)

    def plot(self, ax: Any = None) -> Any:
        """Draw the ranges that the display shows. Returns the Axes."""
        return draw({part._CAPTION: part._bars() for part in (self.variables, self.constraints)}, ax)

    def _view(self) -> View:
        objective = cell(Precise(self.result.objective or 0))
        return view_of(
            f"Sensitivity at an optimal vertex, with objective {objective}", self.variables, self.constraints
        )
