"""The ranges of some variables, or of some constraints. Each is computed when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...basics.arrays import Indices, Vector
from ...basics.display import Displayed, Table, View
from ...basics.extras import require
from ...hosts.model import ABSENT, picked
from .plot import Bar, draw
from .ranging import Limits

_SHOWN = 15
_DEGENERATE = (
    "The vertex is degenerate, so a marked range depends on the basis. It holds, but the solution or the price may "
    "hold further, and a marked price may be right for a change in one direction only."
)


@dataclass(frozen=True, eq=False)
class Sheet:
    """All that is known of the model's variables, or of its constraints, in the user's units and signs."""

    name: Callable[[int], str]
    values: Vector
    prices: Vector
    given: Vector  # the costs, or the right-hand sides
    senses: np.ndarray  # "<=", ">=" or "=="; of a variable, "fixed" or nothing
    find_ranges: Callable[[Indices], Limits]
    _found: dict[int, tuple[float, float, bool]] = field(default_factory=dict)

    def lines(self, indices: Indices) -> list[Line]:
        if missing := sorted({index for index in indices.tolist() if index >= 0 and index not in self._found}):
            limits = (part.tolist() for part in self.find_ranges(np.array(missing)))
            self._found.update(zip(missing, zip(*limits, strict=True), strict=True))
        return list(map(self._line, indices.tolist()))

    def _line(self, index: int) -> Line:
        if index < 0:
            return Line(ABSENT, np.nan, np.nan, np.nan, np.nan, np.nan, False, "")
        lowest, highest, degenerate = self._found[index]
        numbers = self.values[index], self.prices[index], self.given[index], lowest, highest
        value, price, given, lowest, highest = (float(number) + 0.0 for number in numbers)
        return Line(self.name(index), value, price, given, lowest, highest, degenerate, str(self.senses[index]))


class Line(NamedTuple):
    name: str
    value: float
    price: float
    given: float
    lowest: float
    highest: float
    degenerate: bool
    sense: str

    @property
    def allowances(self) -> tuple[float, float]:
        """The allowable increase and decrease."""
        increase = np.inf if self.highest == np.inf else self.highest - self.given
        return increase, np.inf if self.lowest == -np.inf else self.given - self.lowest


class Ranges(Displayed):
    """What variables and constraints have in common. Each attribute has the shape or index of what was asked for."""

    _HEADINGS: tuple[str, str, str]  # for the name, the price and the number that has a range
    _CAPTION: str

    def __init__(self, sheet: Sheet, indices: Indices, arrange: Callable[[np.ndarray], Any] = np.copy) -> None:
        self._sheet, self._indices, self._arrange = sheet, indices, arrange

    @property
    def value(self) -> Any:
        """A variable's value at the vertex, or that of a constraint's left-hand side."""
        return self._pick(self._sheet.values)

    @property
    def degenerate(self) -> Any:
        """Whether the range depends on the basis, and so may be narrower than the truth."""
        return self._arrange(np.array([line.degenerate for line in self._lines()], bool))

    def to_dataframe(self) -> Any:
        """A line for each entry. `given` is its cost or right-hand side, which may go from `lowest` to `highest`."""
        lines = [(self._HEADINGS[0], *line, *line.allowances) for line in self._lines()]
        headings = ["kind", *Line._fields, "allowable_increase", "allowable_decrease"]
        return require("pandas").DataFrame(lines, columns=headings)

    def plot(self, ax: Any = None) -> Any:
        """Draw the ranges of the entries that the display shows. Returns the Axes."""
        return draw({self._CAPTION: self._bars()}, ax)

    def _pick(self, values: Vector) -> Any:
        return self._arrange(picked(values, self._indices))

    def _ends(self) -> tuple[Any, Any]:
        lowest, highest = np.array([(line.lowest, line.highest) for line in self._lines()]).reshape(-1, 2).T
        return self._arrange(lowest), self._arrange(highest)

    def _lines(self) -> list[Line]:
        return self._sheet.lines(self._indices)

    def _interest(self) -> Vector:
        raise NotImplementedError

    def _shown(self) -> list[Line]:
        """In the model's order. Where not all fit, those that matter most."""
        present = self._indices[self._indices >= 0]
        places = np.argsort(-abs(self._interest()[present]), kind="stable")[:_SHOWN]
        return self._sheet.lines(present[np.sort(places)])

    def _bars(self) -> list[Bar]:
        lines = (line for line in self._shown() if np.isfinite(line.given) and line.sense != "fixed")
        return [Bar(line.name, line.lowest, line.given, line.highest, line.degenerate) for line in lines]

    def _table(self) -> Table:
        name, price, given = self._HEADINGS
        headings = (name, "value", price, "", given, "allowable increase", "allowable decrease", "")
        lines = (
            (
                line.name,
                line.value,
                line.price,
                line.sense,
                line.given,
                *line.allowances,
                "degenerate" * line.degenerate,
            )
            for line in self._shown()
        )
        return Table(headings, lines, f"{self._CAPTION}:", int(np.count_nonzero(self._indices >= 0)), _SHOWN)

    def _view(self) -> View:
        return view_of("Sensitivity", self)


class CostRanges(Ranges):
    """Of variables."""

    _HEADINGS = ("variable", "reduced cost", "cost")
    _CAPTION = "Costs at which the solution stays"

    @property
    def cost(self) -> Any:
        return self._pick(self._sheet.given)

    @property
    def reduced_cost(self) -> Any:
        """The objective's change for each unit by which a fixed value, or the declared bound that holds it, rises."""
        return self._pick(self._sheet.prices)

    @property
    def cost_range(self) -> tuple[Any, Any]:
        """The lowest and the highest cost at which this vertex stays optimal, all else being as it is."""
        return self._ends()

    def _interest(self) -> Vector:
        return self._sheet.values


class BoundRanges(Ranges):
    """Of constraints."""

    _HEADINGS = ("constraint", "shadow price", "right-hand side")
    _CAPTION = "Right-hand sides at which the price holds"

    @property
    def bound(self) -> Any:
        """The right-hand side. Of a constraint's two sides, it is the nearer to its value."""
        return self._pick(self._sheet.given)

    @property
    def price(self) -> Any:
        """The change in the objective for each unit by which the right-hand side rises."""
        return self._pick(self._sheet.prices)

    @property
    def bound_range(self) -> tuple[Any, Any]:
        """The lowest and the highest right-hand side at which the price holds, all else being as it is."""
        return self._ends()

    def _interest(self) -> Vector:
        return self._sheet.prices


def view_of(title: str, *parts: Ranges) -> View:
    marked = any(line.degenerate for part in parts for line in part._shown())
    tables = (part._table() for part in parts)
    return View(title, *tables, "Each range is for one change at a time.", _DEGENERATE if marked else None)
