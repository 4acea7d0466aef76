"""From a Pyomo model to a linear or quadratic program."""

from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, Constraint, Objective, Suffix
from pyomo.repn.util import categorize_valid_components

from pdhg_plugin.hosts import BoundRows, named, revised, with_products

from .bounds import column_bounds
from .columns import Columns
from .expressions import refusal
from .instance import Instance
from .layout import Layout
from .remainders import remainders
from .rows import Row, Rows

_UNDERSTOOD = {Block, Constraint, Objective, Suffix}  # of the components that can be active


class Lowering:
    """Keeps what it has made, so that lowering the model again costs little more than what has changed."""

    def __init__(self) -> None:
        self._rows = Rows()
        self._columns: Columns | None = None
        self._bound_rows: BoundRows | None = None

    def lower(self, instance: Instance) -> tuple[BoundRows, Layout]:
        """Rows are the constraints that have a bound, and columns the unfixed variables that are mentioned."""
        goal, every_row = self.read(instance)
        with PauseGC(), np.errstate(all="ignore"):
            columns, rows = self._columns, [row for row in every_row if row.has_bound]
            unbounded = [row for row in every_row if not row.has_bound] if len(rows) < len(every_row) else []
            if columns is None or not columns.hold_for(goal, rows, unbounded):
                columns = self._columns = Columns(instance.block, goal, rows, unbounded, self._rows.watch)
            lower, upper = column_bounds(columns.variables, columns.idle)
            written = revised(
                columns.lp,
                columns.lp.c,
                *remainders(rows, columns.lp.A, lower, upper),
                lower,
                upper,
                offset=goal.constant if goal else 0.0,
                maximize=goal is not None and not goal.owner.is_minimizing(),
            )
            written = named(written, columns.row_names.now(), columns.column_names.now())
            last = self._bound_rows
            written = with_products(written, columns.products, last.written if last else None)
            self._bound_rows = BoundRows(written, last)
        layout = Layout(
            instance.block,
            columns.variables,
            columns.constraints,
            unbounded=[row.owner for row in unbounded],
            has_objective=goal is not None,
            fixed=columns.fixed,
            fixed_values=columns.fixed_values,
            fixed_slopes=columns.fixed_slopes,
        )
        return self._bound_rows, layout

    def read(self, instance: Instance) -> tuple[Row | None, list[Row]]:
        """The objective's row, if there is one, and a row for each constraint."""
        check_components(instance.block)
        with PauseGC(), np.errstate(all="ignore"):  # the data may be NumPy's scalars
            if instance.objective is None:
                return None, self._rows.read(list(instance.constraints.values()))
            goal, *rows = self._rows.read([instance.objective, *instance.constraints.values()])
        return goal, rows


def check_components(block: Any) -> None:
    if not block.active:
        raise ValueError(f"block '{block.name}' is deactivated, so there is nothing to solve")
    for ctype, components in categorize_valid_components(block, valid=_UNDERSTOOD)[1].items():
        raise refusal(f"'{components[0].name}' is an active {ctype.__name__}")
