"""The quadratic sections of an MPS file, which give the Q of an objective c'x + x'Qx / 2."""

from itertools import chain
from math import isclose, isinf
from typing import NamedTuple

from .draft import Draft, LineError, quoted
from .mps_body import MalformedLine
from .mps_fields import number

_SYMMETRIC = 1e-9  # two halves of a computed matrix may differ in their last digits


class _Entry(NamedTuple):
    value: float
    is_whole: bool  # its section lists the mirror image too
    line: int


class Squares:
    """QMATRIX lists the whole of Q. In the other sections, an entry stands for its mirror image too."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self._entries: dict[tuple[str, str], _Entry] = {}

    def take(self, fields: list[str], is_whole: bool, line: int) -> None:
        for first, second, value in nonzero_entries(fields):
            if (first, second) in self._entries:
                raise ValueError(f"{_term(first, second)} is given twice")
            if (second, first) in self._entries and not is_whole:
                raise ValueError(f"{_term(first, second)} is given twice; only QMATRIX lists both halves of the matrix")
            self._entries[first, second] = _Entry(value, is_whole, line)

    def finish(self) -> None:
        self._add_new_columns()
        columns = self.draft.columns
        for (first, second), (value, is_whole, line) in self._entries.items():
            mirror = self._entries.get((second, first))
            mirrored = mirror.value if mirror else 0.0 if is_whole else value
            if not isclose(value, mirrored, rel_tol=_SYMMETRIC):  # solvers mirror it, halve it or drop it
                raise LineError(
                    line,
                    f"{_term(first, second)} is {value} one way and {mirrored} the other; "
                    "QMATRIX needs both halves of a symmetric matrix, and QUADOBJ takes one",
                )
            self.draft.add_product(columns[first], columns[second], value / 2 if mirror else value)

    def _add_new_columns(self) -> None:
        """Writers leave a variable out of COLUMNS if it has no linear term."""
        in_products = {name for pair in self._entries if pair[0] != pair[1] for name in pair}
        for name in chain.from_iterable(self._entries):
            if name not in self.draft.columns:
                self.draft.add_column(name)
                if name not in in_products:
                    self.draft.doubt("square", f"the variable {quoted(name)} has only a square; is it misspelled?")


def _term(first: str, second: str) -> str:
    return f"the quadratic term of {quoted(first)} and {quoted(second)}"


def nonzero_entries(fields: list[str]) -> list[tuple[str, str, float]]:
    if len(fields) not in (3, 5):
        raise MalformedLine("two columns and a number")
    entries = [(fields[0], name, number(field)) for name, field in zip(fields[1::2], fields[2::2], strict=True)]
    if any(isinf(value) for _, _, value in entries):
        raise ValueError("a quadratic coefficient is not finite")
    return [entry for entry in entries if entry[2]]
