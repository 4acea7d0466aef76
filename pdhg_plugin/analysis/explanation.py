"""What `explain` returns: the members of a conflict, or the variables that run away, and how they are shown."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from heapq import nsmallest
from itertools import chain
from typing import Any

import numpy as np

from ..basics.arrays import Indices, Vector
from ..basics.display import Displayed, Table, View, cell, counted, in_words
from ..basics.extras import require
from ..hosts.model import Model
from ..lp.residuals import paired_bound
from ..lp.status import Status
from ..stages.names import parsed
from .extreme_ray import Ray

_NONE = np.zeros(0, int)
_TERMS = 3  # of a row that is written out
_SHOWN, _OF_A_BLOCK = 15, 3  # lines


class Explanation(Displayed):
    """`rows` and `columns` are indices into the lowered LP, and `names` has the model's name for each, rows first.

    If `status` is infeasible, these rows and the bounds of these columns cannot all hold. If it is unbounded, these
    columns run away together. Otherwise both are empty. `irreducible` says that no member can be left out.
    """

    _HEADINGS: tuple[str, ...] = ()  # of what `_details` gives

    def __init__(
        self, model: Model, status: Status, rows: Indices = _NONE, columns: Indices = _NONE, irreducible: bool = False
    ) -> None:
        self._model, self.status = model, status
        self.rows, self.columns, self.irreducible = rows, columns, irreducible

    @cached_property
    def names(self) -> list[str]:
        """A bound that was written as a constraint has that constraint's name, and any other its variable's."""
        return [*map(self._model.row_name, self.rows.tolist()), *map(self._column_name, self.columns.tolist())]

    def to_dataframe(self) -> Any:
        """A line for each row, then for each column."""
        places = [*(("row", i) for i in self.rows), *(("column", j) for j in self.columns)]
        lines = [(*place, name, *more) for place, name, more in zip(places, self.names, self._details(), strict=True)]
        return require("pandas").DataFrame(lines, columns=["kind", "index", "name", *self._HEADINGS])

    def _column_name(self, column: int) -> str:
        return self._model.column_name(column)

    def _details(self) -> Iterator[tuple[Any, ...]]:
        return iter(())

    def _view(self) -> View:
        if self.status == Status.OPTIMAL:
            return View("Nothing to explain: the model is feasible and bounded, so it has an optimum")
        is_numerical = self.status in (Status.STALLED, Status.NUMERICAL_ERROR)
        advice = "Try rescaling the model." if is_numerical else "Give explain() a higher time_limit."
        return View(f"No explanation: the solve was not settled ({in_words(self.status)})", advice)


class Crossing(Explanation):
    """One row or column whose own bounds leave it no value."""

    _HEADINGS = ("lower", "upper")

    def __init__(self, model: Model, rows: Indices, columns: Indices) -> None:
        super().__init__(model, Status.INFEASIBLE, rows, columns, irreducible=True)

    def _details(self) -> Iterator[tuple[Any, ...]]:
        lp = self._model.lp
        yield from ((lp.row_lower[i], lp.row_upper[i]) for i in self.rows)
        yield from ((lp.lower[j], lp.upper[j]) for j in self.columns)

    def _view(self) -> View:
        table = Table(("name", *self._HEADINGS), [(*self.names, *next(self._details()))])
        return View(
            "Infeasible: no value lies between these bounds",
            table,
            "repair() finds the least change that ends every conflict at once.",
        )


class ConflictChain(Explanation):
    """Rows that pass a bound on from one to the next, over more orders of magnitude than a ray can span."""

    _HEADINGS = ("lower", "upper")

    def __init__(self, model: Model, rows: Indices) -> None:
        super().__init__(model, Status.INFEASIBLE, rows)

    def _details(self) -> Iterator[tuple[Any, ...]]:
        lp = self._model.lp
        return ((lp.row_lower[i], lp.row_upper[i]) for i in self.rows)

    def _view(self) -> View:
        lines = ((self._model.row_name(int(i)), *sides) for i, sides in zip(self.rows, self._details(), strict=True))
        return View(
            "Infeasible: within the variables' bounds, this chain of constraints cannot hold",
            Table(("name", *self._HEADINGS), lines, total=self.rows.size, limit=_SHOWN),
        )


class Conflict(Explanation):
    _HEADINGS = ("requires", "loosen_by")

    def __init__(self, model: Model, ray: Ray, irreducible: bool) -> None:
        super().__init__(model, Status.INFEASIBLE, np.flatnonzero(ray.y), np.flatnonzero(ray.bounds), irreducible)
        lp = model.lp
        self._y, self._pressure, self._extreme = ray.y, -(lp.A.T @ ray.y), ray.extreme
        self._sides = paired_bound(ray.y, lp.row_lower, lp.row_upper)
        self._bounds = paired_bound(self._pressure, lp.lower, lp.upper)
        self._sources = np.full(lp.c.size, -1)  # the constraint that gave each of those bounds, if one did
        if written := model.bound_rows:
            self._sources = np.where(self._pressure > 0, written.lower_source, written.upper_source)
        of_rows = self._y[self.rows] @ self._sides[self.rows]
        self._shortfall = of_rows + self._pressure[self.columns] @ self._bounds[self.columns]

    def _column_name(self, column: int) -> str:
        source = int(self._sources[column])
        return self._model.constraint_name(source) if source >= 0 else self._model.column_name(column)

    def _details(self) -> Iterator[tuple[Any, ...]]:
        return chain(map(self._of_row, self.rows), map(self._of_bound, self.columns))

    def _of_row(self, row: int) -> tuple[str, float]:
        A = self._model.lp.A
        entries = slice(A.indptr[row], A.indptr[row + 1])
        return self._member(A.indices[entries], A.data[entries], self._y[row], self._sides[row])

    def _of_bound(self, column: int) -> tuple[str, float]:
        """A bound that came from a constraint such as `2 x <= 8` is given in that constraint's own units."""
        factor = 1.0
        if (written := self._model.bound_rows) and (source := self._sources[column]) >= 0:
            factor = abs(written.written.A.data[written.written.A.indptr[source]])
        multiplier, side = self._pressure[column] / factor, self._bounds[column] * factor
        return self._member(np.array([column]), np.array([factor]), multiplier, side)

    def _member(self, columns: Indices, values: Vector, multiplier: float, side: float) -> tuple[str, float]:
        """The side of an inequality that is in the conflict, as text, and how far it must move to leave it."""
        sign = -1 if np.sign(values).sum() < 0 else 1  # CVXPY turns some rows round; this turns most of them back
        terms = [
            f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else f'{cell(abs(value))} '}"
            f"{self._model.column_name(int(column))}"
            for column, value in zip(columns[:_TERMS], sign * values[:_TERMS], strict=True)
        ]
        left = " ".join(terms + ["+ ..."] * (columns.size > _TERMS))
        left = ("-" if left.startswith("-") else "") + left[2:] or "0"
        relation = ">=" if sign * multiplier > 0 else "<="
        return f"{left} {relation} {cell(sign * side)}", float(self._shortfall / abs(multiplier))

    def _view(self) -> View:
        # Most bounds in a conflict only keep a variable from going negative, and are the last that one would change.
        plain, declared = (self._bounds == 0) & (self._pressure > 0), self._sources < 0
        members = counted(self.rows.size, "constraint")
        if self.columns.size:
            members += f" and {counted(self.columns.size, 'bound')}"
        return View(
            f"Infeasible: a conflict of {members}",
            _table("constraint", self.rows, np.zeros(self._y.size, int), self._model.row_name, self._of_row),
            _table("bound", self.columns, 2 * plain + declared, self._column_name, self._of_bound),
            self._verdict(),
            'If only one is changed, it must give by at least its "loosen by". Other conflicts may remain: '
            "repair() finds the least change that ends them all at once.",
        )

    def _verdict(self) -> str:
        minimal = "These cannot all hold, and without any one of them the rest can."
        if self.irreducible:
            return minimal
        if self._extreme:
            return f"{minimal} The search did not finish: with the model's other bounds, fewer constraints may do."
        return "These cannot all hold, but the search did not finish, so some may be spare; raise time_limit."


class Runaway(Explanation):
    _HEADINGS = ("rate",)

    def __init__(self, model: Model, direction: Vector, irreducible: bool) -> None:
        super().__init__(model, Status.UNBOUNDED, columns=np.flatnonzero(direction), irreducible=irreducible)
        self._rates = direction / abs(direction).max()

    def _details(self) -> Iterator[tuple[Any, ...]]:
        return ((float(rate),) for rate in self._rates[self.columns])

    def _view(self) -> View:
        rates, gain = self._rates, float(self._model.lp.c @ self._rates)
        fastest = self.columns[np.argsort(-abs(rates[self.columns]), kind="stable")]
        lines = ((self._column_name(int(j)), "+inf" if rates[j] > 0 else "-inf", rates[j]) for j in fastest)
        return View(
            f"Unbounded: {counted(self.columns.size, 'variable')} can run away",
            Table(("variable", "towards", "rate"), lines, total=self.columns.size, limit=_SHOWN),
            f"Moving at these rates breaks no constraint, and the objective {'rises' if gain > 0 else 'falls'} by "
            f"{cell(abs(gain))} a step, without end. Look for a missing bound or constraint, or a cost of the wrong "
            "sign. The model may have other such directions.",
            None if self.irreducible else "The search did not finish, so some may be spare; raise time_limit.",
        )


def _table(
    kind: str, members: Indices, rank: Indices, name: Callable[[int], str], details: Callable[[int], tuple[str, float]]
) -> Table:
    """A line for each member, by rank. Too many are grouped by block, so that one cap is not lost among the hours."""
    in_order = members[np.argsort(rank[members], kind="stable")].tolist()
    if len(in_order) <= _SHOWN:
        return Table((kind, "requires", "loosen by"), ((name(k), *details(k)) for k in in_order), limit=_SHOWN)

    by_name = defaultdict(list)
    for member in in_order:
        by_name[parsed(name(member)).block].append(member)
    blocks = sorted(by_name.values(), key=lambda block: (rank[block[0]], len(block)))
    each = min(max(_SHOWN // len(blocks), 1), _OF_A_BLOCK)
    lines = (
        (name(k), len(block), *details(k))
        for block in blocks
        for k in nsmallest(each, block, key=lambda k: (rank[k], details(k)[1]))
    )
    caption = f"Of each block of {kind}s, those that must give least:"
    return Table((kind, "in its block", "requires", "loosen by"), lines, caption, members.size, _SHOWN)
