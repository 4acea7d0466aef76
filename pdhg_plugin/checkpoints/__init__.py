"""`checkpoint=PATH`: saves a run now and then, and goes on with it when the same LP is solved again."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..basics.arrays import Vector
from ..basics.clock import Clock
from ..checks.checker import better_of
from ..checks.findings import Answer, Findings
from ..driver.outcome import Outcome, traced
from ..driver.problem import Problem
from ..driver.state import State
from ..lp.optimality import Judge
from ..lp.sense import Sense
from ..lp.status import Status
from ..progress.reporter import Reporter
from . import engine, file
from .file import Arrays
from .past import Past
from .termination import before_termination

SPACING = 75  # the time between two writes, over that of one
LEAST_INTERVAL = 0.5  # seconds
SECONDS_PER_ENTRY = 1e-7  # of a write, for each row and column, until one has been timed
_UNFINISHED = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED)


class Checkpoint:
    """The file of one solve. It follows the first run of the main loop, and no further attempt."""

    def __init__(self, path: Path, sense: Sense, clock: Clock, reporter: Reporter) -> None:
        self.path, self.sense, self.clock, self.reporter = path, sense, clock, reporter
        self.model, (m, n) = file.fingerprint(sense.source), sense.source.shape
        self.past = Past.none(n + m)
        self.start: tuple[Vector, Vector] | None = None  # the best point of the past, in the minimisation
        self.engine: Arrays = {}  # the state of the past
        self.problem: Problem | None = None
        self.latest: tuple[Findings, State | None] | None = None
        self.identity = ""
        self.due = max(SPACING * SECONDS_PER_ENTRY * (n + m), LEAST_INTERVAL)
        self._open()

    def _open(self) -> None:
        arrays, (m, n) = file.read(self.path), self.sense.source.shape
        try:
            is_ours = arrays is not None and str(arrays["model"]) == self.model
            is_in_use = arrays is not None and not is_ours and not arrays["is_finished"]
            if arrays and is_ours:
                self.past = Past.of(arrays, n + m)
                self.start = (
                    arrays["x"].astype(float).reshape(n),
                    self.sense.turned(arrays["y"].astype(float).reshape(m)),
                )
                self.engine = {
                    name.removeprefix("engine."): arrays[name] for name in arrays if name.startswith("engine.")
                }
        except (KeyError, TypeError, ValueError) as error:
            raise file.refusal(self.path, f"is damaged ({error!r}). Remove it, or give another path") from error
        if is_in_use:
            advice = "Give each model its own path, or remove the file to start afresh"
            raise file.refusal(self.path, f"holds an unfinished run of another model, or of other data. {advice}")
        file.prepare(self.path)
        if self.start:
            self.reporter.resume(self.past.history, self.past.steps, self.past.seconds, self.path)

    @property
    def is_resuming(self) -> bool:
        return self.start is not None

    def follow(self, problem: Problem) -> State | None:
        """The state to go on from, if the past has one that fits."""
        if self.problem:
            return None
        self.problem, self.identity = problem, engine.identity(problem)
        fits = str(self.engine.get("identity")) == self.identity and problem.options.algorithm != "plain"
        if not fits:
            self.engine = {}
            return None
        try:
            return engine.resumed(problem, self.engine)
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise file.refusal(self.path, f"is damaged ({error!r}). Remove it, or give another path") from error

    def offer(self, problem: Problem, findings: Findings, state: State | None) -> None:
        if problem is self.problem:
            self.latest = findings, state
            if self.clock.elapsed >= self.due and not findings.status:
                self.save()

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Save the run if SIGTERM or an error ends it."""
        with before_termination(self.save):
            try:
                yield
            except BaseException:
                self.save()
                raise

    def save(self) -> None:
        if self.problem and self.latest:
            began, (findings, state) = self.clock.elapsed, self.latest
            point = (findings.best if state else findings.latest).iterate.point  # a plain run has no other state
            so_far = traced(self.problem, findings, Status.INTERRUPTED)
            self._write(so_far, *self.problem.checker.transform.undo(point.x, point.y))
            self.due = self.clock.elapsed + max(SPACING * (self.clock.elapsed - began), LEAST_INTERVAL)

    def finish(self, outcome: Outcome) -> Outcome:
        """Save the end of this part of the run. Returns the outcome of the whole."""
        if not outcome.answer:  # the LP was refused at a glance
            return outcome
        if self.start and outcome.status in _UNFINISHED:
            earlier = Answer(*self.start, Judge(self.sense.lp).verdict(*self.start))
            outcome = replace(outcome, answer=better_of(outcome.answer, earlier))
        assert outcome.answer
        if outcome.status == Status.OPTIMAL:
            self.latest, self.engine = None, {}
        try:
            self._write(outcome, outcome.answer.x, outcome.answer.y)
        except KeyboardInterrupt:
            outcome = replace(outcome, by_keyboard=True)
        self.latest = None
        whole = self.past.after(outcome, self.clock, ())
        return whole.told_in(outcome, self.sense.lp.shape[1])

    def _write(self, outcome: Outcome, x: Vector, y: Vector) -> None:
        try:
            state = self.latest[1] if self.latest else None
            own = engine.saved(state) | {"identity": self.identity} if state else self.engine
            whole = self.past.after(outcome, self.clock, self.reporter.recorder.history())
            answer = {
                "model": self.model,
                "is_finished": outcome.status not in _UNFINISHED,
                "x": x,
                "y": self.sense.turned(y),
            }
            file.write(self.path, answer | whole.arrays() | {f"engine.{name}": value for name, value in own.items()})
        except (OSError, MemoryError) as error:  # not a warning, which a user's filter could turn into the run's end
            logging.getLogger("pdhg_plugin").warning("The checkpoint %s was not written: %r", self.path, error)
