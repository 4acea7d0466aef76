"""What `explain` returns: the members of a conflict, or the variables that run away, and how they are shown."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from heapq import nsmallest
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Indices, Vector
from ..basics.display import Displayed, Table, View, cell, counted, in_words
from ..basics.extras import require
from ..hosts.model import Kind, Model
from ..lp.certificates import WRONG_SIGN
from ..lp.residuals import paired_bound
from ..lp.rounding import zero_if_cancelled
from ..lp.status import Status
from .as_written import bound_sources, requirement, sides_of
from .extreme_ray import Ray

_NONE = np.zeros(0, int)
_SHOWN, _OF_A_BLOCK = 15, 3  # lines
_WIDEST = 120  # letters in a cell
_REPAIR = "repair() finds the least change that ends every conflict at once."


class Member(NamedTuple):
    """A constraint, or a variable, of the model as written."""

    kind: Kind
    place: int
    multiplier: float = math.nan  # in a conflict's proof; positive on a lower side


class Explanation(Displayed):
    """`rows` and `columns` are indices into the lowered LP. `names` has the model's name for each, rows first.

    If `status` is infeasible, these rows and the bounds of these columns cannot all hold, and `names` ends with the
    fixed variables that have a part in that. If it is unbounded, these columns run away together. Otherwise both are
    empty. `irreducible` says that no member can be left out.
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
        return [str(self._model.name(kind, place)) for kind, place, _ in self._members]

    def to_dataframe(self) -> Any:
        """A line for each row, then for each column, then for each fixed variable, which has the index -1."""
        places = [*(("row", i) for i in self.rows), *(("column", j) for j in self.columns)]
        places += [("fixed", -1)] * (len(self._members) - len(places))
        members = zip(places, self.names, self._members, strict=True)
        lines = [(*place, name, *self._details(member)) for place, name, member in members]
        return require("pandas").DataFrame(lines, columns=["kind", "index", "name", *self._HEADINGS])

    @cached_property
    def _members(self) -> list[Member]:
        """In the order of `names`."""
        return list(self._find_members())

    def _find_members(self) -> Iterator[Member]:
        model, constraints = self._model, self._model.bound_rows.rows[self.rows]
        yield from (Member("constraints", place) for place in constraints.tolist())
        yield from (Member("columns", place) for place in self.columns.tolist())
        fixed = np.unique(model.fixed.slopes_in(constraints).indices)
        yield from (Member("columns", model.lp.c.size + place) for place in fixed.tolist())

    def _details(self, member: Member) -> tuple[Any, ...]:
        return ()

    def _is_helper(self, member: Member) -> bool:
        return bool(self._model.helpers[member.kind][member.place])

    def _view(self) -> View:
        if self.status == Status.OPTIMAL:
            return View("Nothing to explain: the model is feasible and bounded, so it has an optimum")
        is_numerical = self.status in (Status.STALLED, Status.NUMERICAL_ERROR)
        advice = "Try rescaling the model." if is_numerical else "Give explain() a higher time_limit."
        return View(f"No explanation: the solve was not settled ({in_words(self.status)})", advice)


class _BySides(Explanation):
    """A conflict without a ray, which is shown by its members' sides."""

    _HEADINGS = ("lower", "upper")

    def _details(self, member: Member) -> tuple[Any, ...]:
        return sides_of(self._model, member.kind, member.place)

    def _table(self) -> Table:
        lines = ((name, *self._details(member)) for name, member in zip(self.names, self._members, strict=True))
        return Table(("name", *self._HEADINGS), lines, total=len(self.names), limit=_SHOWN)


class Crossing(_BySides):
    """One row or column whose own bounds leave it no value."""

    def __init__(self, model: Model, rows: Indices, columns: Indices) -> None:
        super().__init__(model, Status.INFEASIBLE, rows, columns, irreducible=True)

    def _view(self) -> View:
        least, most = (ends[self.columns] for ends in self._model.domain)
        fixed = f"It is fixed at {cell(least[0])}, outside its bounds." if (least == most).any() else None
        return View("Infeasible: no value lies between these bounds", self._table(), fixed, _REPAIR)


class ConflictChain(_BySides):
    """Rows that pass a bound on from one to the next, over more orders of magnitude than a ray can span."""

    def __init__(self, model: Model, rows: Indices) -> None:
        super().__init__(model, Status.INFEASIBLE, rows)

    def _view(self) -> View:
        return View("Infeasible: within the variables' bounds, this chain of constraints cannot hold", self._table())


class Conflict(Explanation):
    _HEADINGS = ("requires", "loosen_by", "loosen_to")

    def __init__(self, model: Model, ray: Ray, irreducible: bool) -> None:
        super().__init__(model, Status.INFEASIBLE, np.flatnonzero(ray.y), np.flatnonzero(ray.bounds), irreducible)
        lp, self._extreme = model.lp, ray.extreme
        self._y, self._pressure = ray.y[self.rows], -(lp.A.T @ ray.y)[self.columns]
        sides = paired_bound(self._y, lp.row_lower[self.rows], lp.row_upper[self.rows])
        bounds = paired_bound(self._pressure, lp.lower[self.columns], lp.upper[self.columns])
        self._shortfall = float(self._y @ sides + self._pressure @ bounds)

    def _find_members(self) -> Iterator[Member]:
        model, constraints = self._model, self._model.bound_rows.rows[self.rows]
        y = model.signs[constraints] * self._y
        yield from (Member("constraints", *pair) for pair in zip(constraints.tolist(), y.tolist(), strict=True))
        sources, multipliers = bound_sources(model, self.columns, self._pressure)
        for column, source, multiplier in zip(
            *(part.tolist() for part in (self.columns, sources, multipliers)), strict=True
        ):
            yield Member("columns", column, multiplier) if source < 0 else Member("constraints", source, multiplier)

        # A fixed variable has a part unless its terms cancel in the proof, which is unknown where they are not linear.
        constraints, y = np.r_[constraints, sources[sources >= 0]], np.r_[y, multipliers[sources >= 0]]
        slopes = model.fixed.slopes_in(constraints)
        pressure = -(slopes.T @ (model.signs[constraints] * y))
        cancels = abs(pressure) <= WRONG_SIGN * (abs(slopes).T @ abs(y))
        for place in np.flatnonzero(~cancels).tolist():
            yield Member("columns", model.lp.c.size + place, float(pressure[place]))

    def _details(self, member: Member) -> tuple[Any, ...]:
        return requirement(self._model, member.kind, member.place, member.multiplier > 0), *self._loosening(member)

    def _loosening(self, member: Member) -> tuple[float, float]:
        """How far a side must move to leave the conflict, and to where; NaN where it cannot go there."""
        if self._is_helper(member):
            return math.nan, math.nan
        distance = self._shortfall / abs(member.multiplier)
        lower, upper = sides_of(self._model, member.kind, member.place)
        side, move = (lower, -distance) if member.multiplier > 0 else (upper, distance)
        end = float(zero_if_cancelled(side + move, abs(side)))
        if member.kind == "columns":
            least, most = (ends[member.place] for ends in self._model.domain)
            return distance, end if least <= end <= most else math.nan
        return distance, end

    def _view(self) -> View:
        groups: dict[str, list[Member]] = {"constraint": [], "fixed variable": [], "bound": []}
        expressions: dict[str, None] = {}  # in order, each once
        for member in self._members:
            if self._is_helper(member):
                expressions[cell(self._model.name(member.kind, member.place).block)] = None
            elif member.kind == "constraints":
                groups["constraint"].append(member)
            else:
                groups["bound" if member.place < self._model.lp.c.size else "fixed variable"].append(member)
        *first, last = [counted(len(members), word) for word, members in groups.items() if members] or ["definitions"]
        defined = ", ".join([*expressions][:_OF_A_BLOCK]) + ", ..." * (len(expressions) > _OF_A_BLOCK)
        tables = [self._table(word, members) for word, members in groups.items()]
        has_dash = any(line[-1] == cell(None) for table in tables for line in table.cells)
        return View(
            f"Infeasible: a conflict of {', '.join(first)}{' and ' * bool(first)}{last}",
            *tables,
            f"The definition of {defined} has a part too." if expressions else None,
            self._verdict(),
            "A dash: that variable's domain rules the value out, or the model is not linear in it." * has_dash,
            "Loosening one member as far as shown ends this conflict only. More conflicts may lie behind it, and may "
            f"need far more. {_REPAIR}",
        )

    def _table(self, word: str, members: list[Member]) -> Table:
        """A line for each member. Too many are grouped by block, so that one cap is not lost among the hours."""
        headings, members = ("requires", "loosen by", "to"), sorted(members, key=self._keeps_a_sign)
        if len(members) <= _SHOWN:
            return Table((word, *headings), map(self._line, members), limit=_SHOWN, width=_WIDEST)

        by_name = defaultdict(list)
        for member in members:
            by_name[self._model.name(member.kind, member.place).block].append(member)
        blocks = sorted(by_name.values(), key=lambda block: (self._keeps_a_sign(block[0]), len(block)))
        each = min(max(_SHOWN // len(blocks), 1), _OF_A_BLOCK)
        lines = (
            self._line(member, len(block))
            for block in blocks
            for member in nsmallest(
                each, block, key=lambda member: (self._keeps_a_sign(member), -abs(member.multiplier))
            )
        )
        caption = f"Of each block of {word}s, those that must give least:"
        return Table((word, "members in block", *headings), lines, caption, len(members), _SHOWN, _WIDEST)

    def _line(self, member: Member, *after_name: int) -> tuple[Any, ...]:
        requires, distance, end = self._details(member)
        amounts = (None, None) if math.isnan(end) else (distance, end)
        return str(self._model.name(member.kind, member.place)), *after_name, requires, *amounts

    def _keeps_a_sign(self, member: Member) -> bool:
        """Most bounds in a conflict only keep a variable from going negative, and are the last that one changes."""
        lower, upper = sides_of(self._model, member.kind, member.place)
        on_one_variable = member.kind == "columns" or self._model.bound_rows.column_of[member.place] >= 0
        return bool(on_one_variable and member.multiplier > 0 and lower == 0 < upper)

    def _verdict(self) -> str:
        if self.irreducible:
            return "These cannot all hold, and without any one of them the rest can."
        if self._extreme:
            return "These cannot all hold. The search did not finish: other bounds may give a smaller conflict."
        return "These cannot all hold, but the search did not finish, so some may be spare; raise time_limit."


class Runaway(Explanation):
    _HEADINGS = ("rate",)

    def __init__(self, model: Model, direction: Vector, irreducible: bool) -> None:
        super().__init__(model, Status.UNBOUNDED, columns=np.flatnonzero(direction), irreducible=irreducible)
        self._rates = direction / abs(direction).max()

    def _details(self, member: Member) -> tuple[Any, ...]:
        return (float(self._rates[member.place]),)

    def _view(self) -> View:
        model, rates, gain = self._model, self._rates, float(self._model.lp.c @ self._rates)
        own = self.columns[~model.helpers["columns"][self.columns]]
        fastest = own[np.argsort(-abs(rates[own]), kind="stable")]
        lines = ((model.column_name(j), "+inf" if rates[j] > 0 else "-inf", rates[j]) for j in fastest)
        return View(
            f"Unbounded: {counted(own.size, 'variable')} can run away",
            Table(("variable", "towards", "rate"), lines, total=own.size, limit=_SHOWN),
            f"Moving at these rates breaks no constraint, and the objective {'rises' if gain > 0 else 'falls'} by "
            f"{cell(abs(gain))} a step, without end. Look for a missing bound or constraint, or a cost of the wrong "
            "sign. The model may have other such directions.",
            None if self.irreducible else "The search did not finish, so some may be spare; raise time_limit.",
        )
