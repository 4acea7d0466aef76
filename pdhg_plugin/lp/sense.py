"""Maximising, as a transform. All that lies beneath `solver` sees minimisations only."""

from typing import Any

from ..basics.arrays import Vector
from ..basics.sparse import transposed_product
from .history import Record
from .optimality import Errors
from .problem import LinearProgram, costs_at, minimisation


class Sense:
    """`lp` is `source` as a minimisation. Where that maximised, the objective and the prices change sign."""

    def __init__(self, source: LinearProgram) -> None:
        self.source, self.lp, self._sign = source, minimisation(source), -1 if source.maximize else 1

    def turned(self, value: Any) -> Any:
        """An objective or a vector of prices, in the other of the two senses. Adding 0 turns -0.0 into 0.0."""
        return self._sign * value + 0.0

    def undo_record(self, record: Record) -> Record:
        if not self.source.maximize:
            return record
        return record._replace(
            objective=self.turned(record.objective), dual_objective=self.turned(record.dual_objective)
        )

    def undo_point(self, x: Vector, y: Vector, errors: Errors) -> dict[str, Any]:
        """The fields of a `Result` that tell of this point of the minimisation."""
        y = self.turned(y)
        return {
            "x": x + 0.0,
            "y": y,
            "reduced_costs": costs_at(self.source, x) - transposed_product(self.source.A, y),
            "objective": self.turned(errors.objective),
            "dual_objective": self.turned(errors.dual_objective),
            "primal_error": errors.primal,
            "dual_error": errors.dual,
            "gap": errors.gap,
        }
