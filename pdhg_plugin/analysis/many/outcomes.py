"""What a sweep gives back."""

import traceback
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import cached_property
from operator import length_hint
from typing import Any

from ...basics.arrays import Vector
from ...basics.extras import require
from ...hosts.model import Model
from ...lp.result import Interrupted, Result


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioResult(Result):
    """A result that can be read in the terms of its scenario's model."""

    _model: Model = field(kw_only=True)

    __iter__ = None  # or else Python would take it for a sequence

    def __getitem__(self, item: Any) -> Any:
        """A variable's value or a constraint's dual value, in its own shape or index. None if there is no point."""
        location = self._model.locate(item)
        if self.x is None:
            return None
        return location.pick(self._values if location.kind == "columns" else self._prices)

    @cached_property
    def _values(self) -> Vector:
        assert self.x is not None
        return self._model.values(self.x)

    @cached_property
    def _prices(self) -> Vector:
        assert self.x is not None and self.y is not None
        return self._model.prices(self.x, self.y)


Outcome = ScenarioResult | Exception


class Outcomes:
    """Gathers them in any order, and counts them on a progress bar."""

    def __init__(self, scenarios: Iterable[Any], progress: bool) -> None:
        self._by_place: dict[int, Outcome] = {}
        self._bar = require("tqdm.auto").tqdm(total=length_hint(scenarios) or None, unit="LP") if progress else None

    def add_result(self, place: int, result: Result, model: Model) -> None:
        given = {each.name: getattr(result, each.name) for each in fields(result)}
        given["lp"] = model.lp
        self._add(place, ScenarioResult(**given, _model=model))

    def add_failure(self, place: int, error: Exception) -> None:
        self._add(place, error)

    def expect(self, count: int) -> None:
        """The length of a generator is known only at its end."""
        if self._bar is not None:
            self._bar.total = count

    def in_order(self) -> list[Any]:
        """Up to the last that has finished, with None for each that has not."""
        return [self._by_place.get(place) for place in range(max(self._by_place, default=-1) + 1)]

    def close(self) -> None:
        if self._bar is not None:
            self._bar.total = self._bar.total or self._bar.n
            self._bar.close()

    def _add(self, place: int, outcome: Outcome) -> None:
        self._by_place[place] = outcome
        if self._bar is not None:
            self._bar.update()


def without_locals(error: Exception) -> Exception:
    """The frames of a traceback would keep a failed scenario's model and work arrays alive."""
    traceback.clear_frames(error.__traceback__)
    if isinstance(error, AttributeError):
        error.obj = None  # after a typo, the model itself
    return error


class SweepInterrupted(Interrupted):
    """`results` are the finished outcomes in their places. `result` is that of a run cut short here, or else None."""

    def __init__(self, results: list[Outcome | None], result: Any = None) -> None:
        super().__init__(result)
        self.results = results
        self.args = ("the sweep was interrupted; this exception's `results` holds the scenarios that had finished",)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.results, self.result)
