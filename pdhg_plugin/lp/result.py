"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..basics.arrays import Indices, Vector
from .basis import Basis
from .history import History
from .options import Options
from .problem import LinearProgram
from .result_view import result_frame, result_view
from .status import Status


class StateChanges(NamedTuple):
    """The iteration at which each column and row last changed its state; 0 for what presolve settled."""

    columns: Indices
    rows: Indices


class Movement(NamedTuple):
    """Each column's and row's part in the moves that the run spent its steps on. The shares add up to 1."""

    columns: Vector
    rows: Vector


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a solve, in the rows, columns, units and sense of `lp`.

    `y` is the derivative of the objective by each row's bound, and `reduced_costs` is `c + Q x - A'y`. At a limit, a
    stall or an interruption they belong to the best point so far. They, the objectives and the errors are None where
    there is no point. `dual_objective` is a bound on the optimum only if `dual_error` is 0.

    `dual_ray` proves infeasibility, with the signs of `y` in a minimisation; `primal_ray` is a direction along which
    the objective improves without end. With `vertex=True`, `basis` is that of the optimal vertex (x, y), and `times`
    has "crossover" too.
    """

    status: Status
    message: str  # the status's advice, after whatever is particular to this run
    lp: LinearProgram
    options: Options  # with the defaults settled, and without the callback
    x: Vector | None = None
    y: Vector | None = None
    reduced_costs: Vector | None = None
    objective: float | None = None
    dual_objective: float | None = None
    primal_error: float | None = None
    dual_error: float | None = None
    gap: float | None = None
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    iterations: int = 0
    ended_by: str = "iteration"  # or "presolve" or "polish"
    seconds: float = 0.0
    times: dict[str, float] = field(default_factory=dict)  # seconds in "presolve", "scaling", "iteration", "polish"
    history: History = field(default_factory=History)
    _changes: StateChanges | None = None  # for the report: exact for "plain", else as seen at the checks
    _movement: Movement | None = None  # for the report; None for "plain", and for a run without steps
    basis: Basis | None = None  # None without a vertex
    failing_rows: Indices | None = None  # of a point that is not optimal, worst first
    failing_columns: Indices | None = None
    _before_crossover: Result | None = None  # for the report, which describes PDHG's own run and point

    def to_dataframe(self) -> Any:
        """A line for each column, then for each row, with its value, bounds and price, or its share of a ray."""
        return result_frame(self)

    def __str__(self) -> str:
        return str(result_view(self))

    def _repr_html_(self) -> str:
        return result_view(self).html()

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective:.10g}"
        return f"<Result: {self.status}{objective}, {self.iterations:,} iterations, {self.seconds:.3g} s>"


class Interrupted(KeyboardInterrupt):
    """Raised on Ctrl-C. `result` holds the best point so far, with status `interrupted`.

    If Ctrl-C came during crossover, it holds PDHG's optimum, with status `optimal` and no basis.
    """

    def __init__(self, result: Result) -> None:
        super().__init__("the solve was interrupted; this exception's `result` holds the best point so far")
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,)
