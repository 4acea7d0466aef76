"""What earlier processes did in a run, in the user's rows and columns. Any later release can go on from this."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Indices, Vector
from ..basics.clock import Clock
from ..driver.outcome import Outcome
from ..lp.history import Record
from ..lp.result import Movement, Result, StateChanges
from .file import Arrays


class Past(NamedTuple):
    """Vectors of both columns and rows have the columns first."""

    steps: int
    times: dict[str, float]  # seconds in each phase
    seconds: float
    history: Sequence[Record]
    changed_at: Indices
    movement: Vector  # shares that add up to 1, or zeros
    ended_by: str = "iteration"

    @classmethod
    def none(cls, size: int) -> "Past":
        return cls(0, {}, 0.0, [], np.zeros(size, int), np.zeros(size))

    @classmethod
    def of(cls, arrays: Arrays, stored_at: Indices) -> "Past":
        """`stored_at` is the place that each column and row has in the arrays."""
        fields = [arrays[f"history.{field}"].tolist() for field in Record._fields]
        history = [Record(*line) for line in zip(*fields, strict=True)]
        times = {name.removeprefix("times."): float(arrays[name]) for name in arrays if name.startswith("times.")}
        changed_at = arrays["changed_at"].astype(int).reshape(stored_at.size)[stored_at]
        movement = arrays["movement"].astype(float).reshape(stored_at.size)[stored_at]
        steps, seconds, ended_by = int(arrays["steps"]), float(arrays["seconds"]), str(arrays["ended_by"])
        return cls(steps, times, seconds, history, changed_at, movement, ended_by)

    def arrays(self) -> Arrays:
        vectors = {"changed_at": self.changed_at, "movement": self.movement.astype(np.float32)}
        history = {f"history.{field}": [getattr(record, field) for record in self.history] for field in Record._fields}
        times = {f"times.{name}": seconds for name, seconds in self.times.items()}
        return {"steps": self.steps, "seconds": self.seconds, "ended_by": self.ended_by} | vectors | history | times

    def after(self, outcome: Outcome, clock: Clock, history: Sequence[Record]) -> "Past":
        """With the part of the run that this process has made. `history` is that of the whole run."""
        steps, changed_at, movement = self.steps + outcome.iterations, self.changed_at, self.movement
        if outcome.changes:
            since = np.concatenate(outcome.changes)
            changed_at = np.where(since > 0, self.steps + since, changed_at)
        if outcome.movement:
            share = outcome.iterations / steps if movement.any() and steps else 1
            movement = (1 - share) * movement + share * np.concatenate(outcome.movement)
        times = {name: self.times.get(name, 0) + seconds for name, seconds in clock.times.items()}
        times["iteration"] += clock.elapsed - sum(clock.times.values())  # the phase that is under way
        history = [record for record in history if record.iteration <= steps]  # a check may be under way too
        has_run = outcome.changes is not None or outcome.ended_by != "iteration"
        ended_by = outcome.ended_by if has_run else self.ended_by
        return Past(steps, times, self.seconds + clock.elapsed, history, changed_at, movement, ended_by)

    def timed_in(self, result: Result) -> Result:
        times = {name: self.times.get(name, 0) + seconds for name, seconds in result.times.items()}
        return replace(result, seconds=self.seconds + result.seconds, times=times)

    def told_in(self, outcome: Outcome, columns: int) -> Outcome:
        changes = StateChanges(*np.split(self.changed_at, [columns]))
        movement = Movement(*np.split(self.movement, [columns])) if self.movement.any() else None
        return replace(outcome, iterations=self.steps, ended_by=self.ended_by, changes=changes, movement=movement)
