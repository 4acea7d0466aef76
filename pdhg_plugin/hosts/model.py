"""The user's model as it was written, which is how the report and the tools speak of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ..basics.arrays import Indices, Mask, Vector
from ..basics.display import cell
from ..basics.sparse import scaled
from ..lp.lazy_names import given_name, named
from ..lp.problem import LinearProgram, altered, column_name, costs_at, row_name
from ..lp.result import Result
from ..transforms.bound_rows import BoundRows
from .fixed import NONE_FIXED, Fixed
from .names import Name, parsed
from .selections import selector

ABSENT = "(not in the LP)"  # in a table, the name of a masked or an unused entry

Kind = Literal["columns", "constraints"]
KINDS: tuple[Kind, Kind] = ("columns", "constraints")


class Location(NamedTuple):
    """Where a user's variable or constraint is in `Model.written`."""

    kind: Kind
    indices: Indices  # flat; -1 for an entry that is not there, such as a masked or an unused one
    arrange: Callable[[np.ndarray], Any] = np.copy  # puts a value for each index into the object's own shape or index

    def pick(self, values: np.ndarray, absent: Any = np.nan) -> Any:
        """From a value for every column, or for every constraint, those of this object, in its own shape or index."""
        return self.arrange(picked(values, self.indices, absent))


class Model:
    """`lp` is what PDHG solves, and `written` is what the user wrote.

    `written` has a row for each *constraint*, also for those that are bounds in `lp`, and in the user's signs. Its
    columns are those of `lp`, then the fixed variables. An adapter overrides `find` and `has_changed`, and
    whichever of the next four do not hold for its host. The LP's names may be `Name`s, which give blocks and indices.
    """

    def __init__(self, lowered: BoundRows | LinearProgram, result: Result | None = None) -> None:
        self.bound_rows = lowered if isinstance(lowered, BoundRows) else _AllRowsKept(lowered)
        self.lp, self.result = self.bound_rows.lp, result

    def find(self, item: Any) -> Location | None:
        """Where one of the host's objects is, or the whole object of this name. None leaves a name to `locate`."""
        return None

    @property
    def has_changed(self) -> bool:
        """Whether the host's model now gives another LP than the one that `result` is of. A bare LP cannot change."""
        if type(self) is not Model:  # a guess could pass an outdated result off as current
            raise NotImplementedError(f"{type(self).__name__} must say whether its host's model has changed")
        return False

    @cached_property
    def signs(self) -> Vector:
        """-1 for each constraint whose lowered row is the negative of what the user wrote, and 1 for the others."""
        return np.ones(self.bound_rows.written.shape[0])

    @cached_property
    def helpers(self) -> dict[Kind, Mask]:
        """The columns and the constraints that the host added for an expression, such as an absolute value."""
        return {kind: np.zeros(self.count(kind), bool) for kind in KINDS}

    @cached_property
    def fixed(self) -> Fixed:
        """The variables that the host has turned into constants."""
        return NONE_FIXED

    @cached_property
    def domain(self) -> tuple[Vector, Vector]:
        """The least and the most that each column can be, however its bounds or its fixed value are changed."""
        endless = np.full(self.count("columns"), np.inf)
        return -endless, endless

    @cached_property
    def written(self) -> LinearProgram:
        lp = self.fixed.added_to(self.bound_rows.written)
        if (turned := self.signs < 0).any():
            lp = altered(
                lp,
                A=scaled(lp.A, self.signs, np.ones(lp.c.size)),
                row_lower=np.where(turned, 0.0 - lp.row_upper, lp.row_lower),
                row_upper=np.where(turned, 0.0 - lp.row_lower, lp.row_upper),
            )
        return named(lp, partial(self._given_name, "constraints"), partial(self._given_name, "columns"))

    def values(self, x: Vector) -> Vector:
        """A point of `lp`, in the columns of `written`."""
        return np.concatenate([x, self.fixed.values])

    def prices(self, x: Vector, y: Vector) -> Vector:
        """The prices of the rows of `lp` at a point, as those of the constraints, with the host's own signs."""
        return self.bound_rows.undo_duals(y, costs_at(self.lp, x) - self.lp.A.T @ y)[0]

    def count(self, kind: Kind) -> int:
        return self.lp.c.size + self.fixed.values.size if kind == "columns" else self.bound_rows.written.shape[0]

    def column_name(self, column: int) -> str:
        return str(self._given_name("columns", column))

    def constraint_name(self, constraint: int) -> str:
        return str(self._given_name("constraints", constraint))

    def name(self, kind: Kind, index: int) -> Name:
        given = self._given_name(kind, index)
        return parsed(given) if isinstance(given, str) else given

    def locate(self, item: Any, prefer: Kind | None = None) -> Location:
        """Find one of the host's objects, or whatever a printed name stands for, or else raise KeyError.

        A variable and a constraint may share a name. It is then the variable's, unless `prefer` says otherwise.
        """
        found = next(filter(None, self._meanings(item, prefer)), None) if isinstance(item, str) else self.find(item)
        if found is None:
            raise KeyError(f"{item!r} is not a variable or a constraint of this model")
        return found

    def _meanings(self, text: str, prefer: Kind | None) -> Iterator[Location | None]:
        """The host is asked early, since the others must name every entry."""
        if prefer:
            yield self._entry_called(prefer, text)
        yield self.find(text)
        yield from (self._entry_called(kind, text) for kind in KINDS)
        yield from (self._selected_by(kind, text) for kind in sorted(KINDS, key=lambda kind: kind != prefer))

    def _entry_called(self, kind: Kind, text: str) -> Location | None:
        index = self._index_by_name[kind].get(text)
        return None if index is None else Location(kind, np.array([index]), np.ndarray.item)

    def _selected_by(self, kind: Kind, text: str) -> Location | None:
        """The values of several entries come in a dict by their names."""
        selects, names = selector(text), map(partial(self.name, kind), range(self.count(kind)))
        chosen = {index: name for index, name in enumerate(names) if selects(name)}
        if not chosen:
            return None
        texts = [str(name) for name in chosen.values()]
        return Location(kind, np.array(list(chosen)), lambda values: dict(zip(texts, values.tolist(), strict=True)))

    @cached_property
    def _index_by_name(self) -> dict[Kind, dict[str, int]]:
        """By the full name, and then as a display may shorten it. Of entries that share a name, the first counts."""
        found = {}
        for kind in KINDS:
            names = [(self._given_name(kind, index), index) for index in reversed(range(self.count(kind)))]
            full = {str(name): index for name, index in names}
            short = {name.short: index for name, index in names if isinstance(name, Name) and name.note}
            found[kind] = {cell(text): index for text, index in (short | full).items()} | short | full
        return found

    def _given_name(self, kind: Kind, index: int) -> Name | str:
        lp, index = self.bound_rows.written, int(index)
        if kind == "constraints":
            return given_name(lp.row_names, index) if lp.row_names else row_name(lp, index)
        if index >= lp.c.size:
            return self.fixed.name(index - lp.c.size)
        return given_name(lp.column_names, index) if lp.column_names else column_name(lp, index)


class _AllRowsKept(BoundRows):
    """A bare LP is solved as it is."""

    def __init__(self, lp: LinearProgram) -> None:
        self._keep_all_rows(lp)


def kind_of(lp: LinearProgram) -> str:
    return "LP" if lp.Q is None else "QP"


def picked(values: np.ndarray, indices: Indices, absent: Any = np.nan) -> np.ndarray:
    """The values at a location's indices, with `absent` wherever the index is -1."""
    found = np.full(indices.size, absent, values.dtype)
    found[indices >= 0] = values[indices[indices >= 0]]
    return found
