"""Names that are made when they are read: naming every column of a large model takes longer than lowering it."""

from collections.abc import Callable, Sequence
from typing import Any

from .problem import LinearProgram, altered


class LazyNames(Sequence[str]):
    """Stands in for a tuple of names, and pickles as one, so that an LP never carries its model along.

    `name_of` gives a name, or an object that holds its parts and whose `str` is the name.
    """

    def __init__(self, size: int, name_of: Callable[[int], Any]) -> None:
        self._indices, self.name_of = range(size), name_of

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._indices[index]
        return tuple(map(str, map(self.name_of, chosen))) if isinstance(chosen, range) else str(self.name_of(chosen))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple | LazyNames) and self[:] == other[:]

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self[:],)

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 100 else f"({self[0]!r}, ... {len(self):,} names)"


def given_name(names: Sequence[str], index: int) -> Any:
    """With its parts, where the names have them."""
    return names.name_of(index) if isinstance(names, LazyNames) else names[index]


def named(lp: LinearProgram, row_name: Callable[[int], Any], column_name: Callable[[int], Any]) -> LinearProgram:
    """The same LP, with names from these two functions."""
    rows, columns = lp.shape
    return altered(lp, row_names=LazyNames(rows, row_name), column_names=LazyNames(columns, column_name))
