"""What a sweep gives back."""

import traceback
from collections.abc import Iterable
from dataclasses import replace
from operator import length_hint
from typing import Any

from ...basics.extras import require
from ...hosts.model import Model
from ...lp.result import Interrupted, Result

Outcome = Result | Exception


class Outcomes:
    """Gathers them in any order, and counts them on a progress bar."""

    def __init__(self, scenarios: Iterable[Any], progress: bool) -> None:
        self._by_place: dict[int, Outcome] = {}
        self._bar = require("tqdm.auto").tqdm(total=length_hint(scenarios) or None, unit="LP") if progress else None

    def add_result(self, place: int, result: Result, model: Model) -> None:
        self._add(place, replace(result, lp=model.lp))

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
    return error


class SweepInterrupted(Interrupted):
    """`results` are the finished outcomes in their places. `result` is that of a run cut short here, or else None."""

    def __init__(self, results: list[Outcome | None], result: Any = None) -> None:
        super().__init__(result)
        self.results = results
        self.args = ("the sweep was interrupted; this exception's `results` holds the scenarios that had finished",)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.results, self.result)
