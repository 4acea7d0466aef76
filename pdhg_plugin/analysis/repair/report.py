"""What `repair` returns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...basics.display import Displayed, Precise, Table, View, cell, counted
from ...basics.extras import require
from ...hosts.model import Model
from ...lp.problem import LinearProgram
from ...lp.result import Result
from ...lp.status import Status
from .elastic import equations
from .weights import Weights

_SHOWN = 20


class Move(NamedTuple):
    """One side that moved, in the signs in which the user wrote it."""

    kind: str  # "constraint", "bound" for a variable's declared bound, or "fixed value"
    name: str
    side: str  # ">=", "<=", or "==" for an equation
    before: float
    after: float
    by: float
    weight: float


class Repair(Displayed):
    """The least change that makes a model feasible. A feasible model has no moves, and a total of 0."""

    total: float  # the sum of each move's length times its weight
    moves: list[Move]  # of constraints and then of bounds, in the model's order
    names: list[str]  # of what moved
    lp: LinearProgram  # with those sides moved, a row for every constraint, and last columns for the fixed variables
    result: Result  # of solving `lp`

    def __init__(self, model: Model, weights: Weights, result: Result) -> None:
        self._model, self._remark, self.lp, self.result = model, weights.remark, result.lp, result
        columns, is_equation = self.lp.c.size, equations(model)
        before, after = _sides(model.written), _sides(self.lp)
        self._shifts = np.zeros(is_equation.size)
        self.moves, self.names = [], []
        changed = np.flatnonzero((before != after).any(axis=1))
        for entry in [*changed[changed >= columns].tolist(), *changed[changed < columns].tolist()]:
            kind = "constraint" if entry >= columns else "fixed value" if is_equation[entry] else "bound"
            name = model.column_name(entry) if entry < columns else model.constraint_name(entry - columns)
            sides = ["=="] if is_equation[entry] else [">=", "<="]
            for side, old, new in zip(sides, before[entry].tolist(), after[entry].tolist(), strict=False):
                if old != new:
                    weight = (weights.upper if new > old else weights.lower)[entry]
                    self.moves.append(Move(kind, name, side, old, new, new - old, float(weight)))
                    self._shifts[entry] += new - old
            self.names.append(name)
        self.total = float(sum(abs(move.by) * move.weight for move in self.moves))

    def moved_by(self, item: Any) -> Any:
        """How far a constraint's side, or a variable's bound, has moved up, in the item's own shape or index."""
        location = self._model.locate(item, prefer="constraints")
        return location.pick(self._shifts if location.kind == "columns" else self._shifts[self.lp.c.size :], 0)

    def value(self, variable: Any) -> Any:
        """A variable's value in `result`, in its own shape or index."""
        location = self._model.locate(variable)
        if location.kind != "columns":
            raise KeyError("expected a variable, not a constraint")
        if self.result.x is None:
            raise ValueError(f"the repaired model has no solution: it is {self.result.status}")
        return location.pick(self.result.x)

    def to_dataframe(self) -> Any:
        """A line for each move."""
        return require("pandas").DataFrame(self.moves, columns=Move._fields)

    def _view(self) -> View:
        if not self.moves:
            return View("Nothing to repair: the model is feasible", self._outcome("It"))
        dearest = sorted(self.moves, key=lambda move: -abs(move.by) * move.weight)
        lines = (
            (move.name, move.kind, move.side, Precise(move.before), Precise(move.after), move.by, move.weight)
            for move in dearest
        )
        return View(
            f"Repair: {counted(len(self.moves), 'move')}, with a weighted total of {cell(self.total)}",
            Table(("name", "kind", "side", "from", "to", "by", "weight"), lines, total=len(self.moves), limit=_SHOWN),
            f"No smaller total makes the model feasible. {self._outcome('With these moves it')}",
            "The model itself is unchanged. To spare a constraint, keep it or give it a higher weight.",
            self._remark,
        )

    def _outcome(self, subject: str) -> str:
        result = self.result
        if result.status == Status.OPTIMAL and result.objective is not None:
            return f"{subject} has an optimum of {cell(Precise(result.objective))}."
        if result.status == Status.UNBOUNDED:
            return f"{subject} is unbounded. {result.message}"
        return f"{subject} was solved only as far as {result.status}. {result.message}"


def _sides(lp: LinearProgram) -> np.ndarray:
    """The lower and the upper side of each column and then each constraint."""
    return np.column_stack([np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]]) + 0.0
